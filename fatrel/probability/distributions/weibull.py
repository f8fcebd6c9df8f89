"""The Weibull distribution of the smallest value, with two or three parameters."""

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
from fatrel.probability.distributions.numerics import bisect
from fatrel.probability.distributions.variable import MomentKeys, Truncatable

_SHAPE_RANGE = (0.02, 1e6)  # the bracket in which a shape is sought from a mean and scatter


@dataclass(frozen=True)
class Weibull(Unbounded):
    shape: float
    scale: float
    location: float

    @property
    def mean(self) -> float:
        return self.location + self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def std(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape)) * _cov(self.shape)

    def from_normal(self, u: Value) -> Value:
        return self.location + self.scale * unit_exponential(u) ** (1 / self.shape)

    def from_uniform(self, p: Value) -> Value:
        return self.location + self.scale * (-np.log(1 - p)) ** (1 / self.shape)

    def to_normal(self, x: float) -> float:
        reduced = max(x - self.location, 0.0) / self.scale
        return exponential_to_normal(np.power(reduced, self.shape))


def _cov(shape: float) -> float:
    log_ratio = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
    return float(np.sqrt(special.expm1(log_ratio)))


class WeibullVariable(Truncatable, MomentKeys):
    """A Weibull variable, which starts at `location`."""

    forms = ("mean std [location]", "mean cov [location]", "shape scale [location]")

    dist: Literal["weibull"] = "weibull"
    shape: Positive | None = None
    scale: Positive | None = None
    location: Number | None = None

    def _untruncated(self) -> Weibull:
        location = self._number("location", 0.0)
        if self.mean is None:
            return Weibull(self._number("shape"), self._number("scale"), location)
        excess = self._mean_above(location)
        shape = self._shape_with(self._moments()[1] / excess)
        return Weibull(shape, excess / math.gamma(1 + 1 / shape), location)

    def _shape_with(self, cov: float) -> float:
        low, high = _SHAPE_RANGE
        if not _cov(high) < cov < _cov(low):
            cause = f"no Weibull shape from {low:g} to {high:g} gives this scatter"
            raise self._refusal("cov" if self.std is None else "std", cause)
        return math.exp(bisect(lambda x: -_cov(math.exp(x)), -cov, math.log(low), math.log(high)))
