"""Systematic sampling with chances in proportion to size, to shorten a long sum."""

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats

Indices = NDArray[np.intp]


def systematic_sample(sizes: Floats, order: Indices, most: int) -> tuple[Indices, Floats]:
    """That many terms at even steps along `order`, and the chance with which each was taken."""
    falling = np.sort(sizes)[::-1]
    steps = np.cumsum(falling[::-1])[::-1][:most] / np.arange(most, 0, -1)
    chances = np.minimum(sizes / steps[np.argmax(falling[:most] <= steps)], 1.0)
    taken = order[np.diff(np.floor(0.5 + np.cumsum(chances[order])), prepend=0) > 0]
    return taken, chances[taken]
