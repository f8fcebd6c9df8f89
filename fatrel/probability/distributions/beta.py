"""The beta distribution on a bounded range."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import special

from fatrel.inputs.spec import Number, Positive
from fatrel.kernels.arrays import Floats, Value
from fatrel.probability.distributions.base import (
    Distribution,
    LookUp,
)
from fatrel.probability.distributions.tabulation import Table, tabulated
from fatrel.probability.distributions.variable import MOMENT_FORMS, MomentKeys

_NEAR = 1e-12  # about the relative error of the leading term, where it replaces SciPy's inverse


@dataclass(frozen=True)
class Beta(Distribution):
    alpha: float
    beta: float
    lower: float
    upper: float

    @property
    def mean(self) -> float:
        return self.lower + (self.upper - self.lower) * self.alpha / (self.alpha + self.beta)

    @property
    def std(self) -> float:
        total = self.alpha + self.beta
        return (self.upper - self.lower) * math.sqrt(self.alpha * self.beta / (total + 1)) / total

    def from_normal(self, u: Value) -> Value:
        tail = special.ndtr(-np.abs(u))
        a, b, width = self.alpha, self.beta, self.upper - self.lower
        from_lower, from_upper = _leading_term(a, b, tail), _leading_term(b, a, tail)
        # SciPy's inverse gives NaN very near a bound, where the leading term is all there is.
        low = np.where(from_lower * (1 + b) < _NEAR, from_lower, special.betaincinv(a, b, tail))
        high = self.lower + width * special.betainccinv(a, b, tail)
        high = np.where(from_upper * (1 + a) < _NEAR, self.upper - width * from_upper, high)
        return np.minimum(np.where(u < 0, self.lower + width * low, high), self.upper)

    def by_tables(self, u: Value, look_up: LookUp) -> Value:
        if not (table := _logits(self.alpha, self.beta)):
            return self.from_normal(u)
        share = 1 / (1 + np.exp(-look_up(table, u)))
        return np.minimum(self.lower + (self.upper - self.lower) * share, self.upper)


@lru_cache(256)
def _logits(alpha: float, beta: float) -> Table | None:
    def log_share(a: float, b: float, u: Floats) -> Floats:
        # Near the bound the leading term is all there is, and SciPy's inverse is slow.
        logs = (special.log_ndtr(u) + math.log(a) + special.betaln(a, b)) / a
        is_clear = logs + math.log1p(b) > -36
        lower, upper = is_clear & (u < 0), is_clear & (u >= 0)
        logs[lower] = np.log(special.betaincinv(a, b, special.ndtr(u[lower])))
        logs[upper] = np.log(special.betainccinv(a, b, special.ndtr(-u[upper])))
        return logs

    def logit(u: Floats) -> Floats:
        """Each side is taken from the bound that it is near."""
        below, above = special.betainc(alpha, beta, 0.5), special.betainc(beta, alpha, 0.5)
        is_low = u < (special.ndtri(below) if below < above else -special.ndtri(above))
        low, high = log_share(alpha, beta, u[is_low]), log_share(beta, alpha, -u[~is_low][::-1])
        return np.append(low - np.log1p(-np.exp(low)), (np.log1p(-np.exp(high)) - high)[::-1])

    return tabulated(logit)


def _leading_term(a: float, b: float, tail: Value) -> Value:
    """The x at which x**a / (a * B(a, b)) is `tail`."""
    return np.exp((np.log(tail) + math.log(a) + float(special.betaln(a, b))) / a)


class BetaVariable(MomentKeys):
    """A beta variable between `lower` and `upper`, by default 0 and 1."""

    forms = tuple(f"{form} [lower] [upper]" for form in (*MOMENT_FORMS, "alpha beta", "shape"))

    dist: Literal["beta"] = "beta"
    alpha: Positive | None = None
    beta: Positive | None = None
    shape: tuple[Positive, Positive] | None = None
    lower: Number | None = None
    upper: Number | None = None

    def distribution(self) -> Beta:
        lower, upper = self._bounds(0.0, 1.0)
        if self.mean is not None:
            return Beta(*self._shapes_from_moments(lower, upper), lower, upper)
        alpha, beta = self.shape or (self._number("alpha"), self._number("beta"))
        return Beta(alpha, beta, lower, upper)

    def _shapes_from_moments(self, lower: float, upper: float) -> tuple[float, float]:
        mean, std = self._moments()
        if not lower < mean < upper:
            cause = f"the mean {mean:g} is not between the bounds {lower:g} and {upper:g}"
            raise self._refusal("mean", cause, "Give 'lower' and 'upper' around it.")
        widest = math.sqrt((mean - lower) * (upper - mean))
        if std >= widest:
            cause = f"with this mean and these bounds the std must be below {widest:g}"
            raise self._refusal("cov" if self.std is None else "std", f"{cause}, found {std:g}")
        per_width = ((widest / std) ** 2 - 1) / (upper - lower)
        return per_width * (mean - lower), per_width * (upper - mean)
