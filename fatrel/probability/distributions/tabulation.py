"""A smooth function of a standard normal variable as a table, for inverses that are slow."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.kernels.splines import spline_coefficients, spline_values

REACH = 37.0  # standard deviations; beyond, a probability is no longer a normal float
SATURATED = 8.75  # beyond it, a value next to a finite bound is the bound
_ERROR = 5e-11  # in the probability of the nearer tail, relative to that
_STEPS_PER_UNIT = (32, 128, 512)  # the fewest that hold it are used
_ROUNDING = 16  # units in the last place, that the function itself may be off by


class Table(NamedTuple):
    """As `EvenSpline` takes it."""

    start: float
    step: float
    coefficients: Floats


def tabulated(
    function: Callable[[Floats], Floats], low: float = -REACH, high: float = REACH
) -> Table | None:
    """Of a rising function, checked halfway between all its points. None if no table holds it."""
    for density in _STEPS_PER_UNIT:
        u = np.arange(2 * low * density, 2 * high * density + 1) / (2 * density)
        with np.errstate(all="ignore"):
            values = function(u)
        if not np.isfinite(values).all():
            return None
        table = Table(low, 1 / density, spline_coefficients(values[::2]))
        slopes = np.diff(values[::2]) * density
        allowed = _ERROR * slopes / (1 + abs(u[1::2]))
        allowed += _ROUNDING * np.spacing(np.maximum(abs(values[1::2]), 1))
        if (abs(spline_values(*table, u[1::2]) - values[1::2]) <= allowed).all():
            return table
    return None
