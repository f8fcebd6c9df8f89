"""The table of `interp`: a file, or numbers in the formula."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fatrel.formula.functions import INTERP
from fatrel.formula.tables import Polyline
from fatrel.inputs.errors import InputError

if TYPE_CHECKING:
    from fatrel.inputs.tables.table import Table


def polyline_of_file(
    table: "Table", file: str, columns: Sequence[str], argument: str
) -> tuple[Polyline, list[str | None]]:
    """In the file's own units, which come with it. A column named as `argument` is the first."""
    numeric = [name for name in table.headers if np.isfinite(table.peek(name)).any()]
    if not columns and len(numeric) != 2:
        cause = f"'{file}' has the columns {', '.join(table.headers)}, and interp takes two"
        raise InputError(cause, f'Name them: interp(x, "{file}", "x column", "y column").')
    names = columns or sorted(numeric, key=lambda name: name.casefold() != argument.casefold())
    x, y = (table.numbers(name) for name in names)
    table.require_two_rows()
    sign = 1 if x[-1] > x[0] else -1
    cause = f"'{names[0]}' must rise from row to row, or fall throughout"
    table.require(sign * np.diff(x) > 0, names[0], cause, "Sort the rows, and merge equal ones.")
    return Polyline(x[::sign], y[::sign], f"'{file}'"), [table.unit(name) for name in names]


def polyline_of_lists(lists: Sequence[Any]) -> Polyline:
    """From the list of x and the list of y, or from one list of pairs."""
    lists = np.transpose(lists[0]).tolist() if len(lists) == 1 else lists
    remedy = f"Write interp(x, [0, 1, 2], [5, 7, 8]) or {INTERP}."
    shapes = [np.shape(each) for each in lists]
    if len(shapes) != 2 or shapes[0] != shapes[1] or len(shapes[0]) != 1 or shapes[0] < (2,):
        raise InputError("interp takes two lists of one length, with two numbers or more", remedy)
    x, y = np.array(lists)
    if not np.isfinite([x, y]).all() or not (np.diff(x) > 0).all():
        raise InputError("the first list of interp must rise, and both be finite", remedy)
    return Polyline(x, y, "its table")
