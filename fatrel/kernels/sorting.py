"""Sorts a long sample by the leading bits of its values.

NumPy's sort takes five times as long on processors whose wide compressing store is slow.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.bits import bits_of, float_of
from fatrel.kernels.jit import inline, kernel, light_routine

_SHORT = 4096  # values; fewer are left to NumPy
_MOST_BITS = 11  # of one pass, so that all its buckets stay in cache
_BY_INSERTION, _EXCHANGES = 24, 4
_LARGEST_MOVED = 1e300

U = np.uint64


def sorted_values(values: Floats) -> Floats:
    """As `np.sort`, for one row."""
    return sorted_together([values])


def sorted_together(parts: Sequence[Floats]) -> Floats:
    values = np.concatenate(parts, dtype=float)
    if not _SHORT <= values.size < 2**32 or np.isnan(values.min()):
        values.sort()
        return values
    result = np.empty_like(values)
    _sort(values, result)
    return result


def sort_order(values: Floats) -> NDArray[np.intp]:
    """As a stable `np.argsort`, for one row."""
    if values.size < _SHORT or np.isnan(values.min()):
        return np.argsort(values, kind="stable")
    # With its index in place of its last bits, a value lands near its place. The rest is quick.
    mask, largest = (1 << values.size.bit_length()) - 1, np.finfo(float).max
    bits = (np.clip(values, -largest, largest) + 0.0).view(np.int64) & ~mask
    index = np.arange(values.size)
    tagged = sorted_values((bits | np.where(bits < 0, mask - index, index)).view(float))
    near = np.where(np.signbit(tagged), ~tagged.view(np.int64), tagged.view(np.int64)) & mask
    return near[np.argsort(values[near], kind="stable")]


@inline
def _key(value: float) -> np.uint64:
    """It rises with the value."""
    bits = bits_of(value)
    return bits ^ (U(np.int64(bits) >> 63) | U(1 << 63))


@inline
def _value(key: np.uint64) -> float:
    return float_of(key ^ (U(np.int64(~key) >> 63) | U(1 << 63)))


@light_routine
def _distribute(source: Floats, target: Floats, ends: NDArray[np.uint32]) -> int:
    """Into buckets of even steps in the key. Gives their number if any needs more, or 0."""
    low = high = _key(source[0])
    for at in range(U(source.size)):
        low, high = min(low, _key(source[at])), max(high, _key(source[at]))
    # Most keys between values of both signs stand for tiny numbers, so such values are moved.
    least, span, offset = _value(low), _value(high) - _value(low), -0.0
    if least < 0 < _value(high) and span < _LARGEST_MOVED:
        offset = span / 8 - least
        low, high = _key(least + offset), _key(_value(high) + offset)
    shift = U(0)
    while (high - low) >> shift >= U(min(1 << _MOST_BITS, 4 * source.size)):
        shift += U(1)
    buckets = ((high - low) >> shift) + U(1)
    for bucket in range(buckets):
        ends[bucket] = 0
    for at in range(U(source.size)):
        ends[(_key(source[at] + offset) - low) >> shift] += 1
    start, largest = np.uint32(0), np.uint32(0)
    for bucket in range(buckets):
        size = ends[bucket]
        ends[bucket], start, largest = start, np.uint32(start + size), max(largest, size)
    for at in range(U(source.size)):
        value = source[at]
        place = (_key(value + offset) - low) >> shift
        target[ends[place]] = value
        ends[place] += 1
    return int(buckets) if shift and largest > _BY_INSERTION else 0


@light_routine
def _finish(values: Floats) -> None:
    """Sorts values that are near their places."""
    # Exchanges without branches first: they leave few for the insertion to mispredict.
    for turn in range(_EXCHANGES):
        pairs = values[turn % 2 :]
        for at in range(U(pairs.size // 2)):
            first, second = pairs[U(2) * at], pairs[U(2) * at + U(1)]
            pairs[U(2) * at] = first if first < second else second
            pairs[U(2) * at + U(1)] = second if first < second else first
    for at in range(1, values.size):
        value, place = values[U(at)], U(at)
        if values[place - U(1)] > value:
            while place and values[place - U(1)] > value:
                values[place] = values[place - U(1)]
                place -= U(1)
            values[place] = value


@kernel
def _sort(spare: Floats, result: Floats) -> None:
    """The values come in `spare`, which is then used up."""
    ends = np.empty(1 << _MOST_BITS, np.uint32)
    waiting, count = np.empty((result.size // _BY_INSERTION + 2, 2), np.int64), 1
    waiting[0, 0], waiting[0, 1], is_first = 0, result.size, True
    while count:
        count -= 1
        first = start = waiting[count, 0]
        part = result[first : waiting[count, 1]]
        for at in range(U(0 if is_first else part.size)):
            spare[at] = part[at]
        buckets, is_first = _distribute(spare[: part.size], part, ends), False
        if not buckets:
            _finish(part)
        for bucket in range(buckets):
            end = first + np.int64(ends[bucket])
            if end - start > _BY_INSERTION:
                waiting[count, 0], waiting[count, 1] = start, end
                count += 1
            elif end - start > 1:
                _finish(result[start:end])
            start = end
