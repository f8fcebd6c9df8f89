"""Mixtures of normal distributions that stay cheap in many dimensions. Points are columns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import kernel, routine
from fatrel.kernels.maths import exp_of_moderate

_BLOCK = 256  # points at a time: enough to vectorise, few enough to stay in cache
# Within this distance and this ratio of variances, one wide component stands for another.
_NEAR, _WIDER = 0.8, 1.4

# Means, variances, the first row of each component's axes, all the axes, the variances along them.
_Packed = tuple[Floats, Floats, NDArray[np.int64], Floats, Floats]


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The variance is `variance` in every direction but the orthonormal rows of `axes`."""

    mean: Floats
    variance: float
    axes: Floats
    axis_variances: Floats

    @classmethod
    def round(cls, mean: Floats, variance: float = 1.0) -> "Gaussian":
        return cls(mean, variance, np.empty((0, mean.size)), np.empty(0))

    def at_least_unit(self) -> "Gaussian":
        """Widened to a variance of 1 or more, so that its tails match the standard normal's."""
        variance, along = max(self.variance, 1.0), np.maximum(self.axis_variances, 1.0)
        differs = along != variance
        return Gaussian(self.mean, variance, self.axes[differs], along[differs])

    @property
    def widest(self) -> float:
        return float(self.axis_variances.max(initial=self.variance))

    @cached_property
    def log_peak(self) -> float:
        """The log of the density at the mean."""
        others = self.mean.size - self.axis_variances.size
        log_volume = others * math.log(self.variance) + np.log(self.axis_variances).sum()
        return -0.5 * (log_volume + self.mean.size * math.log(2 * math.pi))


@dataclass(frozen=True, eq=False)
class Mixture:
    components: tuple[Gaussian, ...]
    shares: Floats

    @classmethod
    def of(cls, *components: Gaussian) -> "Mixture":
        return cls(components, np.full(len(components), 1 / len(components)))

    @classmethod
    def blend(cls, parts: Iterable[tuple[float, "Mixture"]]) -> "Mixture":
        """The mixture of mixtures, each in proportion to its number."""
        parts = list(parts)
        shares = np.concatenate([share * part.shares for share, part in parts])
        return cls(tuple(c for _, part in parts for c in part.components), shares / shares.sum())

    def at_least_unit(self) -> "Mixture":
        """With each component widened. One that then lies within another gives it its share."""
        wide = [c.at_least_unit() for c in self.components]
        means, widest = np.array([c.mean for c in wide]), np.array([c.widest for c in wide])
        left, kept, shares = np.full(len(wide), True), [], []
        for at in np.argsort(-self.shares, kind="stable"):
            if left[at]:
                is_near = np.sum((means - means[at]) ** 2, axis=1) < _NEAR**2
                taken = left & is_near & (widest <= _WIDER * wide[at].variance)
                taken[at] = True
                left &= ~taken
                kept.append(wide[at])
                shares.append(self.shares[taken].sum())
        return Mixture(tuple(kept), np.array(shares))

    def log_density(self, points: Floats) -> Floats:
        return self._evaluate(points, np.empty((0, 0)))

    def importance_weights(self, points: Floats) -> Floats:
        """The standard normal's density over the mixture's."""
        return np.exp(standard_log_density(points) - self.log_density(points))

    def memberships(self, points: Floats) -> tuple[Floats, Floats]:
        """Each component's share in the density at each point, and the log of that density."""
        shares = np.empty((len(self.components), points.shape[1]))
        return shares, self._evaluate(points, shares)

    def place(self, normals: Floats, offset: float) -> Floats:
        """Standard normal points moved to the mixture, in order of component.

        Each component gets its share of them, rounded by `offset`. With an offset uniform in
        [0, 1), averages over the points are unbiased.
        """
        size = normals.shape[1]
        ends = np.minimum(np.cumsum(self.shares) * size + offset, size).astype(np.int64)
        ends[-1] = size
        return _place(np.ascontiguousarray(normals), np.append(0, ends), self._packed)

    def _evaluate(self, points: Floats, shares: Floats) -> Floats:
        peaks, sums = _sum_terms(np.ascontiguousarray(points), self._heights, self._packed, shares)
        return peaks + np.log(sums)

    @cached_property
    def _heights(self) -> Floats:
        return np.log(self.shares) + [c.log_peak for c in self.components]

    @cached_property
    def _packed(self) -> _Packed:
        parts = self.components
        return (
            np.array([c.mean for c in parts], dtype=float),
            np.array([c.variance for c in parts], dtype=float),
            np.cumsum([0, *(len(c.axes) for c in parts)], dtype=np.int64),
            np.ascontiguousarray(np.concatenate([c.axes for c in parts])),
            np.concatenate([c.axis_variances for c in parts]),
        )


