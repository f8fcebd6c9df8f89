"""The histogram of a sample."""

import math

import numpy as np

from fatrel.kernels.arrays import Floats

_MOST_BINS = 40
_TAIL = 5e-4  # the share left beyond each end, so that one outlier does not stretch the bins
_WIDE_RATIO = 50  # of the ends, beyond which the bins are even in the logarithm


def histogram(sample: Floats) -> list[dict[str, float]]:
    """A row for each bin. `density` and `cumulative` are shares of all the finite values."""
    values = np.sort(sample[np.isfinite(sample)])
    if values.size < 10:
        return []
    beyond = int(_TAIL * values.size)
    low, high = values[beyond], values[-1 - beyond]
    if high - low <= 1e-12 * abs(low):
        return []
    bins = min(_MOST_BINS, math.ceil(2 * values.size ** (1 / 3)))  # Rice's rule
    is_wide = low > 0 and high / _WIDE_RATIO > low
    edges = (np.geomspace if is_wide else np.linspace)(low, high, bins + 1)
    counts = np.histogram(values, edges)[0]
    up_to = np.searchsorted(values, low) + np.cumsum(counts)
    return [
        {
            "low": start,
            "high": end,
            "count": count,
            "density": count / values.size / (end - start),
            "cumulative": total / values.size,
        }
        for start, end, count, total in zip(edges[:-1], edges[1:], counts, up_to, strict=True)
    ]
