"""Fits the proposal density to rounds of weighted samples: the cross-entropy update."""

from dataclasses import dataclass, field

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.probability.mixture import Gaussian, Mixture, standard_log_density
from fatrel.probability.mixture_fit import MOST_COMPONENTS, effective_size, fit_mixture
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.importance.exploration import (
    Events,
    Exploration,
    chain_steps,
    run_markov_chains,
)

_WIDE = (1.5, 2.0, 2.5)  # standard deviations of the normals that go on looking for regions
_FEWEST_ROUNDS = 2  # so that the last fit has samples from an earlier fit
_ROUND_SHARE = 12  # a round is the search's budget over this: better fits against more rounds
_SMALLEST_ROUND = 200  # points, unless that is over a quarter of the search's budget
_FITTED_POINTS = 6000  # about the most in one fit: its precision against its time
# A point is heavy if it outweighs this many ordinary points of its event.
_HEAVY = 50.0
_UNCOVERED = 1000.0  # a weight, over its event's probability, that marks a region as lost
_MOST_FOLLOWED = 32  # heavy points that start new Markov chains, and share one round's calls
_SMALLEST_PROBABILITY = 1e-150  # a rarer event is left out of the fit; its square nears underflow
_POINTS_PER_COMPONENT = 300  # in a fit of a few
# The simple fit: its components, and its round for one variable.
_SIMPLE_COMPONENTS, _SIMPLE_ROUND = 6, 3000
# It serves if the chains' weights, over their events' probabilities, have a mean below the first,
# and if its rounds hit every event this often.
_SIMPLE_VARIANCE, _SIMPLE_HITS = 20.0, 100
# Final samples for each unit of the heaviest such weight, which is then 0.6% of an estimate.
_SAMPLES_PER_WEIGHT = 160


def plain_proposal(dimension: int) -> Mixture:
    return Mixture.of(Gaussian.round(np.zeros(dimension)))


