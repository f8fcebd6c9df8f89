"""Polynomials of degree five on the even steps of a grid."""

import numpy as np
from numpy.typing import ArrayLike

from fatrel.kernels.arrays import Floats

_POINTS = 6


def spline_coefficients(values: Floats) -> Floats:
    """A row for each step, through its six nearest points: highest power first, in its share."""
    steps = np.arange(values.size - 1)
    first = np.clip(steps - 2, 0, values.size - _POINTS)
    changes = values[first[:, None] + np.arange(_POINTS)] - values[:-1, None]
    coefficients = np.empty_like(changes)
    for lag in range(_POINTS - 1):
        powers = np.vander(np.arange(_POINTS) - float(lag))
        rows = steps - first == lag
        coefficients[rows] = changes[rows] @ np.linalg.inv(powers).T
    coefficients[:, -1] = values[:-1]
    return coefficients


def spline_values(start: float, step: float, coefficients: Floats, at: ArrayLike) -> Floats:
    """Beyond the ends it is level."""
    steps = len(coefficients)
    place = np.clip((np.asarray(at) - start) / step, 0, steps)
    index = np.minimum(np.nan_to_num(place), steps - 1).astype(int)
    total = np.zeros(np.shape(place))
    for column in coefficients.T:
        total = total * (place - index) + column[index]
    return total
