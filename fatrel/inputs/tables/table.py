"""The one table reader: named columns with units, from a file or from the case itself."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatrel.inputs.errors import InputError, suggest
from fatrel.inputs.numbers import explain_cell
from fatrel.inputs.tables.arrays import ArrayCells
from fatrel.inputs.tables.file import FileCells, read_cells
from fatrel.inputs.tables.header import (
    Heading,
    bare_unit,
    compound_unit_in,
    folded,
    multiplier_in,
    read_heading,
    unit_in_text,
    units_in_notes,
)
from fatrel.inputs.tables.inline import Columns, InlineCells
from fatrel.inputs.tables.labview import SIGNATURE, labview_layout
from fatrel.inputs.tables.layout import find_layout
from fatrel.inputs.tables.reading import Reading
from fatrel.inputs.tables.rows import Sheet
from fatrel.inputs.tables.stamps import Stamps, as_stamps
from fatrel.inputs.tables.unit_column import unit_column
from fatrel.inputs.units import UNCHANGED, about_factor, conversion, is_convertible

_MOST_UNNAMED_COLUMNS = 16  # with more, and more than rows, the array likely lies on its side
_LOADS = ("MPa", "N", "N*m")


@dataclass(frozen=True, eq=False)
class Table:
    """At least one row. A cell is refused only when its column is asked for."""

    headings: tuple[Heading, ...]
    cells: FileCells | InlineCells | ArrayCells
    has_header: bool = True
    # What its readers have made of it so far, for `fatrel check` and the case's warnings.
    readings: dict[str, Reading] = field(default_factory=dict, repr=False)
    warnings: list[str] = field(default_factory=list, repr=False)
    _unit_columns: dict[int, int | None] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def headers(self) -> tuple[str, ...]:
        """The columns' names, without units unless only these tell two apart."""
        names = [heading.name for heading in self.headings]
        return tuple(
            heading.written if names.count(heading.name) > 1 else heading.name
            for heading in self.headings
        )

    def find(self, *names: str) -> str | None:
        """The header of the first of `names` that the table has."""
        return next((self.headers[self._column(n)] for n in names if self._matches(n)), None)

    def unit(self, name: str, like: str | None = None) -> str | None:
        """With `like`, also a unit of that kind outside brackets, as in `stress_ksi`."""
        heading = self._heading(self._column(name))
        hint = unit_in_text(heading.name, like) if like and heading.unit is None else None
        return hint.unit if hint and hint.is_certain else heading.unit

    def peek(self, name: str) -> NDArray[np.float64]:
        """As written, with NaN for a cell that is no number. It does not count as reading."""
        return self.cells.numbers(self._column(name))

    def peek_texts(self, name: str) -> list[str]:
        """As written, with the empty cells."""
        return self.cells.texts(self._column(name))

    @property
    def notes(self) -> tuple[str, ...]:
        """The text above and below the table."""
        return self.cells.titles

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def numbers(self, name: str, unit: str | None = None) -> NDArray[np.float64]:
        """A new array of finite numbers in `unit`, or as written if either has no unit."""
        column = self._column(name)
        self._require_one_unit(column)
        scale, offset = (1.0, 0.0) if unit is None else self._conversion(column, unit)
        values = self.cells.numbers(column)
        if (scale, offset) != (1.0, 0.0):
            with np.errstate(over="ignore"):
                values *= scale
                values += offset
        if not (finite := np.isfinite(values)).all():
            row = int(finite.argmin())
            cause, remedy = explain_cell(self.cells.text(row, column))
            raise self.error(row, name, f"in the column '{self.headers[column]}', {cause}", remedy)
        written = self.unit(name, unit)
        self._warn_of_multiplier(column)
        self._warn_of_unit_between_rows(column, written, unit)
        ends = float(values.min()), float(values.max())
        self.readings[self.headers[column]] = Reading(values.size, written, unit or written, *ends)
        return values

    def text(self, row_index: int, name: str) -> str:
        return self.cells.text(row_index, self._column(name))

    def first_text(self, name: str) -> str:
        return self.text(0, name)

    def texts(self, name: str) -> list[str]:
        column = self._column(name)
        texts = self.cells.texts(column)
        if "" in texts:
            cause, remedy = explain_cell("")
            cause = f"in the column '{self.headers[column]}', {cause}"
            raise self.error(texts.index(""), name, cause, remedy)
        return texts

    def stamps(self, name: str) -> Stamps:
        """Like `texts`, for a long column of time stamps."""
        column, cells = self._column(name), self.cells
        stamps = cells.stamps(column) if isinstance(cells, FileCells) else None
        if stamps is None or not stamps.view(np.uint8)[:: stamps.itemsize].all():
            return as_stamps(self.texts(name))
        return stamps

    def dates(self, name: str) -> NDArray[np.datetime64] | None:
        """The column, if its file stores it as dates."""
        array = (
            self.cells.arrays[self._column(name)] if isinstance(self.cells, ArrayCells) else None
        )
        return array if array is not None and array.dtype.kind == "M" else None

    def error(self, row_index: int, name: str, cause: str, remedy: str = "") -> InputError:
        """An error at one cell. Rows of data count from 0, or from -1 at the end."""
        return self.cells.error(range(len(self))[row_index], self._column(name), cause, remedy)

    def place(self, row_index: int, name: str) -> str:
        """Where a cell stands, for a warning."""
        return self.cells.place(row_index, self._column(name))

    def require(self, ok: ArrayLike, name: str, cause: str, remedy: str = "") -> None:
        """Refuse the first row that is not `ok`.

        A shorter `ok` describes the last rows, so `np.diff(x) > 0` blames the later of two.
        """
        passed = np.asarray(ok, dtype=bool)
        if not passed.all():
            raise self.error(int(passed.argmin()) - passed.size, name, cause, remedy)

    def require_two_rows(self) -> None:
        """For a table that is interpolated."""
        if len(self) < 2:
            raise self.error(0, self.headers[0], "the curve has one row", "Give at least two.")

    def _matches(self, name: str) -> list[int]:
        for form in (str, folded, lambda text: folded(text).casefold()):
            columns = [
                column
                for column, heading in enumerate(self.headings)
                if form(name) in (form(heading.name), form(heading.written))
            ]
            if columns:
                return columns
        key = folded(name).casefold()
        return [
            column
            for column, heading in enumerate(self.headings)
            if key in (folded(alias).casefold() for alias in heading.aliases)
        ]

    def _column(self, name: str) -> int:
        columns = self._matches(name)
        if not columns:
            remedy = (
                suggest(name, self.headers) if self.has_header else "Add a header that names it."
            )
            raise self.cells.missing(name, f"the table has no column '{name}'", remedy)
        if len(columns) > 1:
            cause = f"more than one column could be '{name}'"
            raise self.cells.header_error(columns[1], cause, "Rename or remove one of them.")
        return columns[0]

    def _unit_column(self, column: int) -> int | None:
        if column not in self._unit_columns:
            self._unit_columns[column] = unit_column(
                column, self.headings, self._first_row.__getitem__
            )
        return self._unit_columns[column]

    @cached_property
    def _first_row(self) -> list[str]:
        if isinstance(self.cells, FileCells):
            return list(map(self.cells.row(0).cell, range(len(self.headings))))
        return [self.cells.text(0, column) for column in range(len(self.headings))]

    def _heading(self, column: int) -> Heading:
        """With the unit that a column beside it gives."""
        heading = self.headings[column]
        if heading.unit or (beside := self._unit_column(column)) is None:
            return heading
        return replace(heading, unit=bare_unit(self._first_row[beside]))

    def _require_one_unit(self, column: int) -> None:
        if (beside := self._unit_column(column)) is None:
            return
        first, cells = self._heading(column).unit or "", self.cells.texts(beside)
        for cell in filter(None, dict.fromkeys(cells)):
            if not _is_same_unit(bare_unit(cell) or "", first):
                cause = f"the column '{self.headers[column]}' is in {first}, but this row in {cell}"
                remedy = "Give all its rows one unit, and each quantity a column of its own."
                raise self.cells.error(cells.index(cell), beside, cause, remedy)

    def _conversion(self, column: int, wanted: str) -> tuple[float, float]:
        heading = self._heading(column)
        hint = unit_in_text(heading.name, wanted) if heading.unit is None else None
        if given := heading.unit or (hint.unit if hint else compound_unit_in(heading.name)):
            try:
                found = conversion(given, wanted)
            except InputError as error:
                raise self.cells.header_error(column, error.cause, error.remedy) from None
            if hint and not hint.is_certain and found != UNCHANGED:
                cause = f"'{heading.name}' seems to hold a unit, but would be read in {wanted}"
                raise self.cells.header_error(
                    column, cause, f"Add the unit in brackets: [{given}]."
                )
            return found
        self._warn_of_unit_in_titles(column, wanted)
        return UNCHANGED

    def _warn_of_unit_in_titles(self, column: int, wanted: str) -> None:
        units = units_in_notes(self.notes, wanted)
        if units and UNCHANGED not in (conversion(unit, wanted) for unit in units):
            name, unit = self.headers[column], units[0]
            self.warn(
                f"{self.cells.place(0, column)}: the column '{name}' is read in {wanted}, but a "
                f"note in the file names {unit}, {about_factor(unit, wanted)}. Give the unit in "
                f"the header, as in '{name} [{unit}]'."
            )

    def _warn_of_multiplier(self, column: int) -> None:
        if multiplier := multiplier_in(self.headings[column]):
            self.warn(
                f"{self.cells.place(0, column)}: the multiplier '{multiplier}' in the header "
                f"'{self.headings[column].written}' is not applied. Apply it to the numbers or in "
                "the case, and take it out of the header."
            )

    def _warn_of_unit_between_rows(
        self, column: int, written: str | None, wanted: str | None
    ) -> None:
        """As where two tests are pasted into one file."""
        comments = self.cells.inner_comments if isinstance(self.cells, FileCells) else []
        known = written or wanted
        for like in ([known] if known else _LOADS) if comments else ():
            unit = written or next(iter(units_in_notes(self.notes, like)), wanted)
            for place, comment in comments:
                named = units_in_notes([comment], like)
                if named and unit and not any(_is_same_unit(other, unit) for other in named):
                    self.warn(
                        f"{place}: this comment names {named[0]}, but the rows above it are in "
                        f"{unit}, {about_factor(named[0], unit)}. All are read alike, so give "
                        "them one unit, or a file each."
                    )
                    return
                unit = unit or next(iter(named), None)


def _is_same_unit(unit: str, other: str) -> bool:
    return is_convertible(unit, other) and np.allclose(conversion(unit, other), UNCHANGED, atol=0)


def parse_table(text: str, file: str) -> Table:
    """The table in a file's decoded text."""
    return sheet_table(Sheet(file, text))


def sheet_table(sheet: Sheet) -> Table:
    layout = labview_layout(sheet) if sheet.text.startswith(SIGNATURE) else find_layout(sheet)
    cells = read_cells(sheet, layout)
    warnings = [*sheet.warnings, *cells.warnings]
    return Table(layout.headings, cells, layout.header is not None, warnings=warnings)


def array_table(cells: ArrayCells) -> Table:
    if not cells.has_header and len(cells.arrays) > max(
        len(cells), min(2 * len(cells) + 2, _MOST_UNNAMED_COLUMNS)
    ):
        cause = f"the array has {len(cells)} rows and {len(cells.arrays):,} columns"
        raise cells.missing("", cause, "Transpose it, so that each quantity is a column.")
    return Table(cells.headings, cells, cells.has_header, warnings=list(cells.warnings))


def inline_table(columns: Columns) -> Table:
    return Table(tuple(map(read_heading, columns)), InlineCells(columns))
