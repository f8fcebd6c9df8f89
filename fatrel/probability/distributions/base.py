"""A distribution, seen as a map from a standard normal variable."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from scipy import special

from fatrel.kernels.arrays import Value
from fatrel.probability.distributions.tabulation import Table

LookUp = Callable[[Table, Value], Value]


class Distribution(ABC):
    """A continuous marginal distribution, in the variable's unit.

    Solvers work in standard normal space, so a family needs only `from_normal` and two moments.
    """

    @property
    @abstractmethod
    def mean(self) -> float:
        """Infinite if it does not exist."""

    @property
    @abstractmethod
    def std(self) -> float:
        """The standard deviation; infinite if it does not exist."""

    @property
    def median(self) -> float:
        return float(self.from_normal(0.0))

    @abstractmethod
    def from_normal(self, u: Value) -> Value:
        """The value x with P(X <= x) = Phi(u): the inverse of the marginal's transformation to u.

        Parameters
        ----------
        u
            Standard normal values of any shape, or a graph node. It is traced into a tape: see
            `Value`.
        """

    def by_tables(self, u: Value, look_up: LookUp) -> Value:
        """`from_normal`, with a table in place of an inverse that the tape lacks."""
        return self.from_normal(u)

    def from_uniform(self, p: Value) -> Value | None:
        """The quantile, where that is quicker than a normal draw and `by_tables`."""
        return None


class Unbounded(Distribution):
    """A distribution that can be truncated."""

    # Bounds that keep less probability than this keep none that can be computed with.
    least_mass: ClassVar[float] = 1e-300

    @abstractmethod
    def to_normal(self, x: float) -> float:
        """The inverse of `from_normal`; infinite outside the support."""


def unit_exponential(u: Value) -> Value:
    """The standard exponential variable, -log(1 - Phi(u)), accurate in both tails."""
    return -special.log_ndtr(-u)


def exponential_to_normal(hazard: float) -> float:
    """The inverse of `unit_exponential`."""
    return -float(special.ndtri_exp(-hazard))
