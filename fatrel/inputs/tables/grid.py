"""A rainflow or Markov matrix: counts, with bins in the first row and the first column."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, takewhile
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from fatrel.inputs.errors import InputError, Position
from fatrel.inputs.numbers import Marks, explain_cell, is_number
from fatrel.inputs.tables.bins import bin_edges, edge_texts
from fatrel.inputs.tables.header import unit_in_text
from fatrel.inputs.tables.layout import declared_separator
from fatrel.inputs.tables.reading import Reading
from fatrel.inputs.tables.rows import SPACES, WIDE_SPACES, Row, Sheet, is_aligned
from fatrel.inputs.units import UNCHANGED, conversion, is_common_unit, is_convertible

__all__ = ["Grid", "bin_edges", "parse_grid"]

Floats = NDArray[np.float64]

_SAMPLED_CHARACTERS = 20_000
_ROUNDING = 0.005  # of a total
_UNEVEN = 0.1  # of a bin's width: centres are often shown with few digits
_LOADS = ("MPa", "N", "N*m")
_WITH_UNIT = re.compile(r"(.*[\d\])]) ?[\[(]?([^\W\d][^\[\]()]*)[\])]?")
_BRACKETED = re.compile(r"\[([^\[\]]+)\]|\(([^()]+)\)")
_NO_UNIT = re.compile(r"(?i)cycles?|counts?|-|from|to|range|mean|amplitude|min|max")
_FORM = "Put the bins in the first row and the first column, and leave the corner empty."


@dataclass(frozen=True, eq=False)
class Grid:
    """`counts[i, j]` belongs to the bins centred on `rows[i]` and `columns[j]`, as written."""

    rows: Floats
    columns: Floats
    counts: Floats
    unit: str | None  # of the bins
    corner: str

    @property
    def readings(self) -> dict[str, Reading]:
        parts = {"rows": self.rows, "columns": self.columns, "counts": self.counts}
        units = self.unit, self.unit, None
        return {
            name: Reading(values.size, unit, unit, float(values.min()), float(values.max()))
            for (name, values), unit in zip(parts.items(), units, strict=True)
        }


@dataclass(frozen=True)
class _Line:
    """A row of the matrix, whose first cell is the corner or a bin."""

    sheet: Sheet
    row: Row
    cells: list[str]
    shift: int = 0  # from its cells to those of the row

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, column: int, cause: str, remedy: str) -> InputError:
        return self.sheet.error(self.row.index(max(column + self.shift, 0)), cause, remedy)


def parse_grid(sheet: Sheet) -> Grid:
    titles, header, body = _lines(sheet)
    width = max(len(line.cells) for line in (header, *body))
    across, down = [(header, at) for at in range(1, width)], [(line, 0) for line in body]
    labels = [_label(line.cell(at)) for line, at in across + down]
    marks = Marks("" if header.row.separator == ";" else ".").seeing(
        {text for texts, _ in labels for text in texts}.union(*(line.cells[1:] for line in body))
    )
    counts = np.array([_counts(line, width, marks) for line in body])
    is_column, is_row = np.split(np.array([bool(texts) for texts, _ in labels]), [width - 1])
    _require_totals(across, is_column, counts[is_row].T)
    _require_totals(down, is_row, counts[:, is_column])
    columns, rows = (_centres(places, marks) for places in (across, down))
    corner = header.cell(0)
    if is_number(corner) and not (_is_even(rows) and _is_even(columns)):
        cause = "the corner is a number and the bins are uneven, so they could be counts"
        raise header.error(0, cause, _FORM)
    stated = [*_units_in(corner, is_corner=True), *(unit for _, unit in labels if unit)]
    unit = _one_unit(stated or (unit for text in titles for unit in _units_in(text)), header)
    return Grid(rows, columns, counts[np.ix_(is_row, is_column)], unit, corner)


def _label(cell: str) -> tuple[tuple[str, ...], str | None]:
    """A bin's centre or edges as written, and its unit. No numbers if the cell is no bin."""
    if texts := (cell,) if is_number(cell) else edge_texts(cell):
        return texts, None
    match = _WITH_UNIT.fullmatch(cell[:100])
    if match and (texts := _label(match[1])[0]) and is_common_unit(match[2]):
        return texts, match[2]
    return (), None


