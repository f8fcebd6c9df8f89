"""The distribution of a sample."""

from dataclasses import dataclass

import numpy as np

from fatrel.kernels.arrays import Floats, Value
from fatrel.kernels.sorting import sorted_values


@dataclass(frozen=True)
class Empirical:
    """Sorted values. `below[i]` is the probability of the first i; equal weights need none."""

    values: Floats
    below: Floats | None = None

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Empirical":
        if weights is None:
            return cls(sorted_values(values))
        order = np.argsort(values, kind="stable")
        cumulative = np.append(0.0, np.cumsum(weights[order]))
        return cls(values[order], cumulative / cumulative[-1])

    @property
    def size(self) -> int:
        return self.values.size

    def share_of_first(self, count: Value) -> Value:
        return count / self.size if self.below is None else self.below[count]

    def count_at_most(self, x: Value) -> Value:
        return np.searchsorted(self.values, x, side="right")

    def cdf(self, x: Value) -> Value:
        return self.share_of_first(self.count_at_most(x))

    def quantile(self, probability: Value) -> Value:
        """The least value whose cdf reaches `probability`."""
        if self.below is None:
            count = np.ceil(np.multiply(probability, self.size)).astype(int)
        else:
            count = np.searchsorted(self.below, probability)
        return self.values[np.clip(count - 1, 0, self.size - 1)]

    def between(self, low: float, high: float) -> tuple["Empirical", float]:
        """The values strictly between two, and their probability."""
        first, end = self.count_at_most(low), np.searchsorted(self.values, high)
        share = float(self.share_of_first(end) - self.share_of_first(first))
        if self.below is None or share <= 0:
            return Empirical(self.values[first:end]), share
        below = (self.below[first : end + 1] - self.below[first]) / share
        return Empirical(self.values[first:end], below), share
