"""Finds the regions of rare events, without yet asking how much each one matters.

Widened normals hit a region whatever the shape of the outcome around it. Subset simulation follows
the outcome downhill to regions too small to hit. Markov chains then carry the points of both to the
likeliest part of their region.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.random import Generator

from fatrel.kernels.arrays import Floats, Value
from fatrel.kernels.sorting import sort_order
from fatrel.probability.mixture import Gaussian, Mixture
from fatrel.probability.mixture_fit import fit_clusters
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.subset.levels import (
    ACCEPTANCE,
    SubsetLevel,
    conditional_step,
    first_level,
    subset_levels,
)

_SCALES = (1.0, 1.5, 2.0, 3.0, 4.5)  # standard deviations: wider reach further, more thinly
# A slow model is spared the wildest inputs, at which it may not run.
_SLOW_SCALES = (1.5, 2.0, 2.5)
_MOST_SUBSET_LEVELS = 40  # each is ten times rarer; this ends a descent that finds no failure
_POPULATION = (50, 4000)  # points at a subset level: more keep more regions, at more calls
_MOST_ANCHORS = 4  # levels that get their own Markov chains, and share the calls for them
_ANCHOR_SPACING = 30.0  # the least ratio between those levels' probabilities
_CHAIN_STEPS = (6, 48)  # longer chains settle better, but the calls pay for fewer of them
_KEPT_STATES = 4  # of each chain, for the fit; earlier ones still depend on its start
_FEW_DIMENSIONS = 8  # with more, every other move redraws some variables outright
# Points at a time, and the hits kept of each event: a bound on memory.
_SWEEP_CHUNK, _KEPT_PER_CHUNK = 8192, 256
# More components follow more regions, but each slows every density.
_CHAINS_PER_COMPONENT, _MOST_COMPONENTS = 8, 128
_LARGEST_SCORE = 1e100  # larger ones stay out of the regression, which they would overflow


@dataclass(frozen=True)
class Events:
    """Event i is `signs[i] * outcome <= bounds[i]`."""

    signs: Floats
    bounds: Floats

    @classmethod
    def of(cls, thresholds: Floats, outcomes: Floats) -> "Events":
        """With the sides judged from the outcomes of plain random points."""
        mostly_fails = np.mean(outcomes <= thresholds[:, None], axis=1) > 0.5
        bounds = np.where(mostly_fails, -np.nextafter(thresholds, np.inf), thresholds)
        return cls(np.where(mostly_fails, -1.0, 1.0), bounds)

    def __getitem__(self, index: Value) -> "Events":
        return Events(self.signs[index], self.bounds[index])

    def hits(self, outcomes: Floats) -> np.ndarray:
        """Whether each event (a row) holds for each outcome (a column)."""
        return self.signs[:, None] * outcomes <= self.bounds[:, None]

    def pairwise(self, outcomes: Floats) -> np.ndarray:
        """Whether event i holds for outcome i."""
        return self.signs * outcomes <= self.bounds


@dataclass(frozen=True)
class ChainStates:
    """The last few states of some Markov chains, and the outcomes at the very last."""

    points: Floats
    outcomes: Floats

    @property
    def last(self) -> tuple[Floats, Floats]:
        return self.points[:, -self.outcomes.size :], self.outcomes

    def mixture(self, rng: Generator, most: int = _MOST_COMPONENTS) -> Mixture:
        """Over the regions that they are in."""
        chains = self.outcomes.size
        number = int(np.clip(chains // _CHAINS_PER_COMPONENT, 1, most))
        points = self.points if most == _MOST_COMPONENTS else self.last[0]
        # A chain's few states are worth about two independent points.
        counts = np.full(points.shape[1], min(2 * chains / points.shape[1], 1))
        return fit_clusters(points, counts, number, rng)


@dataclass(frozen=True)
class Exploration:
    events: Events
    hits: tuple[Floats, Floats]  # points that the widened normals hit, and their outcomes
    states: ChainStates | None = None  # if any region was found
    planes: Sequence[Gaussian] = ()

    def mixtures(self, rng: Generator, most: int = _MOST_COMPONENTS) -> list[Mixture]:
        if not self.states:
            return []
        settled = self.states.mixture(rng, most)
        return [
            Mixture.blend([(2, settled), (1, Mixture.of(*self.planes))]) if self.planes else settled
        ]


def _scales(counted: CountedOutcome) -> tuple[float, ...]:
    return _SLOW_SCALES if counted.problem.is_slow else _SCALES


def explore(counted: CountedOutcome, search_budget: int, sweep: int) -> Exploration:
    """The widened normals take `sweep` calls, and the rest at most 0.9 `search_budget`."""
    start = first_level(counted, counted.outcomes, int(np.clip(search_budget // 20, *_POPULATION)))
    events, scales = Events.of(counted.problem.thresholds, start.scores), _scales(counted)
    swept = _sweep(counted, events, scales, sweep // len(scales))
    sides, seeds, planes = np.unique(events.signs)[::-1], {}, []
    for done, sign in enumerate(sides):
        (side,) = np.nonzero(events.signs == sign)
        allowed = (sweep + 0.75 * search_budget - counted.calls) / (sides.size - done)
        populations = _subset_populations(counted, start, sign, events.bounds[side].min(), allowed)
        descended = (
            np.hstack([s.points for s in populations]),
            sign * np.hstack([s.scores for s in populations]),
        )
        for index in _anchors(events, side, populations, [descended, *swept]):
            seeds[index] = _found(events[[index]], [descended, *swept])
            planes += _beyond_plane(
                descended[0], sign * descended[1], events.bounds[index], start.chains
            )
    hits = np.hstack([p for p, _ in swept]), np.hstack([outcomes for _, outcomes in swept])
    if not seeds:
        return Exploration(events, hits)
    calls = min(search_budget // 5, int(sweep + 0.9 * search_budget - counted.calls))
    each = max(calls // chain_steps(calls) // len(seeds), 1)
    points = np.hstack([_pick(counted, found, each) for found in seeds.values()])
    settled = run_markov_chains(
        counted, points, events[np.repeat(list(seeds), each)], calls // points.shape[1]
    )
    return Exploration(events, hits, settled, planes)


def chain_steps(calls: int) -> int:
    return int(np.clip(np.sqrt(calls) / 3, *_CHAIN_STEPS))


def run_markov_chains(
    counted: CountedOutcome, points: Floats, events: Events, steps: int
) -> ChainStates:
    """Where chains from the points end up, each confined to its own event."""
    (dimension, chains), states = points.shape, [points]
    # Each chain adapts the reach of each kind of move alone, since regions differ in width.
    reaches = np.full((2, chains), 0.5)
    outcomes = events.signs * events.bounds  # stands for that of a chain that never moves
    for step in range(steps):
        # Redrawing some variables outright soon frees those that the region does not depend on.
        redraws = dimension > _FEW_DIMENSIONS and step % 2 == 0
        reach, normals = reaches[int(redraws)], counted.normals(chains)
        if redraws:
            chosen = counted.rng.random(points.shape, np.float32) < np.maximum(reach, 1 / dimension)
            candidates = np.where(chosen, normals, points)
        else:
            candidates = conditional_step(points, normals, reach)
        tried = counted.outcomes(candidates)
        accepted = events.pairwise(tried)
        points, outcomes = (
            np.where(accepted, candidates, points),
            np.where(accepted, tried, outcomes),
        )
        reach[:] = np.minimum(reach * np.exp(0.7 * (accepted - ACCEPTANCE)), 0.95)
        if (steps - 1 - step) % max(steps // 8, 1) == 0:
            states.append(points)
    return ChainStates(np.hstack(states[-_KEPT_STATES:]), outcomes)


def _sweep(
    counted: CountedOutcome, events: Events, scales: Sequence[float], size: int
) -> list[tuple[Floats, Floats]]:
    """For each widened normal, its points in any event, and their outcomes.

    In a long sweep the scales share their draws, which would else take a third of the time.
    """
    kept: list[list[tuple[Floats, Floats]]] = [[] for _ in scales]
    for start in range(0, size, _SWEEP_CHUNK):
        for at, scale in enumerate(scales):
            if not at or size < _SWEEP_CHUNK:
                normals = counted.normals(min(_SWEEP_CHUNK, size - start))
            outcomes = counted.outcomes(normals, scale)
            hits = events.hits(outcomes)
            firsts = np.unique(np.concatenate([np.flatnonzero(h)[:_KEPT_PER_CHUNK] for h in hits]))
            kept[at].append((scale * normals[:, firsts], outcomes[firsts]))
    return [(np.hstack([p for p, _ in each]), np.hstack([o for _, o in each])) for each in kept]


def _beyond_plane(points: Floats, scores: Floats, bound: float, count: int) -> list[Gaussian]:
    """A normal where a plane through the scores nearest the bound says that the event is.

    In many dimensions a regression finds that direction from far fewer points than a mean does.
    """
    order = sort_order(scores)
    distinct = order[np.append(True, scores[order][1:] != scores[order][:-1])]
    values = scores[distinct]
    nearest = np.argsort(np.abs(values - bound), kind="stable")[: max(count, 4 * len(points))]
    nearest = nearest[np.abs(values[nearest]) < _LARGEST_SCORE]
    if nearest.size < len(points) + 2 or not np.any(scores <= bound):
        return []
    design = np.vstack([points[:, distinct[nearest]], np.ones(nearest.size)])
    slope = np.linalg.lstsq(design @ design.T, design @ values[nearest])[0][:-1]
    if not (length := np.linalg.norm(slope)) > 0:
        return []
    direction = slope / length
    return [Gaussian.round(direction * np.mean(direction @ points[:, scores <= bound]))]


def _subset_populations(
    counted: CountedOutcome, start: SubsetLevel, sign: float, goal: float, calls: float
) -> list[SubsetLevel]:
    first = replace(start, scores=sign * start.scores)
    most = min(1 + max(int(calls / (0.9 * start.chains)), 0), _MOST_SUBSET_LEVELS)
    return list(
        islice(subset_levels(counted, lambda u: sign * counted.outcomes(u), first, goal), most)
    )


def _found(event: Events, sources: list[tuple[Floats, Floats]]) -> list[Floats]:
    """The points in the event, from each source that has any."""
    found = [points[:, event.hits(outcomes)[0]] for points, outcomes in sources]
    return [points for points in found if points.size]


def _anchors(
    events: Events,
    side: np.ndarray,
    populations: list[SubsetLevel],
    sources: list[tuple[Floats, Floats]],
) -> list[int]:
    """A few of one side's events that span its probabilities, from the rarest that was hit."""
    lowest = min((events.signs[side[0]] * outcomes).min(initial=np.inf) for _, outcomes in sources)
    anchors, last = [], -1.0
    for index in side[np.argsort(events.bounds[side])]:
        bound = float(events.bounds[index])
        probability = [s for s in populations if s.bound >= bound][-1].probability_of(bound)
        if bound >= lowest and probability > _ANCHOR_SPACING * last:
            anchors.append(int(index))
            last = probability
    kept = np.unique(np.linspace(0, len(anchors) - 1, min(len(anchors), _MOST_ANCHORS)).round())
    return [anchors[int(at)] for at in kept]


def _pick(counted: CountedOutcome, found: list[Floats], count: int) -> Floats:
    """Half from the first source and the rest evenly from the others, as far as they go."""
    others = max(len(found) - 1, 1)
    turns = [
        (counted.rng.permutation(points.shape[1]) + 0.5) * (others if at else 1)
        for at, points in enumerate(found)
    ]
    order = sort_order(np.concatenate(turns))
    return np.hstack(found)[:, np.resize(order, count)]
