"""The Burr type XII distribution."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from fatrel.inputs.spec import Number, Positive
from fatrel.kernels.arrays import Value
from fatrel.probability.distributions.base import (
    Unbounded,
    exponential_to_normal,
    unit_exponential,
)
from fatrel.probability.distributions.variable import Truncatable

_LEAST_DIRECT_K = 0.1  # below it, a power on the way to the quantile can overflow


@dataclass(frozen=True)
class Burr(Unbounded):
    """P(X > x) = (1 + ((x - location) / scale)**c)**-k."""

    c: float
    k: float
    scale: float
    location: float

    @property
    def mean(self) -> float:
        return self.location + self.scale * self._unit_moment(1)

    @property
    def std(self) -> float:
        first, second = self._unit_moment(1), self._unit_moment(2)
        return math.inf if math.isinf(second) else self.scale * math.sqrt(second - first**2)

    def _unit_moment(self, order: int) -> float:
        if self.k <= order / self.c:
            return math.inf
        return self.k * float(special.beta(self.k - order / self.c, 1 + order / self.c))

    def from_normal(self, u: Value) -> Value:
        hazard = unit_exponential(u) / self.k
        log_power = hazard + np.log(-np.expm1(-hazard))  # log(expm1(hazard)), with no overflow
        return self.location + self.scale * np.exp(log_power / self.c)

    def from_uniform(self, p: Value) -> Value | None:
        if self.k < _LEAST_DIRECT_K:
            return None
        return self.location + self.scale * np.expm1(-np.log(1 - p) / self.k) ** (1 / self.c)

    def to_normal(self, x: float) -> float:
        if x <= self.location:
            return -math.inf
        log_power = self.c * math.log((x - self.location) / self.scale)
        return exponential_to_normal(self.k * np.logaddexp(0.0, log_power))


class BurrVariable(Truncatable):
    """A Burr type XII variable, which starts at `location`."""

    forms = ("scale c k [location]", "scale shape [location]")

    dist: Literal["burr"] = "burr"
    scale: Positive | None = None
    c: Positive | None = None
    k: Positive | None = None
    shape: tuple[Positive, Positive] | None = None
    location: Number | None = None

    def _untruncated(self) -> Burr:
        c, k = self.shape or (self._number("c"), self._number("k"))
        return Burr(c, k, self._number("scale"), self._number("location", 0.0))