def _is_bin(cell: str) -> bool:
    return bool(_label(cell)[0])


def _rows(sheet: Sheet) -> list[Row]:
    """Split at the separator that leaves the most characters inside bins and counts."""

    def score(separator: str) -> int:
        rows = sheet.rows(separator, 0, _SAMPLED_CHARACTERS)
        cells = Counter(cell for row in rows if row.width > 1 for cell in row.cells)
        return sum(n * len(cell.replace(" ", "")) for cell, n in cells.items() if _is_bin(cell))

    separator, start = declared_separator(sheet)
    separator = separator or max((";", "\t", ",", "|", SPACES, WIDE_SPACES), key=score)
    return list(sheet.rows(separator, start, len(sheet.text)))


def _lines(sheet: Sheet) -> tuple[list[str], _Line, list[_Line]]:
    """The titles, the row of bins, and the rows of counts."""
    rows = _rows(sheet)
    # The name of the rows' axis may have a column of its own.
    shift = int(not any(_is_bin(row.cell(0)) for row in rows))
    lines = [_Line(sheet, row, row.cells[shift:], shift) for row in rows]
    widths = [len(line.cells) for line in lines if _is_bin(line.cell(0)) and line.row.width > 1]
    width = max(mode(widths or [0]), *widths[:1], *widths[-1:], 0)  # a triangle is widest at an end
    heads = (at for at, line in enumerate(lines) if _holds_bins(_as_header(line), width))
    at = next(heads, None) if widths else None
    if at is None:
        raise InputError("the matrix has no row of bins", _FORM, position=Position(sheet.file))
    header, above = _as_header(lines[at]), lines[max(at - 1, 0)]
    if _is_bin(header.cell(0)):  # so the row could also be the first of the data
        is_list = len(header.cells) <= 3 or (at and len(above.cells) == len(header.cells))
        if at and sum(map(_is_bin, above.cells[1:])) >= min(2, len(header.cells) - 2) > 0:
            at, header = at - 1, _as_header(above)
        elif shift or not (is_list or is_number(header.cell(0))):
            raise header.error(0, "the matrix has no bins for its rows or its columns", _FORM)
        elif is_list:
            remedy = f"Give a list of cycles as 'file', not as 'matrix'. Or else: {_FORM.lower()}"
            raise header.error(0, "this is a list with a row for each bin, not a matrix", remedy)
    body = [line for line in lines[at + 1 :] if not _is_note(line)]
    if not any(_is_bin(line.cell(0)) for line in body):
        raise header.error(0, "the matrix has no row of counts under its bins", _FORM)
    for line in body:
        _require_full(line, header)
    return [row.text for row in rows[:at]], header, body


def _as_header(line: _Line) -> _Line:
    """With aligned spaces, an empty corner is no cell, and one of several words is several."""
    if not is_aligned(line.row.separator) or line.shift:
        return line
    words = list(takewhile(lambda cell: not _is_bin(cell), line.cells))
    following = islice(line.sheet.rows(line.row.separator, line.row.start, 1 << 62), 1, 2)
    is_short = any(len(row.cells) == len(line.cells) + 1 for row in following)
    if words or (is_short and line.row.text[0] in ' \t"'):
        cells = [" ".join(words), *line.cells[len(words) :]]
        return _Line(line.sheet, line.row, cells, len(words) - 1)
    return line


def _holds_bins(line: _Line, width: int) -> bool:
    """Whether it is about as wide as the matrix, and all bins but for a total at either end."""
    if len(line.cells) < width - 1:
        return False
    labels = [_label(cell) for cell in line.cells[1:] if cell]
    is_bin, units = [bool(texts) for texts, _ in labels], {unit for _, unit in labels if unit}
    return sum(is_bin) >= (2 if width > 2 else 1) and all(is_bin[1:-1]) and len(units) < 2


def _is_note(line: _Line) -> bool:
    is_prose = len(line.cells) <= 1 or is_aligned(line.row.separator)
    return line.row.is_comment or (is_prose and not any(map(_is_bin, line.cells)))


