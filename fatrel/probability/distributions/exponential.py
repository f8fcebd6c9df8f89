"""The exponential distribution, which may be shifted."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fatrel.inputs.spec import Number, Positive
from fatrel.kernels.arrays import Value
from fatrel.probability.distributions.base import Unbounded, exponential_to_normal, unit_exponential
from fatrel.probability.distributions.variable import MOMENT_FORMS, MomentKeys, Truncatable


@dataclass(frozen=True)
class Exponential(Unbounded):
    scale: float
    location: float

    @property
    def mean(self) -> float:
        return self.location + self.scale

    @property
    def std(self) -> float:
        return self.scale

    def from_normal(self, u: Value) -> Value:
        return self.location + self.scale * unit_exponential(u)

    def from_uniform(self, p: Value) -> Value:
        return self.location - self.scale * np.log(1 - p)

    def to_normal(self, x: float) -> float:
        return exponential_to_normal(max(x - self.location, 0.0) / self.scale)


class ExponentialVariable(Truncatable, MomentKeys):
    """An exponential variable, which starts at `location`, or at `mean` - `std`."""

    forms = ("mean [location]", *MOMENT_FORMS, "scale [location]", "rate [location]")

    dist: Literal["exponential"] = "exponential"
    scale: Positive | None = None
    rate: Positive | None = None
    location: Number | None = None

    def _untruncated(self) -> Exponential:
        location = self._number("location", 0.0)
        if self.mean is None:
            return Exponential(self._number("scale", 1 / self._number("rate")), location)
        if self.std is None and self.cov is None:
            return Exponential(self._mean_above(location), location)
        mean, std = self._moments()
        return Exponential(std, mean - std)