def widened(mixture: Mixture, width: float) -> Mixture:
    """With each component's standard deviations times `width`."""
    parts = (
        Gaussian(each.mean, each.variance * width**2, each.axes, each.axis_variances * width**2)
        for each in mixture.components
    )
    return Mixture(tuple(parts), mixture.shares)


def standard_log_density(points: Floats) -> Floats:
    return -0.5 * (np.einsum("ij,ij->j", points, points) + len(points) * math.log(2 * math.pi))


@routine
def _project(points: Floats, start: int, axis: Floats, out: Floats) -> None:
    for j in range(out.size):
        out[j] = 0.0
    for i in range(axis.size):
        row, factor = points[i, start:], axis[i]
        for j in range(out.size):
            out[j] += factor * row[j]


@routine
def _log_term(
    points: Floats, start: int, packed: _Packed, k: int, out: Floats, projected: Floats
) -> None:
    """Minus half the squared Mahalanobis distance from component k, for a block of points."""
    means, variances, first, axes, along = packed
    for j in range(out.size):
        out[j] = 0.0
    for i in range(means.shape[1]):
        row, centre, factor = points[i, start:], means[k, i], 0.5 / variances[k]
        for j in range(out.size):
            out[j] -= factor * (row[j] - centre) * (row[j] - centre)
    for a in range(first[k], first[k + 1]):
        _project(points, start, axes[a], projected)
        centre, factor = 0.0, 0.5 / along[a] - 0.5 / variances[k]
        for i in range(means.shape[1]):
            centre += axes[a, i] * means[k, i]
        for j in range(out.size):
            out[j] -= factor * (projected[j] - centre) * (projected[j] - centre)


@kernel
def _sum_terms(
    points: Floats, heights: Floats, packed: _Packed, shares: Floats
) -> tuple[Floats, Floats]:
    """The log of the largest term, and the sum over that term. Fills `shares` if it has rows."""
    size = points.shape[1]
    peaks, sums = np.full(size, -np.inf), np.zeros(size)
    terms, spare = np.empty((heights.size, _BLOCK)), np.empty(_BLOCK)
    for start in range(0, size, _BLOCK):
        peak, total = peaks[start : start + _BLOCK], sums[start : start + _BLOCK]
        for k in range(heights.size):
            term, height = terms[k, : peak.size], heights[k]
            _log_term(points, start, packed, k, term, spare[: peak.size])
            for j in range(peak.size):
                peak[j] = max(peak[j], term[j] + height)
        for k in range(heights.size):
            term, height = terms[k], heights[k]
            for j in range(peak.size):
                # The floor keeps clear of subnormal numbers, which are slow.
                term[j] = exp_of_moderate(max(term[j] + height - peak[j], -200.0))
                total[j] += term[j]
        for k in range(shares.shape[0]):
            for j in range(peak.size):
                shares[k, start + j] = terms[k, j] / total[j]
    return peaks, sums


@kernel
def _place(normals: Floats, ends: NDArray[np.int64], packed: _Packed) -> Floats:
    means, variances, first, axes, along = packed
    points = np.empty(normals.shape)
    for k in range(variances.size):
        start, scale = ends[k], math.sqrt(variances[k])
        projected = np.empty(ends[k + 1] - start)
        for i in range(means.shape[1]):
            row, source, centre = points[i, start:], normals[i, start:], means[k, i]
            for j in range(projected.size):
                row[j] = centre + scale * source[j]
        for a in range(first[k], first[k + 1]):
            _project(normals, start, axes[a], projected)
            for i in range(means.shape[1]):
                row, factor = points[i, start:], (math.sqrt(along[a]) - scale) * axes[a, i]
                for j in range(projected.size):
                    row[j] += factor * projected[j]
    return points
