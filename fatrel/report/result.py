"""A result: named tables of plain cells, and where they came from."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fatrel.version import __version__

Cell = float | int | str | None
Row = dict[str, Cell]
Columns = dict[str, list[Cell]]

# Every table that a solve or a sweep may write, so that no input is lost to one of that name.
TABLES = frozenset(
    """
    bounds campbell case_variables comparison confidence convergence coverage crossings curve
    density design_curve fit_axes fit_points fleet goodness growth hazard_curve inspections
    damage_map goodman_nodes governing_site histogram hot_spots level_calls site_damage
    parameters stress_intensity updated
    assumptions damage_bins drivers hysteresis latent_variables nominal_outcome sn_curve sources
    design_point element_risk fits goodman harmonic hazard importance loops messages nominal_values
    notes paths quantiles risk section sensitivity service site_curve spectrum statistics subset
    summary surrogate sweep_axes target training verification vibration_history zones
    """.split()  # noqa: SIM905
)
# A table's name is also a file name and an HDF5 group.
TABLE_NAME = re.compile(r"[a-z][a-z0-9_]*")
FIELD_FILE = re.compile(r"field(_[\w-]+)?\.vtu", re.ASCII)


@dataclass(frozen=True)
class LongTable:
    """A table that may not fit in memory. Each call of `parts` reads it anew, part by part.

    A part has every column, in order, with plain cells.
    """

    columns: Sequence[str]
    count: int
    parts: Callable[[], Iterable[Columns]]

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, object]]) -> "LongTable":
        if isinstance(rows, LongTable):
            return rows
        listed = list(rows)
        part = {name: [to_cell(row.get(name)) for row in listed] for name in columns_of(listed)}
        return cls(list(part), len(listed), lambda: [part])

    def __iter__(self) -> Iterator[Row]:
        if not self.columns:
            yield from ({} for _ in range(self.count))
        for part in self.parts():
            for cells in zip(*part.values(), strict=True):
                yield dict(zip(part, cells, strict=True))


@dataclass(frozen=True)
class Result(Mapping[str, list[Row]]):
    """Rows by table name: `result["summary"][0]["pf"]`.

    The tables are copied on the way in and made regular, see `regular_rows`. A `LongTable` is
    read whole when it is looked up, so writers take it from `tables`.

    `life_maps` holds, by scenario, the arrays of an FE model's surface. `files` go beside the
    result, and are not read back with it.
    """

    tables: Mapping[str, list[Row] | LongTable] = field(repr=False)
    name: str = ""
    title: str = ""
    seed: int = 1
    case_text: str = field(default="", repr=False)
    overrides: tuple[str, ...] = ()
    input_hashes: Mapping[str, str] = field(default_factory=dict)
    version: str = __version__
    warnings: tuple[str, ...] = ()
    life_maps: Mapping[str, Mapping[str, Any]] = field(
        default_factory=dict, repr=False, compare=False
    )
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in self.tables:
            if not TABLE_NAME.fullmatch(name):
                raise ValueError(f"The table name {name!r} does not match {TABLE_NAME.pattern}.")
        tables = {
            name: rows if isinstance(rows, LongTable) else regular_rows(rows)
            for name, rows in self.tables.items()
        }
        object.__setattr__(self, "tables", tables)
        object.__setattr__(self, "overrides", tuple(self.overrides))
        object.__setattr__(self, "input_hashes", dict(self.input_hashes))
        object.__setattr__(self, "warnings", tuple(self.warnings))

    def __getitem__(self, name: str) -> list[Row]:
        rows = self.tables[name]
        return list(rows) if isinstance(rows, LongTable) else rows

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)


def columns_of(rows: Iterable[Mapping[str, object]]) -> list[str]:
    """The union of the rows' keys, in order of first appearance."""
    if isinstance(rows, LongTable):
        return list(rows.columns)
    return list(dict.fromkeys(column for row in rows for column in row))


def regular_rows(rows: Iterable[Mapping[str, object]]) -> list[Row]:
    """Rows that all have the same columns, with plain cells; an absent cell is None."""
    listed = list(rows)
    columns = columns_of(listed)
    return [{column: to_cell(row.get(column)) for column in columns} for row in listed]


def to_cell(value: object) -> Cell:
    """A Python or NumPy scalar as a plain cell. NaN becomes None, and a boolean 0 or 1."""
    if type(value) is float:  # by far the commonest, and the abstract checks below are slow
        return None if math.isnan(value) else value
    if value is None or type(value) is int:
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return None if math.isnan(value) else float(value)
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        return to_cell(value.item())
    raise TypeError(f"A cell is a number, text or None, not {type(value).__name__}.")
