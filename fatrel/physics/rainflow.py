"""Rainflow counting to ASTM E1049.

A range is a full cycle when it is smaller than the range before it and no larger than the one
after. Removing such a cycle only widens its neighbours, so the order of removal does not matter.
Most cycles therefore go in sweeps that have no branch to mispredict, over blocks that stay in
cache. The standard's stack takes the few that are left.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import choose
from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import inline, kernel, light_routine

Residue = Literal["half", "repeat"]

_BLOCK = 2048  # points: long enough to repay a sweep's start, short enough to stay in cache
# Numba tests every signed index for wrap-around, so the hot loops count in unsigned integers.
_unsigned = np.uint64


class Cycles(NamedTuple):
    """One entry per counted cycle, in no set order. A half cycle has the count 0.5."""

    ranges: Floats
    means: Floats
    counts: Floats


def count_cycles(history: ArrayLike, residue: Residue = "half") -> Cycles:
    """Count the cycles of a load history by the rainflow method of ASTM E1049.

    The first and last points are reversals, and a plateau is one point. Values are neither
    binned nor filtered.

    Parameters
    ----------
    history
        Loads in order of time, in any unit; shape (points,). They need not be reversals.
    residue
        How to count the reversals that close no cycle. With "half", each range left is half a
        cycle. With "repeat", the history follows itself without end, so every cycle closes.

    Returns
    -------
    ranges, means, counts
        An entry for each cycle, in no set order. A range is twice the amplitude, and a count is
        1 or 0.5. All three are empty for a constant or empty history.

    Raises
    ------
    InputError
        If `history` is not one column of finite values, or `residue` is unknown.
    """
    repeats = choose(residue, ("half", "repeat"), "residue") == "repeat"
    points = _checked(history)
    # Room for the worst case costs nothing: only the pages that are written take memory.
    ranges, means = np.empty(points.size), np.empty(points.size)
    left, full = _extract(points, ranges, means, 0)
    if repeats and left.size:
        top = int(left.argmax())
        left, full = _extract(np.concatenate([left[top:], left[: top + 1]]), ranges, means, full)
    # From the highest peak round to itself, each fall pairs with the equal rise that follows.
    step = 2 if repeats else 1
    starts, ends = left[:-1:step], left[1::step]
    total = full + ends.size
    ranges[full:total], means[full:total] = np.abs(ends - starts), 0.5 * (starts + ends)
    for array in (ranges, means):
        array.resize(total, refcheck=False)
    counts = np.ones(total)
    counts[full:] = 1.0 if repeats else 0.5
    return Cycles(ranges, means, counts)


def _checked(history: ArrayLike) -> Floats:
    points = np.asarray(history, dtype=np.float64, order="C")
    if points.ndim != 1:
        raise InputError(
            f"a history is one column of values, but this has the shape {points.shape}",
            "Count each column by itself.",
        )
    return points


def _extract(points: Floats, ranges: Floats, means: Floats, found: int) -> tuple[Floats, int]:
    """Appends the full cycles after the first `found`. Gives the residue and the new number."""
    stack = np.empty(points.size)
    depth, found, finite = _count(points, stack, ranges, means, found)
    if not finite:
        row = int(np.isfinite(points).argmin())
        raise InputError(
            f"row {row + 1} of the history is {points[row]}, not a finite number",
            "Repair the value or remove the row.",
        )
    return stack[:depth], found


@kernel
def _count(
    points: Floats, stack: Floats, ranges: Floats, means: Floats, found: int
) -> tuple[int, int, bool]:
    return close_cycles(points, stack, ranges, means, found, np.empty(_BLOCK + 1))


@light_routine
def close_cycles(
    points: Floats, stack: Floats, ranges: Floats, means: Floats, found: int, turns: Floats
) -> tuple[int, int, bool]:
    """Gives the size of the residue in `stack`, the cycles so far, and whether all was finite.

    `turns` is working space, for a block or for all the points.
    """
    depth, direction = 0, 0
    for start in range(0, points.size, _BLOCK):
        block = points[start : start + _BLOCK + 1]
        if not _all_finite(block):
            return depth, found, False
        size, direction = _reversals(block, direction, turns)
        if start + _BLOCK >= points.size and direction != 0:
            turns[size] = points[-1]
            size += 1
        while size >= 16:  # fewer reversals are left to the stack
            closed = _sweep(turns[:size], ranges[found:], means[found:])
            size, found = size - 2 * closed, found + closed
            if 16 * closed < size:  # a slow swell or decay, which the stack predicts well
                break
        depth, found = _push(turns[:size], stack, depth, ranges, means, found)
    return depth, found, True


@light_routine
def _all_finite(block: Floats) -> bool:
    finite = True
    for i in range(block.size):
        finite &= abs(block[i]) < np.inf
    return finite


@light_routine
def _reversals(block: Floats, direction: int, turns: Floats) -> tuple[int, int]:
    """Writes the points at which the load sets off in a new direction. A plateau keeps the old."""
    size = _unsigned(0)
    for i in range(block.size - 1):
        here, ahead = block[i], block[i + 1]
        heading = int(ahead > here) - int(ahead < here)
        heading = heading if heading else direction
        turns[size] = here
        size += _unsigned(heading != direction)
        direction = heading
    return np.int64(size), direction  # type: ignore[return-value]


@inline
def _closes(before: float, inner: float, after: float) -> bool:
    return (inner < before) & (inner <= after)


@light_routine
def _sweep(turns: Floats, ranges: Floats, means: Floats) -> int:
    """Moves the innermost cycles out of `turns`, and closes the gaps. Gives their number."""
    first, second = turns[1], turns[2]
    before, inner = abs(first - turns[0]), abs(second - first)
    kept, closed, taken = _unsigned(1), _unsigned(0), False
    for i in range(turns.size - 3):
        third = turns[i + 3]
        after = abs(third - second)
        closes = _closes(before, inner, after)
        # Always write, and advance only past what is to stay.
        ranges[closed], means[closed], turns[kept] = inner, 0.5 * (first + second), first
        closed += _unsigned(closes)
        kept += _unsigned(not (closes | taken))
        first, second, before, inner, taken = second, third, inner, after, closes
    turns[kept] = first
    turns[kept + _unsigned(not taken)] = second
    return np.int64(closed)  # type: ignore[return-value]


@light_routine
def _push(
    turns: Floats, stack: Floats, depth: int, ranges: Floats, means: Floats, found: int
) -> tuple[int, int]:
    for turn in turns:
        while depth >= 3:
            first, second = stack[depth - 2], stack[depth - 1]
            inner = abs(second - first)
            if not _closes(abs(first - stack[depth - 3]), inner, abs(turn - second)):
                break
            ranges[found], means[found] = inner, 0.5 * (first + second)
            depth, found = depth - 2, found + 1
        stack[depth] = turn
        depth += 1
    return depth, found
