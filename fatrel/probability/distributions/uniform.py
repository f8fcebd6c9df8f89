"""The uniform distribution."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from fatrel.inputs.spec import Number
from fatrel.kernels.arrays import Value
from fatrel.probability.distributions.base import (
    Distribution,
)
from fatrel.probability.distributions.variable import MOMENT_FORMS, MomentKeys


@dataclass(frozen=True)
class Uniform(Distribution):
    lower: float
    upper: float

    @property
    def mean(self) -> float:
        return 0.5 * (self.lower + self.upper)

    @property
    def std(self) -> float:
        return (self.upper - self.lower) / math.sqrt(12)

    def from_normal(self, u: Value) -> Value:
        # Measured from the nearer bound, so that both tails keep their digits.
        inset = (self.upper - self.lower) * special.ndtr(-np.abs(u))
        return np.where(u < 0, self.lower + inset, self.upper - inset)

    def from_uniform(self, p: Value) -> Value:
        return self.lower + (self.upper - self.lower) * p


class UniformVariable(MomentKeys):
    """A uniform variable."""

    forms = ("lower upper", *MOMENT_FORMS)

    dist: Literal["uniform"] = "uniform"
    lower: Number | None = None
    upper: Number | None = None

    def distribution(self) -> Uniform:
        if self.mean is None:
            return Uniform(*self._bounds())
        mean, std = self._moments()
        return Uniform(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)
