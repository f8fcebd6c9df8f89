"""The Gumbel distributions of the largest and of the smallest value."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from fatrel.inputs.spec import Number, Positive
from fatrel.kernels.arrays import Value
from fatrel.probability.distributions.base import (
    Unbounded,
    exponential_to_normal,
    unit_exponential,
)
from fatrel.probability.distributions.variable import MOMENT_FORMS, MomentKeys, Truncatable

_UNIT_STD = math.pi / math.sqrt(6)


@dataclass(frozen=True)
class Gumbel(Unbounded):
    """`side` is +1 for the largest value and -1 for its mirror image, the smallest."""

    location: float
    scale: float
    side: float

    @property
    def mean(self) -> float:
        return self.location + self.side * np.euler_gamma * self.scale

    @property
    def std(self) -> float:
        return _UNIT_STD * self.scale

    def from_normal(self, u: Value) -> Value:
        return self.location - self.side * self.scale * np.log(unit_exponential(-self.side * u))

    def from_uniform(self, p: Value) -> Value:
        beyond = p if self.side > 0 else 1 - p
        return self.location - self.side * self.scale * np.log(-np.log(beyond))

    def to_normal(self, x: float) -> float:
        hazard = np.exp(-self.side * (x - self.location) / self.scale)
        return -self.side * exponential_to_normal(hazard)


class _GumbelKeys(Truncatable, MomentKeys):
    forms = (*MOMENT_FORMS, "location scale")
    side: ClassVar[float]

    location: Number | None = None
    scale: Positive | None = None

    def _untruncated(self) -> Gumbel:
        if self.mean is None:
            return Gumbel(self._number("location"), self._number("scale"), self.side)
        mean, std = self._moments()
        scale = std / _UNIT_STD
        return Gumbel(mean - self.side * np.euler_gamma * scale, scale, self.side)


class GumbelVariable(_GumbelKeys):
    """A Gumbel variable of the largest value."""

    side = 1.0
    dist: Literal["gumbel"] = "gumbel"


class GumbelMinVariable(_GumbelKeys):
    """A Gumbel variable of the smallest value."""

    side = -1.0
    dist: Literal["gumbel_min"] = "gumbel_min"
