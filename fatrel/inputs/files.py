"""The files that a case names, each read once and hashed for the result's record.

The readers of tables are imported when a case first names one.
"""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fatrel.inputs.errors import InputError
from fatrel.inputs.tables.inline import Columns, TableFile, TableSource, to_source
from fatrel.inputs.tables.reading import Reading
from fatrel.inputs.text import NOT_TEXT, decode, read_bytes

if TYPE_CHECKING:
    from fatrel.inputs.tables.arrays import ArrayCells
    from fatrel.inputs.tables.grid import Grid
    from fatrel.inputs.tables.rows import Sheet
    from fatrel.inputs.tables.table import Table

__all__ = ["Files", "Reading", "TableSource"]


@dataclass(eq=False)
class Files:
    """One for each loaded case, shared by its scenarios. Names are relative to `folder`.

    Use it, and an inline table's columns, inside `under(key)`: where there is no line of a
    file to show, an error points at the key in the case.
    """

    folder: Path
    hashes: dict[str, str] = field(default_factory=dict, init=False)
    _readings: dict[str, dict[str, Reading]] = field(default_factory=dict, init=False, repr=False)
    _texts: dict[str, str] = field(default_factory=dict, init=False, repr=False)
    _contents: dict[str, bytes] = field(default_factory=dict, init=False, repr=False)
    _tables: dict[str, Table] = field(default_factory=dict, init=False, repr=False)
    _inline: list[Table] = field(default_factory=list, init=False, repr=False)
    _grids: dict[str, Grid] = field(default_factory=dict, init=False, repr=False)
    _grid_warnings: list[str] = field(default_factory=list, init=False, repr=False)

    def table(self, source: TableSource, sheet: str | None = None) -> Table:
        from fatrel.inputs.tables.rows import Sheet
        from fatrel.inputs.tables.table import array_table, inline_table, sheet_table

        name, sheet = _with_sheet(source, sheet)
        if not isinstance(name, str):
            self._inline.append(inline_table(name))
            return self._inline[-1]
        if (key := _key(name, sheet)) not in self._tables:
            cells = self._cells(name, sheet)
            self._tables[key] = (
                sheet_table(cells) if isinstance(cells, Sheet) else array_table(cells)
            )
        return self._tables[key]

    def grid(self, source: TableSource, sheet: str | None = None) -> Grid:
        """A rainflow or Markov matrix."""
        from fatrel.inputs.tables.grid import parse_grid
        from fatrel.inputs.tables.rows import Sheet

        name, sheet = _with_sheet(source, sheet)
        if not isinstance(name, str):
            raise InputError("a matrix cannot be written in the case", "Name its file.")
        if (key := _key(name, sheet)) not in self._grids:
            cells = self._cells(name, sheet)
            self._grids[key] = parse_grid(cells if isinstance(cells, Sheet) else cells.as_sheet())
            self._readings[key] = self._grids[key].readings
            self._grid_warnings += cells.warnings
        return self._grids[key]

    def _cells(self, name: str, sheet: str | None) -> Sheet | ArrayCells:
        from fatrel.inputs.tables.formats import read_binary, recognise
        from fatrel.inputs.tables.formats.channels import refuse_sheet
        from fatrel.inputs.tables.rows import Sheet

        file = str(self.folder / name)
        if name not in self._texts:
            raw = self._bytes(name)
            text = decode(raw)
            if form := recognise(raw, file, is_text=text is not None):
                self._contents[name] = raw
                return read_binary(form, raw, file, sheet)
            self._keep_text(name, text)
        refuse_sheet(sheet)
        return Sheet(file, self._texts[name])

    def record(self, name: str, item: str, reading: Reading) -> None:
        """Note what was understood of a file that is no table, for `fatrel check`."""
        self._readings.setdefault(name, {})[item] = reading

    @property
    def paths(self) -> list[Path]:
        return [self.folder / name for name in self.hashes]

    @property
    def tables(self) -> Mapping[str, Table]:
        return self._tables

    @property
    def readings(self) -> dict[str, dict[str, Reading]]:
        """For each file, by column or array."""
        return {name: table.readings for name, table in self._tables.items()} | self._readings

    @property
    def warnings(self) -> list[str]:
        of_tables = [
            warning
            for table in (*self._tables.values(), *self._inline)
            for warning in table.warnings
        ]
        return of_tables + self._grid_warnings

    def text(self, name: str) -> str:
        if name not in self._texts:
            self._keep_text(name, decode(self._bytes(name)))
        return self._texts[name]

    def _keep_text(self, name: str, text: str | None) -> None:
        if text is None:
            raise InputError(f"'{name}': {NOT_TEXT[0]}", NOT_TEXT[1])
        self._texts[name] = text

    def _bytes(self, name: str) -> bytes:
        if name in self._contents:
            return self._contents[name]
        try:
            raw = read_bytes(self.folder / name)
        except InputError as error:
            raise InputError(f"'{name}': {error.cause}", error.remedy) from None
        self.hashes[name] = hashlib.sha256(raw).hexdigest()
        return raw

    def content(self, name: str) -> bytes:
        if name not in self._contents:
            self._contents[name] = self.path(name).read_bytes()
        return self._contents[name]

    @property
    def on_disk_only(self) -> list[str]:
        """The files of which it holds no copy, so that a second reading may differ."""
        return [name for name in self.hashes if name not in self._texts | self._contents]

    def path(self, name: str) -> Path:
        """The place of a file that another library or program reads."""
        path = self.folder / name
        if name not in self.hashes:
            try:
                with path.open("rb") as file:
                    self.hashes[name] = hashlib.file_digest(file, "sha256").hexdigest()
            except (OSError, ValueError):
                self.text(name)  # says why it cannot be read
        return path


def _with_sheet(source: TableSource, sheet: str | None) -> tuple[str | Columns, str | None]:
    from fatrel.inputs.tables.formats.channels import refuse_sheet

    source = to_source(source)
    if isinstance(source, dict):
        refuse_sheet(sheet)
    if not isinstance(source, TableFile):
        return source, sheet
    if sheet is not None and source.sheet is not None:
        raise InputError("'sheet' is given twice", "Remove one.", path=("sheet",), at_key=True)
    return source.file, sheet if source.sheet is None else source.sheet


def _key(name: str, sheet: str | None) -> str:
    return name if sheet is None else f"{name}[{sheet}]"
