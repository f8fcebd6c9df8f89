"""Fits a normal mixture to weighted points of the standard normal space."""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.probability.mixture import Gaussian, Mixture

Labels = NDArray[np.intp]

MOST_COMPONENTS = 96  # more follow more regions, but each adds to the cost of every density
_ALWAYS_TRIED, _WORTHWHILE = 47, 0.3  # components; and a gain in the mean log density
_POINTS_PER_COMPONENT = 20  # fewer would allow more components, each with a noisier mean
_MEANS_STEPS = 6  # of k-means, which only has to give EM a start
_DISTINCT = 3.5  # the cost of merging above which two clusters stay apart
_EM_STEPS = 3  # of expectation-maximisation: a closer fit, against its time
_FEWEST_FOR_A_SHAPE = 5  # effective points; with fewer, a component is round
_SMALLEST_VARIANCE = 1e-10  # keeps a cluster of coincident points from being singular
# A proposal that is too narrow costs far more than one that is too wide.
_INFLATION = 1.25


def effective_size(weights: Floats) -> float:
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled**2).sum())


def fit_mixture(
    points: Floats, weights: Floats, size: float, rng: Generator, most: int = MOST_COMPONENTS
) -> Mixture:
    """The best of several numbers of components, for points worth `size` independent ones.

    The most are tried only if those before them gained much, since each slows every sample.
    """
    counts, numbers = weights * (size / weights.sum()), [_most_components(size, len(points), most)]
    while (fewer := numbers[0] // (6 if numbers[0] >= 6 else 2)) >= 1:
        numbers.insert(0, fewer)
    fits, scores = [], list[float]()
    for number in numbers:
        if number > _ALWAYS_TRIED and scores[-1] - scores[-2] < _WORTHWHILE * size:
            break
        fits.append(fit_clusters(points, counts, number, rng))
        scores.append(_akaike_score(fits[-1], points, counts))
    return fits[int(np.argmax(scores))]


def _most_components(size: float, dimension: int, most: int) -> int:
    return int(np.clip(size / max(_POINTS_PER_COMPONENT, dimension / 2), 1, most))


def fit_clusters(points: Floats, counts: Floats, number: int, rng: Generator) -> Mixture:
    """At most `number` components, by k-means and then EM. Each point is worth its count."""
    labels = _merged(points, counts, _k_means(points, counts, number, rng))
    mixture = _maximise(points, counts, (labels == np.unique(labels)[:, None]).astype(float))
    for _ in range(_EM_STEPS - 1 if number > 1 else 0):
        mixture = _maximise(points, counts, mixture.memberships(points)[0])
    return mixture


def _akaike_score(mixture: Mixture, points: Floats, counts: Floats) -> float:
    dimension = len(points)
    ranks = np.array([len(c.axes) for c in mixture.components])
    parameters = np.sum(dimension + 2 + ranks * (dimension - (ranks - 1) / 2))
    return float(np.sum(counts * mixture.log_density(points)) - parameters)


def _k_means(points: Floats, counts: Floats, number: int, rng: Generator) -> Labels:
    """A cluster for each point. The first centres are far apart, so that small clusters get one."""
    squares = np.einsum("ij,ij->j", points, points)
    nearest, chosen = np.full(counts.size, 4 * squares.max() + 1), []
    for _ in range(number):
        odds = np.cumsum(counts * nearest**2)
        chosen.append(points[:, np.searchsorted(odds, rng.random() * odds[-1])])
        distance = squares - 2 * chosen[-1] @ points + chosen[-1] @ chosen[-1]
        nearest = np.minimum(nearest, distance)
    centres = np.array(chosen)
    for _ in range(_MEANS_STEPS):
        labels = np.argmax(points.T @ centres.T - 0.5 * np.sum(centres**2, axis=1), axis=1)
        labels, _, centres = _centres(points, counts, labels)
    return labels


def _centres(points: Floats, counts: Floats, labels: Labels) -> tuple[Labels, Floats, Floats]:
    """The labels without gaps, and each cluster's mass and mean."""
    labels = (np.cumsum(np.bincount(labels) > 0) - 1)[labels]
    masses = np.bincount(labels, counts).astype(float)
    sums = np.array([np.bincount(labels, row * counts) for row in points])
    return labels, masses, sums.T / masses[:, None]


def _merged(points: Floats, counts: Floats, labels: Labels) -> Labels:
    """Joins clusters whose means differ by little more than their noise, closest pair first."""
    labels, masses, centres = _centres(points, counts, labels)
    scatter = np.bincount(labels, counts * np.sum((points - centres[labels].T) ** 2, axis=0))
    while masses.size > 1:
        squares = np.sum(centres**2, axis=1)
        distances = squares + squares[:, None] - 2 * centres @ centres.T
        # Ward's cost, against what one cluster split at random would give.
        costs = (
            distances * np.outer(masses, masses) / (scatter + scatter[:, None] + _SMALLEST_VARIANCE)
        )
        np.fill_diagonal(costs, np.inf)
        kept, gone = sorted(divmod(int(np.argmin(costs)), masses.size))
        if costs[kept, gone] > _DISTINCT:
            break
        pair = [kept, gone]
        centres[kept] = masses[pair] @ centres[pair] / masses[pair].sum()
        masses[kept], scatter[kept] = masses[pair].sum(), scatter[pair].sum()
        labels = np.where(labels == gone, kept, labels - (labels > gone))
        masses, scatter = np.delete(masses, gone), np.delete(scatter, gone)
        centres = np.delete(centres, gone, axis=0)
    return labels


def _maximise(points: Floats, counts: Floats, memberships: Floats) -> Mixture:
    components, masses = [], []
    for membership in memberships:
        (members,) = np.nonzero(membership > 0.01)
        member_counts = counts[members] * membership[members]
        if member_counts.sum() > 0:
            components.append(fit_gaussian(points[:, members], member_counts))
            masses.append(member_counts.sum())
    return Mixture(tuple(components), np.array(masses) / sum(masses))


def fit_gaussian(points: Floats, counts: Floats) -> Gaussian:
    """Round, except along the axes whose variance differs by more than chance would make it."""
    dimension, total = len(points), counts.sum()
    size = min(total, effective_size(counts))
    mean = points @ (counts / total)
    if size < max(_FEWEST_FOR_A_SHAPE, dimension / 3):
        # Too few to show a shape. Their spread still tells a small region from a large one.
        variance = np.sum((points - mean[:, None]) ** 2 * counts) / total / dimension
        return Gaussian.round(mean, variance + 1 / max(size, 1.0) ** 2)
    spread = (points - mean[:, None]) * np.sqrt(counts / total * size / (size - 1))
    variances, axes = np.linalg.eigh(spread @ spread.T)
    variances = np.maximum(variances, _SMALLEST_VARIANCE)
    variance, apart = _bulk(variances, size)
    # The smallest variances of a sample are too small, the more so the fewer its points.
    along = variances[apart]
    along = np.where(along < variance, along / max(1 - dimension / size, 0.1) ** 2, along)
    along = _INFLATION * along + variance / size**2
    # Inflating every direction would cost a factor exponential in their number.
    variance *= 1 + (_INFLATION - 1) / max(dimension - along.size, 1)
    return Gaussian(mean, variance, axes.T[apart], along)


def _bulk(variances: Floats, size: float) -> tuple[float, np.ndarray]:
    """The common variance, and which lie outside Marchenko and Pastur's range around it."""
    reach = (math.sqrt(variances.size) + 1.5) / math.sqrt(size)
    low, high = max(1 - reach, 0.0) ** 2, (1 + reach) ** 2
    common = float(variances[variances.size // 2] if reach < 0.7 else variances.mean())
    for _ in range(3):
        apart = (variances < low * common) | (variances > high * common)
        alike = variances[~apart]
        if not alike.size or (mean := float(alike.sum()) / alike.size) == common:
            break
        common = mean
    return common, apart
