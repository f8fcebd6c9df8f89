"""A sample of lives, plain or weighted, from which the probability of any span follows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.kernels.sorting import sort_order, sorted_values
from fatrel.probability.mixture import Mixture
from fatrel.solvers.core.weighted import WeightedSums


@dataclass(frozen=True, eq=False)
class Lives:
    """
    Attributes
    ----------
    values, weights
        The lives, with no NaN, and their importance weights if they have any.
    samples
        How many were drawn. Only those up to `end` are kept.
    proposal
        The density that they were drawn from, if they have weights.
    scale_cov
        The error of the weights' common factor, where evidence makes that an estimate.
    """

    values: Floats
    samples: int
    weights: Floats | None = None
    proposal: Mixture | None = None
    end: float = math.inf
    scale_cov: float = 0.0

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats | None]:
        """With the sums of the weights and their squares, from below and from above."""
        if self.weights is None:
            return sorted_values(self.values), None
        order = sort_order(self.values)
        both = np.array([self.weights[order], self.weights[order] ** 2])
        sums = np.zeros((2, 2, order.size + 1))
        np.cumsum(both, axis=1, out=sums[0, :, 1:])
        sums[1, :, :-1] = np.cumsum(both[:, ::-1], axis=1)[:, ::-1]
        return self.values[order], sums

    def between(self, low: Floats, high: Floats) -> WeightedSums:
        """Of the lives above `low` and up to `high`. An infinite bound leaves none out."""
        values, sums = self._sorted
        first, last = np.searchsorted(values, np.broadcast_arrays(low, high), side="right")
        first = np.where(low == -math.inf, 0, first)
        if sums is None:
            count = np.where(high == math.inf, self.samples, last) - first.astype(float)
            return WeightedSums(self.samples, count, count)
        below, above = sums
        # The smaller sums lose fewer digits in their difference.
        inside = np.where(
            below[:, last] <= above[:, first],
            below[:, last] - below[:, first],
            above[:, first] - above[:, last],
        )
        return WeightedSums(self.samples, *inside)

    def up_to(self, cycles: Floats) -> WeightedSums:
        return self.between(np.full(cycles.shape, -math.inf), cycles)

    def beyond(self, cycles: Floats) -> WeightedSums:
        return self.between(cycles, np.full(cycles.shape, math.inf))

    def rarer_side(self, cycles: Floats) -> tuple[WeightedSums, np.ndarray]:
        """The failures, or the survivals where most parts have failed; and where that is."""
        failed, whole = self.up_to(cycles), self.beyond(cycles)
        survives = failed.mean > 0.5
        pairs = (whole.weights, failed.weights), (whole.squares, failed.squares)
        return WeightedSums(self.samples, *(np.where(survives, *p) for p in pairs)), survives

    @property
    def unseen(self) -> float:
        """A 95% bound on the probability of a span that no sample has hit."""
        plain = 1.0 if self.proposal is None else float(self.proposal.shares[0])
        count = self.scale_cov**-2 if self.scale_cov else plain * self.samples
        return min(-math.log(0.05) / count, 1.0)
