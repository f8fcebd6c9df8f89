"""Values in a load history that are no loads."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fatrel.inputs.tables.file import FileCells
from fatrel.inputs.tables.table import Table
from fatrel.inputs.tables.time_order import is_time
from fatrel.kernels.arrays import Floats

# What data loggers write for a missing or overflowing value.
_CODES = (99, 99.9, 99.99, 999, 999.9, 999.25, 6999, 7999, 8888, 9999, 9999.9, 32767, 32768, 65535)
_LARGEST_CODES = 99_999  # from here up, only the nines and the like of 1e30 are codes
_FEWEST_FOR_SPIKES, _FEWEST_FOR_CODES = 100, 20  # a typed sequence may well hold one overload
# How far beyond all other loads a value lies, in units of their range. A lower limit for spikes
# would catch real overloads, such as a landing among gusts.
_SPIKE_GAP, _CODE_GAP = 3.0, 0.25
_MOST_SPIKES, _MOST_CODES = 0.02, 0.2  # as shares of the rows
_MOST_DROPOUTS, _LONGEST_DROPOUT = 0.05, 5  # a share of the rows, and a number of them
_DROPOUT_GAP = 0.5
_UNEVEN = 0.1  # of a time step
_FEWEST_COUNTED = 10  # fewer rows match their first value by chance
_FAULT = re.compile(
    r"(?i)over[ _-]?(?:load|range|flow)|under[ _-]?range|out.of.range|\bov[lfr]\b|clip|satura"
    r"|invalid|\berr|\bbad\b|(?<!de)fault|fail|drop[ _-]?out|missing|\bnok\b|not ok|n\.i\.o"
    r"|[üu]e?ber(?:steuer|lauf|last)|ung[üu]e?ltig|fehler|st[öo]e?rung|surcharge|sobrecarga"
    r"|sovraccarico|ошибка|перегруз"
)
_SOUND = re.compile(
    r"(?i)|-|ok(?:ay)?|good|valid[eo]?|normal|pass|gut|g[üu]ltig|i\.?o\.?|bon|no \w+"
)
_STATUS = re.compile(r"(?i)stat(?:us|e|o|ut)|flag|qualit|valid|zustand|[eé]tat|estado")
_VALIDITY = re.compile(r"(?i)qualit|valid|g[üu]ltig")

Suspects = tuple[np.ndarray, str]  # which rows, and what they seem to be


def warnings_of_outliers(table: Table, column: str, loads: Floats, times: list[str]) -> list[str]:
    """Damage grows as a high power of the range, so one false value can set the life."""
    for is_odd, what in _suspects(table, column, loads, times):
        if not is_odd.any() or is_odd.all():
            continue
        row, count = int(is_odd.argmax()), int(is_odd.sum())
        others, whole = np.ptp(loads[~is_odd]), np.ptp(loads)
        effect = f"widens the largest range from {others:.4g} to {whole:.4g}"
        return [
            f"{table.place(row, column)}: {table.text(row, column)}"
            f"{f' (like {count - 1:,} more)' * (count > 1)} {what}. It "
            f"{effect if whole > others else 'counts as a load'}, and may set the life. "
            "Remove such rows, or write outliers: keep if the loads are real."
        ]
    return []


def _suspects(table: Table, column: str, loads: Floats, times: list[str]) -> Iterator[Suspects]:
    """Those that name their cause best come first."""
    for name in table.headers:
        if name != column and not table.unit(name) and not is_time(table, name):
            yield _are_flagged(table, name), f"is flagged in the column '{name}'"
    written = table.peek(column)
    if _starts_with_count(written):
        yield _only(0, loads.size), "looks like the number of rows, and not a load"
    if loads.size < _FEWEST_FOR_CODES:
        return
    if _is_cut_off(table, column, loads):
        yield _only(-1, loads.size), "looks like a last line that is cut off"
    yield _are_codes(written, loads), "looks like a logger's code for a missing value"
    yield _are_spikes(loads), "looks like a spike or a dropout"
    # A mission that is given by its turning points does jump to zero.
    if times and (zeros := _are_dropouts(written)).any() and _is_sampled(table.peek(times[-1])):
        yield zeros, "looks like a dropout"


def _only(row: int, size: int) -> np.ndarray:
    is_it = np.zeros(size, dtype=bool)
    is_it[row] = True
    return is_it


def _are_flagged(table: Table, name: str) -> np.ndarray:
    values = table.peek(name)
    if not np.isnan(values).all() and (_FAULT.search(name) or _VALIDITY.search(name)):
        values = np.nan_to_num(values)
        is_other = values != np.median(values)
        return is_other & (is_other.mean() <= _MOST_CODES)
    if not np.isnan(values).all() and not (_STATUS.search(name) and np.isnan(values).any()):
        return np.zeros(values.size, dtype=bool)
    cells = table.peek_texts(name)
    (usual, _), *rare = counted = Counter(cells).most_common()
    if _FAULT.search(name) or _VALIDITY.search(name):
        flags = {cell for cell, count in rare if count <= _MOST_CODES * len(cells)}
    elif _STATUS.search(name) or _SOUND.fullmatch(usual):  # among phases, an overload is real
        flags = {cell for cell, _ in counted if _FAULT.search(cell) and not _SOUND.fullmatch(cell)}
    else:
        flags = set()
    return np.fromiter(map(flags.__contains__, cells), bool, len(cells))


def _starts_with_count(written: Floats) -> bool:
    first, rest = written[0], written[1:]
    if rest.size < _FEWEST_COUNTED or first != rest.size:
        return False
    return bool((rest % 1).any() or first > rest.max() or first < rest.min())


def _is_cut_off(table: Table, column: str, loads: Floats) -> bool:
    """Only where that matters: the last load lies well outside the others."""
    is_open = isinstance(table.cells, FileCells) and table.cells.ends_within_line
    if not (is_open and loads[-1] and _lie_beyond(loads[-1:], loads[:-1], _CODE_GAP)[0]):
        return False
    *before, last = (len(table.text(row, column)) for row in range(loads.size - 3, loads.size))
    return column == table.headers[-1] and last < min(before)


def _is_sampled(times: Floats) -> bool:
    """Time stamps, which are no numbers, are taken to be a logger's."""
    steps = np.diff(times)
    usual = np.median(steps)
    return bool(np.isnan(usual) or np.mean(abs(steps - usual) > _UNEVEN * abs(usual)) < _UNEVEN)


