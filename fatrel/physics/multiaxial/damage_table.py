"""The damage of one cycle as a table, so that one kernel can search under any life law.

Its rows go by the cycle's largest stress in size, on a nearly logarithmic scale, and its columns
by the mean's share of that. It holds a root of the damage, which is nearly linear in both.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.bits import bits_of, float_of
from fatrel.kernels.jit import inline, kernel, light_routine, reduction

# Finer steps locate a jump in the law better, and leave the processor's cache sooner.
_ROW_BITS, _OCTAVES, _COLUMNS = 5, 11, 129
ROW_STEP = 1 + 2.0**-_ROW_BITS  # the largest ratio of stress between two rows
_ROWS = (_OCTAVES << _ROW_BITS) + 2
_ROW_SHIFT, _HALF = np.uint64(52 - _ROW_BITS), np.uint64(32)
_ONE = np.float64(1.0).view(np.uint64)
_HIGHEST = 2.0**_OCTAVES
_OVERLOAD = 1e9  # stands for the infinite damage of a cycle that breaks the part

U = np.uint64


class DamageTable(NamedTuple):
    """A word of `roots` holds the upper halves of two floats: an entry, and the next in its row."""

    roots: NDArray[np.uint64]
    unit: float  # the stress of the first row
    power: int

    @classmethod
    def of(
        cls, damage: Callable[[Floats, Floats], Floats], highest: float, power: int
    ) -> "DamageTable":
        """From a function of amplitudes and means, up to that stress. `power` is below 32."""
        octave, step = np.divmod(np.arange(_ROWS), 1 << _ROW_BITS)
        unit = highest / _HIGHEST
        size = (unit * 2.0**octave * (1 + step / (1 << _ROW_BITS)))[:, None]
        share = np.linspace(-1, 1, _COLUMNS)
        # Just off zero amplitude, where a shear criterion jumps.
        amplitudes, means = size * np.maximum(1 - abs(share), 1e-9), size * share
        values = damage(amplitudes.ravel(), means.ravel()).reshape(means.shape)
        worst = max(_OVERLOAD, values.max(initial=0, where=np.isfinite(values)))
        # An overload keeps rising with the stress, so that places which break do not all tie.
        values = np.where(np.isinf(values), worst * (1 + size / highest), values)
        halves = ((values ** (1 / power)).ravel().view(U) + (U(1) << U(31))) >> _HALF
        return cls(halves << _HALF | np.roll(halves, -1), unit, power)

    def inflated(self, factor: float) -> "DamageTable":
        """For stresses that much higher."""
        return self._replace(unit=self.unit / factor)

    def __call__(self, amplitudes: Floats, means: Floats) -> Floats:
        return _damages(self, amplitudes, means)


@inline
def _held(size: float) -> float:
    """Beyond the table, the root goes on in proportion to the stress."""
    return (size if size < _HIGHEST else _HIGHEST) if size > 1.0 else 1.0


@inline
def _between(word: np.uint64, share: float) -> float:
    first = float_of(word >> _HALF << _HALF)
    return first + share * (float_of(word << _HALF) - first)


@light_routine
def _look_up(table: DamageTable, amplitudes: Floats, means: Floats, work: Floats) -> None:
    """Leaves the roots in the first row of `work`. Only the middle loop cannot be vectorised."""
    roots, shares, near, far, words = work[0], work[1], work[2], work[3], table.roots
    for at in range(amplitudes.size):
        whole = amplitudes[at] + abs(means[at])
        share = means[at] / whole if whole > 0 else 0.0
        column = ((share if share < 1 else 1.0) + 1) * (0.5 * (_COLUMNS - 1) - 1e-9)
        size = whole * (1 / table.unit)
        row = (bits_of(_held(size)) - _ONE) >> _ROW_SHIFT
        roots[at], shares[at] = size, column - np.int32(column)
        near[at] = float_of(row * U(_COLUMNS) + U(np.int32(column)))
    for at in range(amplitudes.size):
        index = bits_of(near[at])
        near[at], far[at] = float_of(words[index]), float_of(words[index + U(_COLUMNS)])
    for at in range(amplitudes.size):
        held = _held(roots[at])
        down = float_of(bits_of(held) << U(12 + _ROW_BITS) >> U(12) | _ONE) - 1
        first = _between(bits_of(near[at]), shares[at])
        second = _between(bits_of(far[at]), shares[at])
        roots[at] = roots[at] / held * (first + down * (second - first))


@inline
def _raised(x: float, power: int) -> float:
    result = 1.0
    for bit in range(5):
        result *= x if power & (1 << bit) else 1.0
        x *= x
    return result


@reduction
def _sum_of_powers(roots: Floats, counts: Floats, power: int) -> float:
    total = 0.0
    for at in range(counts.size):
        total += counts[at] * _raised(roots[at], power)
    return total


@light_routine
def miner_sum(table: DamageTable, cycles: Floats, found: int, work: Floats) -> float:
    """Of the first cycles, whose rows are amplitudes, means and counts. `work` has four rows."""
    _look_up(table, cycles[0, :found], cycles[1, :found], work)
    return _sum_of_powers(work[0], cycles[2, :found], table.power)


@kernel
def _damages(table: DamageTable, amplitudes: Floats, means: Floats) -> Floats:
    work = np.empty((4, amplitudes.size))
    _look_up(table, amplitudes, means, work)
    for at in range(amplitudes.size):
        work[0, at] = _raised(work[0, at], table.power)
    return work[0]
