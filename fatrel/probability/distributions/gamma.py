"""The gamma distribution, which may be shifted."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import special

from fatrel.inputs.spec import Number, Positive
from fatrel.kernels.arrays import Floats, Value
from fatrel.probability.distributions.base import (
    LookUp,
    Unbounded,
)
from fatrel.probability.distributions.tabulation import Table, tabulated
from fatrel.probability.distributions.variable import MomentKeys, Truncatable


@dataclass(frozen=True)
class Gamma(Unbounded):
    shape: float
    scale: float
    location: float

    # The quantile takes a probability, not its logarithm: leave room for a tail of the tail.
    least_mass = 1e-100

    @property
    def mean(self) -> float:
        return self.location + self.shape * self.scale

    @property
    def std(self) -> float:
        return math.sqrt(self.shape) * self.scale

    def from_normal(self, u: Value) -> Value:
        tail = special.ndtr(-np.abs(u))
        low, high = special.gammaincinv(self.shape, tail), special.gammainccinv(self.shape, tail)
        return self.location + self.scale * np.where(u < 0, low, high)

    def by_tables(self, u: Value, look_up: LookUp) -> Value:
        if not (table := _log_quantiles(self.shape)):
            return self.from_normal(u)
        return self.location + self.scale * np.exp(look_up(table, u))

    def to_normal(self, x: float) -> float:
        reduced = max(x - self.location, 0.0) / self.scale
        below, above = special.gammainc(self.shape, reduced), special.gammaincc(self.shape, reduced)
        return float(special.ndtri(below) if below < above else -special.ndtri(above))


@lru_cache(256)
def _log_quantiles(shape: float) -> Table | None:
    def log_quantile(u: Floats) -> Floats:
        lower, upper = u[u < 0], u[u >= 0]
        values = np.append(
            special.gammaincinv(shape, special.ndtr(lower)),
            special.gammainccinv(shape, special.ndtr(-upper)),
        )
        # Near zero, where the quantile itself may underflow, its leading term is all there is.
        leading = (special.log_ndtr(u) + special.gammaln(shape + 1)) / shape
        return np.where(leading < -40, leading, np.log(values))

    return tabulated(log_quantile)


class GammaVariable(Truncatable, MomentKeys):
    """A gamma variable, which starts at `location`."""

    forms = ("mean std [location]", "mean cov [location]", "shape scale [location]")

    dist: Literal["gamma"] = "gamma"
    shape: Positive | None = None
    scale: Positive | None = None
    location: Number | None = None

    def _untruncated(self) -> Gamma:
        location = self._number("location", 0.0)
        if self.mean is None:
            return Gamma(self._number("shape"), self._number("scale"), location)
        excess, std = self._mean_above(location), self._moments()[1]
        return Gamma((excess / std) ** 2, std**2 / excess, location)