@dataclass
class ProposalFitter:
    """It pools all rounds, weighted as if drawn from the blend of their proposals.

    These are the deterministic mixture weights of multiple importance sampling.

    Attributes
    ----------
    explored
        Mixtures over the regions that Markov chains have visited.
    hits
        The points that the widened normals hit, and their outcomes.
    most
        Components in a fit.
    fitted
        The latest fit by expectation-maximisation.
    rounds
        Each round's size and proposal.
    """

    counted: CountedOutcome
    events: Events
    search_budget: int
    explored: list[Mixture]
    hits: tuple[Floats, Floats]
    most: int = MOST_COMPONENTS
    fitted: Mixture | None = None
    rounds: list[tuple[int, Mixture]] = field(default_factory=list)
    # For each round: its points in any event, their outcomes, and log Σ size · density at them.
    pool: list[tuple[Floats, Floats, Floats]] = field(default_factory=list)

    @classmethod
    def of(
        cls, counted: CountedOutcome, found: Exploration, search_budget: int
    ) -> "ProposalFitter":
        return cls(counted, found.events, search_budget, found.mixtures(counted.rng), found.hits)

    @classmethod
    def simple(
        cls, counted: CountedOutcome, found: Exploration, search_budget: int
    ) -> "tuple[ProposalFitter, float] | None":
        """Fitted with a few components in small rounds, if that covers all that was found.

        Most failure regions are of that kind, and the full fit would take ten times as long.
        It comes with the fewest final samples that it needs.
        """
        size = _SIMPLE_ROUND * counted.dimension**0.5
        if not found.states or search_budget < _ROUND_SHARE * size / 4:
            return None
        mixtures = found.mixtures(counted.rng, _SIMPLE_COMPONENTS)
        budget = int(min(_ROUND_SHARE * size, search_budget))
        fitter = cls(counted, found.events, budget, mixtures, found.hits, most=_SIMPLE_COMPONENTS)
        for _ in range(_FEWEST_ROUNDS):
            fitter._draw()
            points, _, weights = fitter._weighted()
            if weights.size < 4 * counted.dimension:
                return None
            fitter.fitted = fitter._fit(points, weights)
            # Each chain has settled in its region, so its weight shows how well that is covered.
            settled = fitter._weights_if_drawn(*found.states.last)
            samples = _SAMPLES_PER_WEIGHT * float(settled.max())
            is_covered = samples < search_budget / 3 and settled.mean() < _SIMPLE_VARIANCE
            is_seen = found.events.hits(fitter._pooled()[1]).sum(axis=1) >= _SIMPLE_HITS
            if is_covered and is_seen.all() and not fitter._uncovered()[1].size:
                return fitter, samples
        return None

    @property
    def round_size(self) -> int:
        return max(
            self.search_budget // _ROUND_SHARE, min(_SMALLEST_ROUND, self.search_budget // 4)
        )

    def proposal(self) -> tuple[Mixture, float]:
        """The mixture to draw from, and the share in it of the standard normal itself.

        That defensive component bounds every weight. The widened normals go on looking for regions.
        Copies of the fit with at least unit variance cover the tails that a tight fit would miss. A
        larger share for the fit itself would lower the variance, but be less safe.
        """
        origin = np.zeros(self.counted.dimension)
        wide = Mixture.of(*(Gaussian.round(origin, s**2) for s in _WIDE))
        parts = [(0.1, plain_proposal(origin.size)), (0.1, wide)]
        if self.fitted:
            parts += [(0.45, self.fitted), (0.25, self.fitted.at_least_unit())]
        for explored in self.explored:
            share = (0.1 if self.fitted else 0.5) / len(self.explored)
            parts.append((share, explored.at_least_unit()))
            if not self.fitted or explored is not self.explored[0]:
                parts.append((share, explored))
        mixture = Mixture.blend(parts)
        return mixture, float(mixture.shares[0])

    def learn(self, until: int) -> None:
        """Some rounds, and more while heavy points turn up and the calls stay within `until`."""
        rounds, audited = 0, False
        while self.explored and self.counted.calls + self.round_size <= until:
            self._draw()
            points, outcomes, weights = self._weighted()
            if not weights.size:
                return
            # With fewer, a fit would be mostly noise, and worse than what the exploration gave.
            if weights.size >= 4 * self.counted.dimension:
                self.fitted = self._fit(points, weights)
            rounds += 1
            ordinary = np.sum(weights) / effective_size(np.minimum(weights, _cap(weights)))
            heavy = _largest(weights, _HEAVY * ordinary)
            points, outcomes = points[:, heavy], outcomes[heavy]
            if not heavy.size and not audited:
                (points, outcomes), audited = self._uncovered(), True
            if outcomes.size and self.counted.calls + 2 * self.round_size <= until:
                self.follow(points, outcomes)
            elif rounds >= _FEWEST_ROUNDS:
                return

    def follow(self, points: Floats, outcomes: Floats) -> None:
        """Explores the regions around some points, in the calls of one round."""
        hits = self.events.hits(outcomes)
        (inside,) = np.nonzero(hits.any(axis=0))
        if inside.size:
            rarest = np.argmin(np.where(hits, self.events.bounds[:, None], np.inf), axis=0)
            steps = chain_steps(self.round_size)
            chains = np.resize(inside, self.round_size // steps)
            events = self.events[rarest[chains]]
            states = run_markov_chains(self.counted, points[:, chains], events, steps)
            self.explored.append(states.mixture(self.counted.rng))

    def _draw(self) -> None:
        size, (proposal, _) = self.round_size, self.proposal()
        points = proposal.place(self.counted.normals(size), self.counted.rng.random())
        outcomes = self.counted.outcomes(points)
        inside = self.events.hits(outcomes).any(axis=0)
        points, outcomes = np.ascontiguousarray(points[:, inside]), outcomes[inside]
        for earlier, _, log_sum in self.pool:
            np.logaddexp(log_sum, np.log(size) + proposal.log_density(earlier), out=log_sum)
        self.rounds.append((size, proposal))
        terms = [np.log(count) + mixture.log_density(points) for count, mixture in self.rounds]
        self.pool.append((points, outcomes, np.logaddexp.reduce(terms)))

    def _pooled(self) -> tuple[Floats, Floats, Floats]:
        """The pool, with weights that sum to each event's probability."""
        points, outcomes, log_sum = (np.hstack(part) for part in zip(*self.pool, strict=True))
        return points, outcomes, np.exp(standard_log_density(points) - log_sum)

    def _relative(self, outcomes: Floats, weights: Floats) -> Floats:
        """Each weight over the probability of the rarest event that holds at its point."""
        _, pooled_outcomes, pooled = self._pooled()
        shares = np.zeros(weights.size)
        hits = self.events.hits(outcomes), self.events.hits(pooled_outcomes)
        for hit, pooled_hit in zip(*hits, strict=True):
            if (total := pooled[pooled_hit].sum()) > _SMALLEST_PROBABILITY:
                shares[hit] = np.maximum(shares[hit], weights[hit] / total)
        return shares

    def _weighted(self) -> tuple[Floats, Floats, Floats]:
        points, outcomes, weights = self._pooled()
        shares = self._relative(outcomes, weights)
        kept = shares > 0
        return points[:, kept], outcomes[kept], shares[kept]

    def _uncovered(self) -> tuple[Floats, Floats]:
        """The exploration's hits that would be very heavy if drawn: their regions were lost."""
        points, outcomes = self.hits
        lost = _largest(self._weights_if_drawn(points, outcomes), _UNCOVERED)
        return points[:, lost], outcomes[lost]

    def _weights_if_drawn(self, points: Floats, outcomes: Floats) -> Floats:
        """From the proposal as it is, over their events' probabilities."""
        weights = self.proposal()[0].importance_weights(points)
        return self._relative(outcomes, weights)

    def _fit(self, points: Floats, weights: Floats) -> Mixture:
        weights = np.minimum(weights, _cap(weights))
        # Uneven weights are flattened: the fit moves only part of the way, and loses no region.
        while effective_size(weights) < weights.size / 6:
            weights = weights**0.8
        # Light points are thinned out and the survivors made heavier, which keeps the mean.
        floor = weights.sum() / min(_FITTED_POINTS, _POINTS_PER_COMPONENT * self.most)
        kept = weights > floor * self.counted.rng.random(weights.size)
        weights = np.maximum(weights[kept], floor)
        return fit_mixture(
            points[:, kept], weights, effective_size(weights), self.counted.rng, self.most
        )


def _cap(weights: Floats) -> float:
    """A ceiling on the few largest weights, so that they alone do not shape a fit."""
    rank = int(np.sqrt(weights.size) / 4)
    return float(np.partition(weights, -1 - rank)[-1 - rank])


def _largest(values: Floats, above: float) -> np.ndarray:
    return np.argsort(-values)[: min(np.sum(values > above), _MOST_FOLLOWED)]
