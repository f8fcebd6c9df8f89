"""Draws from a discrete distribution by a guide table, as in Chen and Asau's indexed search."""

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import kernel

Indices = NDArray[np.int64]

_CELLS_PER_OUTCOME = 4


class Discrete:
    """A binary search over thousands of outcomes would mispredict at every step."""

    def __init__(self, chances: Floats) -> None:
        self._cumulative = np.cumsum(chances)
        cells = 2 ** int(np.log2(_CELLS_PER_OUTCOME * chances.size))
        self._guide = np.searchsorted(
            self._cumulative, np.arange(cells + 1) / cells * self._cumulative[-1]
        )

    def __call__(self, uniform: Floats) -> Indices:
        """The first outcome whose cumulative share reaches each number from 0 to 1."""
        return _outcomes(self._cumulative, self._guide, uniform)


@kernel
def _outcomes(cumulative: Floats, guide: Indices, uniform: Floats) -> Indices:
    found = np.empty(uniform.size, np.int64)
    for at in range(uniform.size):
        outcome, wanted = guide[int(uniform[at] * (guide.size - 1))], uniform[at] * cumulative[-1]
        while cumulative[outcome] < wanted:
            outcome += 1
        found[at] = outcome
    return found