def _are_dropouts(written: Floats) -> np.ndarray:
    """Short runs of exactly zero, inside a record that otherwise stays well away from it."""
    is_zero = written == 0
    if written.size < _FEWEST_FOR_SPIKES or not 0 < is_zero.mean() <= _MOST_DROPOUTS:
        return is_zero & False
    is_dropout = is_zero & _lie_beyond(written, written[~is_zero], _DROPOUT_GAP)
    edges = np.flatnonzero(np.diff(is_dropout, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        if start == 0 or stop == written.size or stop - start > _LONGEST_DROPOUT:
            is_dropout[start:stop] = False
    return is_dropout


def _are_codes(written: Floats, loads: Floats) -> np.ndarray:
    is_code = np.zeros(loads.size, dtype=bool)
    for value in {written.min(), written.max()}:
        is_large = abs(value) >= _LARGEST_CODES and re.match(
            r"9\.9|1\.0+e\+[2-9]|3\.40", f"{abs(value):e}"
        )
        if abs(value) in _CODES or is_large:
            is_code |= written == value
    if not 0 < is_code.mean() <= _MOST_CODES:
        return is_code & False
    return is_code & _lie_beyond(loads, loads[~is_code], _CODE_GAP)


def _are_spikes(loads: Floats) -> np.ndarray:
    if loads.size < _FEWEST_FOR_SPIKES:
        return np.zeros(loads.size, dtype=bool)
    few = max(int(_MOST_SPIKES * loads.size), 1)
    ordered = np.partition(loads, [few, -1 - few])
    is_spike = np.zeros(loads.size, dtype=bool)
    # A real event passes through the loads on its way, and so leaves no gap.
    for sign, tail, far_end in (
        (1, ordered[-1 - few :], ordered[few]),
        (-1, ordered[: few + 1], ordered[-1 - few]),
    ):
        rising = np.sort(sign * tail)
        spans = rising[:-1] - sign * far_end
        if (gaps := np.flatnonzero((np.diff(rising) > _SPIKE_GAP * spans) & (spans > 0))).size:
            is_spike |= sign * loads > rising[gaps[0]]
    return is_spike


def _lie_beyond(loads: Floats, usual: Floats, gap: float) -> np.ndarray:
    reach = gap * np.ptp(usual) or np.inf
    return (loads < usual.min() - reach) | (loads > usual.max() + reach)
