"""Sorts a long sample by the leading bits of its values.

NumPy's sort takes five times as long on processors whose wide compressing store is slow.
"""

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.bits import bits_of
from fatrel.kernels.jit import inline, kernel, light_routine

_SHORT = 20_000  # values; fewer are left to NumPy
_MOST_BITS = 11  # of one pass, so that all its buckets stay in cache
_BY_INSERTION = 24

U = np.uint64


def sorted_values(values: Floats) -> Floats:
    """As `np.sort`, for one row."""
    if values.size < _SHORT or np.isnan(values.min()):
        return np.sort(values)
    result = np.array(values, dtype=float)
    _sort(result, np.empty_like(result))
    return result


@inline
def _key(value: float) -> np.uint64:
    """It rises with the value."""
    bits = bits_of(value)
    return bits ^ (U(np.int64(bits) >> 63) | U(1 << 63))


@light_routine
def _distribute(values: Floats, spare: Floats, ends: NDArray[np.uint64]) -> int:
    """Into buckets of even steps in the key. Gives their number, or 0 if all values are equal."""
    low = high = _key(values[0])
    for at in range(values.size):
        low, high = min(low, _key(values[at])), max(high, _key(values[at]))
    if low == high:
        return 0
    shift = U(0)
    while (high - low) >> shift >= U(min(1 << _MOST_BITS, 2 * values.size)):
        shift += U(1)
    buckets = np.int64((high - low) >> shift) + 1
    for bucket in range(buckets):
        ends[bucket] = 0
    for at in range(values.size):
        spare[at] = values[at]
        ends[(_key(values[at]) - low) >> shift] += U(1)
    start = U(0)
    for bucket in range(buckets):
        ends[bucket], start = start, start + ends[bucket]
    for at in range(values.size):
        place = (_key(spare[at]) - low) >> shift
        values[ends[place]] = spare[at]
        ends[place] += U(1)
    return int(buckets)


@kernel
def _sort(values: Floats, spare: Floats) -> None:
    ends = np.empty(1 << _MOST_BITS, np.uint64)
    waiting, count = np.empty((values.size // _BY_INSERTION + 2, 2), np.int64), 1
    waiting[0, 0], waiting[0, 1] = 0, values.size
    while count:
        count -= 1
        first = start = waiting[count, 0]
        for bucket in range(_distribute(values[first : waiting[count, 1]], spare, ends)):
            end = first + np.int64(ends[bucket])
            waiting[count, 0], waiting[count, 1] = start, end
            count += end - start > _BY_INSERTION
            start = end
    for at in range(1, values.size):
        value, place = values[at], U(at)
        while place and values[place - U(1)] > value:
            values[place] = values[place - U(1)]
            place -= U(1)
        values[place] = value
