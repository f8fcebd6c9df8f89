"""Gaussian kernel densities of a sample, and the divergence between two."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from fatrel.kernels.arrays import Floats
from fatrel.probability.empirical import Empirical

# `log` smooths log life where lives are positive; `paper` is eq. 26 of Li, Gao, Chen and Yang.
Kernel = Literal["log", "paper"]

_SMOOTHING = 0.9  # with the next, Silverman's rule of thumb for the bandwidth
_QUARTILES_PER_STD = 1.34
_STD_PROBES = 2048  # quantiles that stand for the sample, so that its size costs nothing
_BINS_PER_BANDWIDTH = 4  # finer bins blur the density less, and make more kernels to sum
_REACH_IN_SCALES = 100  # how far even bins go, so that one outlier cannot ask for millions
_GROUPS_PER_TAIL = 256  # bins of equal count beyond that
_EVEN_GRID_IN_SPREADS = 20  # the widest span, in interquartile ranges, that gets even steps
_VANISHING_SCORE = 39  # bandwidths, beyond which a kernel rounds to zero
_DIVERGENCE_BINS = 500  # more see finer differences, but each holds fewer reference samples


@dataclass(frozen=True)
class Density:
    """A normal mixture in x or log x. Its weights leave out lives of zero and infinite values."""

    sample: Empirical
    centres: Floats
    weights: Floats
    bandwidth: float
    is_log: bool
    left_out_below: float

    def pdf(self, x: Floats) -> Floats:
        scores = self._scores(x)
        # Most kernels are far off, and an exponential that underflows is slow.
        near = ~(abs(scores) > _VANISHING_SCORE)
        kernels = np.zeros(scores.shape)
        kernels[near] = np.exp(-0.5 * scores[near] ** 2) / (math.sqrt(2 * math.pi) * self.bandwidth)
        density = (kernels * self.weights).sum(axis=1)
        return density / np.where(x > 0, x, 1.0) if self.is_log else density

    def cdf(self, x: Floats) -> Floats:
        return (special.ndtr(self._scores(x)) * self.weights).sum(axis=1)

    def grid(self, count: int, tail: float) -> Floats:
        """Points that span all but `tail` at each end, and spread out along a long tail."""
        ends = self.sample.quantile(np.array([tail, 1 - tail]))
        ends = (np.log(ends) if self.is_log else ends) + np.array([-2, 2]) * self.bandwidth
        if not self.is_log:
            return self._linear_grid(ends, count)
        if ends[1] - ends[0] > math.log(100):
            return np.exp(np.linspace(ends[0], ends[1], count))
        return np.linspace(math.exp(ends[0]), math.exp(ends[1]), count)

    def _linear_grid(self, ends: Floats, count: int) -> Floats:
        lower, median, upper = self.sample.quantile(np.array([0.25, 0.5, 0.75]))
        spread = max(upper - lower, self.bandwidth)
        if ends[1] - ends[0] <= _EVEN_GRID_IN_SPREADS * spread:
            return np.linspace(ends[0], ends[1], count)
        # Even steps would pass over the peak.
        first, last = np.arcsinh((ends - median) / spread)
        return median + spread * np.sinh(np.linspace(first, last, count))

    def _scores(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            t = np.log(np.maximum(x, 0.0)) if self.is_log else x
        return (t[:, None] - self.centres) / self.bandwidth


def smooth(sample: Empirical, is_life: bool, kernel: Kernel = "log") -> Density | None:
    """None if the sample has no spread to smooth."""
    is_log = is_life and kernel == "log" and sample.size > 0 and sample.values[0] >= 0
    floor = 0.0 if is_log else -math.inf
    part, share = sample.between(floor, math.inf)
    if part.size < 2:
        return None
    forward, back = (np.log, np.exp) if is_log else (np.positive, np.positive)
    probes = forward(part.quantile((np.arange(_STD_PROBES) + 0.5) / _STD_PROBES))
    quartiles = forward(part.quantile(np.array([0.25, 0.75])))
    with np.errstate(over="ignore", invalid="ignore"):
        std = float(np.std(probes - probes[0]))
    scale = min(np.diff(quartiles)[0] / _QUARTILES_PER_STD or std, std)
    if not 1e-12 * abs(quartiles[0]) < scale < math.inf:
        return None
    bandwidth = _SMOOTHING * scale * part.size ** (-1 / 3 if kernel == "paper" else -1 / 5)

    low, high = forward(part.values[[0, -1]])
    low = max(low, quartiles[0] - _REACH_IN_SCALES * scale)
    high = min(high, quartiles[1] + _REACH_IN_SCALES * scale)
    bins = math.ceil((high - low) / bandwidth * _BINS_PER_BANDWIDTH)
    centres, weights = _grouped(part, back(np.linspace(low, high, bins + 1)))
    below = float(sample.cdf(floor))
    return Density(part, forward(centres), share * weights, bandwidth, is_log, below)


def _grouped(sample: Empirical, edges: Floats) -> tuple[Floats, Floats]:
    """The middle value and the probability of each bin. Beyond the edges, bins are by count."""
    cuts = np.arange(sample.size + 1)
    if sample.size > 10 * edges.size:
        inner = sample.count_at_most(edges)
        tails = np.linspace([0, inner[-1]], [inner[0], sample.size], _GROUPS_PER_TAIL + 1)
        cuts = np.union1d(inner, tails.astype(int))
    return sample.values[(cuts[:-1] + cuts[1:]) // 2], np.diff(sample.share_of_first(cuts))


def divergence(density: Density, reference: Density) -> float:
    """The Kullback-Leibler divergence of `density` from `reference` (eq. 36 of Li et al.).

    It is summed over bins that are equally likely under the reference. The two outer ones are
    open, so a far tail in which the reference has no sample cannot dominate. They also hold the
    lives of zero and the infinite values.
    """
    edges = np.unique(reference.sample.quantile(np.arange(1, _DIVERGENCE_BINS) / _DIVERGENCE_BINS))
    p, q = (
        np.diff(np.concatenate([[0.0], each.left_out_below + each.cdf(edges), [1.0]]))
        for each in (density, reference)
    )
    return float(special.rel_entr(np.maximum(p, 0.0), np.maximum(q, 1e-16)).sum())
