"""Any unbounded distribution, restricted to a range."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import special

from fatrel.kernels.arrays import Value
from fatrel.probability.distributions.base import Distribution, LookUp, Unbounded
from fatrel.probability.distributions.numerics import normal_rule
from fatrel.probability.distributions.tabulation import REACH, SATURATED, Table, tabulated

_REMOTE = 12.0  # standard deviations: a bound beyond cuts off 1e-33, and need only hold values back
_LEAST_DIRECT_MASS = 0.05  # with less, a sum of probabilities would round away the far tail


@dataclass(frozen=True)
class Truncated(Distribution):
    """`parent`, given that it lies between `lower` and `upper`; either may be infinite."""

    parent: Unbounded
    lower: float
    upper: float

    @cached_property
    def _normal_bounds(self) -> tuple[float, float]:
        with np.errstate(over="ignore"):
            return self.parent.to_normal(self.lower), self.parent.to_normal(self.upper)

    @property
    def mass(self) -> float:
        """The probability that the parent has within the bounds."""
        a, b = self._normal_bounds
        near, far = (-a, -b) if a > 0 else (b, a)
        return float(special.ndtr(near) - special.ndtr(far))

    def from_normal(self, u: Value) -> Value:
        return self._within(self.parent.from_normal(_parent_normal(*self._normal_bounds, u)))

    def by_tables(self, u: Value, look_up: LookUp) -> Value:
        a, b = self._normal_bounds
        a, b = (-math.inf if a < -_REMOTE < b - 3 else a), (math.inf if b > _REMOTE > a + 3 else b)
        if math.isinf(a) and math.isinf(b):
            return self._within(self.parent.by_tables(u, look_up))
        if not (table := _parent_normals(a, b)):
            return self.from_normal(u)
        return self._within(self.parent.by_tables(look_up(table, u), look_up))

    def from_uniform(self, p: Value) -> Value | None:
        if self.mass < _LEAST_DIRECT_MASS:
            return None
        x = self.parent.from_uniform(float(special.ndtr(self._normal_bounds[0])) + self.mass * p)
        return None if x is None else self._within(x)

    def _within(self, x: Value) -> Value:
        """Rounding must not carry a value across a bound."""
        x = x if math.isinf(self.lower) else np.maximum(x, self.lower)
        return x if math.isinf(self.upper) else np.minimum(x, self.upper)

    @cached_property
    def mean(self) -> float:
        if math.isinf(self.upper) and math.isinf(self.parent.mean):
            return math.inf
        nodes, weights = normal_rule()
        return float(weights @ self.from_normal(nodes))

    @cached_property
    def std(self) -> float:
        if math.isinf(self.upper) and math.isinf(self.parent.std):
            return math.inf
        nodes, weights = normal_rule()
        return math.hypot(*(np.sqrt(weights) * (self.from_normal(nodes) - self.mean)))


def _parent_normal(a: float, b: float, u: Value) -> Value:
    """The parent's standard normal variable, given that it lies between a and b."""
    p, q = special.ndtr(u), special.ndtr(-u)
    log_below, log_above = _log_blend(a, b, p, q), _log_blend(-b, -a, q, p)
    # Only the smaller tail keeps its digits.
    depth = special.ndtri_exp(np.minimum(log_below, log_above))
    return np.where(log_below < log_above, depth, -depth)


@lru_cache(256)
def _parent_normals(a: float, b: float) -> Table | None:
    # The table is level beyond its ends, so each lies where the value has reached its bound.
    low, high = (
        min(math.ceil(math.hypot(min(max(x, 0), REACH), SATURATED)), REACH) for x in (-a, b)
    )
    return tabulated(partial(_parent_normal, a, b), -low, high)


def _log_blend(a: float, b: float, p: Value, q: Value) -> Value:
    """log(q * Phi(a) + p * Phi(b)) for a < b."""
    log_a, log_b = float(special.log_ndtr(a)), float(special.log_ndtr(b))
    return log_b + np.log(p + math.exp(log_a - log_b) * q)
