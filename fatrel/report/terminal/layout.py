"""Lines and tables on a terminal. Text is never markup, and a number is never cut."""

import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fatrel.report.formatting import format_number, printable
from fatrel.report.result import columns_of, to_cell

Rows = Iterable[Mapping[str, object]]

STATUS_STYLES = {"warning": "yellow", "failed": "red"}

_GAP = 2
_LABEL = 11
_NARROWEST_PROSE = 24
_LONGEST_WORD = 40


@dataclass(frozen=True)
class Figure:
    """A number that is already formatted: aligned right, and kept on one line."""

    text: str
    style: str = ""


@dataclass(frozen=True)
class _Column:
    header: Text
    cells: list[Text]
    numeric: bool
    narrowest: int
    widest: int


def print_line(text: str, console: Console | None = None, style: str = "") -> None:
    """Print text as it is, and leave wrapping to the terminal."""
    console = console or Console()
    console.print(Text(printable(text, console.encoding), style), soft_wrap=True)


def print_labelled(label: str, text: str, console: Console, style: str = "") -> None:
    """A terminal gets the text wrapped beside any label, and a pipe gets one line."""
    safe = printable(text, console.encoding)
    indent = _LABEL if label else 0
    width = max(console.width - indent, _NARROWEST_PROSE)
    wrapped = textwrap.wrap(safe, width, break_long_words=False, break_on_hyphens=False)
    for at, line in enumerate(wrapped if console.is_terminal else [safe]):
        start = Text(f"{'' if at else label:<{indent}}", "bold cyan")
        console.print(Text.assemble(start, Text(line, style)), soft_wrap=True)


def print_table(title: str, rows: Rows, console: Console | None = None) -> None:
    """Print rows whose cells are numbers, text, None, a `Figure` or a styled rich `Text`.

    Text wraps. Columns that still do not fit continue below, with the first one repeated.
    """
    console = console or Console()
    if title:
        print_line(title, console, "bold")
    for index, part in enumerate(_split(_columns(rows, console), console.width)):
        if index:
            console.print()
        console.print(_table(part, console.width), crop=False)


def print_section(title: str, rows: Rows, console: Console) -> None:
    """A table after a blank line, without the columns that are empty."""
    listed = list(rows)
    filled = {column for row in listed for column, cell in row.items() if cell is not None}
    if filled:
        console.print()
        print_table(title, [{c: row[c] for c in row if c in filled} for row in listed], console)


def fixed(value: float | None, decimals: int) -> Figure | None:
    return None if value is None else Figure(f"{value:.{decimals}f}")


def fits(rows: Rows, console: Console) -> bool:
    """Whether `print_table` would print the rows in one piece."""
    return _least_width(_columns(rows, console)) <= console.width


def _columns(rows: Rows, console: Console) -> list[_Column]:
    listed = list(rows)
    return [
        _column(name, [row.get(name) for row in listed], console.encoding)
        for name in columns_of(listed)
    ]


def _column(name: str, values: list[object], encoding: str) -> _Column:
    header = _text(name, encoding)
    cells = [_text(value, encoding) for value in values]
    widest = max(1, *(text.cell_len for text in (header, *cells)))
    needs = [
        _wrapped_width(text) if isinstance(value, str | Text) else text.cell_len
        for value, text in zip((name, *values), (header, *cells), strict=True)
    ]
    numeric = not any(isinstance(value, str | Text) for value in values)
    return _Column(header, cells, numeric, max(1, *needs), widest)


def _text(value: object, encoding: str) -> Text:
    if isinstance(value, Figure):
        return Text(printable(value.text, encoding), value.style)
    if isinstance(value, Text):
        return Text(printable(value.plain, encoding), value.style)
    cell = to_cell(value)
    return Text(printable(cell, encoding) if isinstance(cell, str) else format_number(cell))


def _wrapped_width(text: Text) -> int:
    """The least width at which text still reads well, with the numbers in it whole."""
    longest = max(map(cell_len, text.plain.split()), default=0)
    return max(min(longest, _LONGEST_WORD), min(text.cell_len, _NARROWEST_PROSE))


def _least_width(columns: list[_Column]) -> int:
    return sum(column.narrowest + _GAP for column in columns) - _GAP


def _split(columns: list[_Column], width: int) -> list[list[_Column]]:
    parts = [columns[:2]] if columns else []
    for column in columns[2:]:
        if _least_width([*parts[-1], column]) > width:
            parts.append([columns[0]])
        parts[-1].append(column)
    return parts


def _table(columns: list[_Column], width: int) -> Table:
    spare = max(0, width - _least_width(columns))
    widths = [column.narrowest for column in columns]
    # Short text is made whole first; the longest takes what is left, and wraps.
    for index in sorted(range(len(columns)), key=lambda i: columns[i].widest):
        extra = min(spare, columns[index].widest - widths[index])
        widths[index] += extra
        spare -= extra
    table = Table(box=None, padding=(0, _GAP, 0, 0), pad_edge=False, header_style="bold cyan")
    # A fixed width keeps rich from squeezing the columns on a very narrow terminal.
    table.width = sum(widths) + _GAP * (len(columns) - 1)
    aligned = [
        _aligned(column, column_width) for column, column_width in zip(columns, widths, strict=True)
    ]
    for texts, column_width in zip(aligned, widths, strict=True):
        table.add_column(texts[0], overflow="fold", width=column_width)
    for cells in zip(*(texts[1:] for texts in aligned), strict=True):
        table.add_row(*cells)
    return table


def _aligned(column: _Column, width: int) -> list[Text]:
    """The header and cells. Rich's own alignment would drop a figure's trailing spaces."""
    texts = [column.header, *column.cells]
    return [Text(" " * (width - t.cell_len)) + t for t in texts] if column.numeric else texts