def _require_full(line: _Line, header: _Line) -> None:
    found, wanted = line.row.width - line.shift, len(header.cells)
    if found < wanted or len(line.cells) > header.row.width - header.shift:
        cause = f"this row has {found} cell{'s' * (found > 1)}, but the row of bins has {wanted}"
        remedy = "Give each column a bin, and each row a bin and a cell for each column."
        raise line.error(min(found, wanted), cause, remedy)


def _counts(line: _Line, width: int, marks: Marks) -> Floats:
    cells = [line.cell(column) for column in range(1, width)]
    values = {cell: marks.value(cell) if cell else 0.0 for cell in set(cells)}
    counts = np.array([values[cell] for cell in cells])
    for at in np.flatnonzero(~np.isfinite(counts) | (counts < 0)).tolist():
        if counts[at] < 0:
            raise line.error(at + 1, "the count is negative", "Correct it. An empty cell is 0.")
        raise line.error(at + 1, *explain_cell(cells[at]))
    return counts


def _require_totals(places: list[tuple[_Line, int]], is_bin: NDArray[np.bool_], of: Floats) -> None:
    """What has no bin is left out, so it must be the totals, or an empty gap."""
    for index in np.flatnonzero(~is_bin):
        line, at = places[index]
        is_gap = not line.cell(at) and not of[index].any()
        if not is_gap and not np.allclose(of[index], of[is_bin].sum(axis=0), _ROUNDING, 0):
            kind = "column" if at else "row"
            what = f"'{line.cell(at)}' is not a bin" if line.cell(at) else "a bin is missing here"
            cause = f"{what}, and its {kind} does not hold the totals of the others"
            raise line.error(at, cause, f"Write a bin such as 15 or 10..20, or remove the {kind}.")


def _centres(places: list[tuple[_Line, int]], marks: Marks) -> Floats:
    places = [(line, at) for line, at in places if _is_bin(line.cell(at))]
    ends: list[list[float]] = []
    for line, at in places:
        texts = _label(line.cell(at))[0]
        ends.append(sorted(marks.value(text) for text in (texts[0], texts[-1])))
        for text in texts:
            if not np.isfinite(marks.value(text)):
                raise line.error(at, *explain_cell(text))
    low, high = np.array(ends).T
    centres = (low + high) / 2
    rises = centres[-1] > centres[0]
    steps = np.diff(centres) if rises else -np.diff(centres)
    gaps = low[1:] - high[:-1] if rises else low[:-1] - high[1:]
    for index in np.flatnonzero((steps <= 0) | (gaps < -1e-9 * steps)):
        line, at = places[index + 1]
        fault = "overlaps the one before" if steps[index] > 0 else "is out of order"
        fault = "is repeated" if centres[index + 1] in centres[: index + 1] else fault
        remedy = "The first row and column must hold bins, not counts, each once and in order."
        raise line.error(at, f"the bin '{line.cell(at)}' {fault}", remedy)
    return centres


def _is_even(centres: Floats) -> bool:
    steps = np.diff(centres)
    return not steps.size or bool(np.ptp(steps) <= 2 * _UNEVEN * abs(steps.mean()))


def _units_in(text: str, is_corner: bool = False) -> Iterator[str]:
    """A title also gives durations and speeds, so there only the unit of a load counts."""
    for square, rounded in _BRACKETED.findall(text):
        unit = (square or rounded).strip()
        is_known = is_common_unit(unit)
        is_load = is_known and any(is_convertible(unit, like) for like in _LOADS)
        if is_load or (is_corner and (is_known or square) and not _NO_UNIT.fullmatch(unit)):
            yield unit
    words = _BRACKETED.sub(" ", text).replace("\\", " ")
    hints = [unit_in_text(words, like) for like in _LOADS]
    yield from islice((hint.unit for hint in hints if hint and hint.is_certain), 1)


def _one_unit(units: Iterable[str], header: _Line) -> str | None:
    first, *others = list(dict.fromkeys(units)) or [""]
    for other in others:
        if not is_convertible(other, first) or conversion(other, first) != UNCHANGED:
            remedy = f"Give all bins one unit, in the corner, as in 'from/to [{first}]'."
            raise header.error(0, f"the matrix names both {first} and {other}", remedy)
    return first or None
