"""Adaptive importance sampling: explore, learn a proposal, freeze it, and sample afresh."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fatrel.model.model import Rows
from fatrel.probability.designs import DESIGNS
from fatrel.probability.mixture import Mixture
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.core.invalid_outcomes import with_nan_settled
from fatrel.solvers.core.lives import Lives
from fatrel.solvers.core.sampling import Budget, Sampling, running_totals
from fatrel.solvers.core.solution import RunContext, convergence_row
from fatrel.solvers.core.streams import CHUNKS_PER_RESTART, Stream
from fatrel.solvers.importance.estimator import Sample, Sums
from fatrel.solvers.importance.exploration import explore
from fatrel.solvers.importance.proposal import ProposalFitter, plain_proposal

_SEARCH_BUDGET = (100, 300_000)  # the fewest calls worth spending on a search, and the most
_DEAR_SEARCH = 40_000  # the least to which a dear sample cuts that
_SLOW_SEARCH_BUDGET = 2500  # for a slow model, unless its target CoV needs more samples anyway
_SWEEP_NUMBERS = 6_000_000  # points times variables of the blind search: small regions against time
_CHUNK, _SLOW_CHUNK = 8192, 256  # samples between checks of the target: overhead against overshoot
# Samples kept whole, and their coordinates: a bound on memory.
_KEPT_SAMPLES, _KEPT_NUMBERS = 2**18, 2**23
FEWEST_SAMPLES = 3 * _CHUNK  # from a proposal that is known to cover its regions
_RESTARTS = 2  # each mends the proposal, but discards the final samples so far
# One sample with this share of an estimate, late in a run, comes from a region not yet covered.
_DOMINANT_SHARE = 0.02
# A level that nothing has hit holds the run open for this many times the search's budget.
_PATIENCE = 3


@dataclass(frozen=True)
class Sampled:
    """The samples of the frozen proposal: sums over all of them, and the first ones whole."""

    sums: Sums
    sample: Sample
    proposal: Mixture
    defensive_weight: float  # of the standard normal in the proposal
    points: int  # evaluated in all, the search included
    search_budget: int  # the calls that set the scale of the search
    convergence: Rows

    @property
    def lives(self) -> Lives:
        outcomes = self.sample.outcomes
        return Lives(outcomes, outcomes.size, self.sample.weights, self.proposal)


def sample_adaptively(
    problem: ScalarProblem, budget: Budget, run: RunContext, terms: float = math.inf
) -> Sampled:
    """Weighted samples that cover the rarer side of every level.

    Parameters
    ----------
    problem
        With at least one dimension.
    budget
        Its samples include the search. If they are too few for one, the sampling is plain.
    terms
        The most final samples times components, for a caller that has another way to go.
    """
    started, counted = time.perf_counter(), CountedOutcome.of(problem, run.seed)
    search_budget = _search_budget(problem, budget)
    if search_budget < _SEARCH_BUDGET[0]:
        frozen = FrozenProposal(
            counted, budget, run, plain_proposal(counted.dimension), 1.0, started
        )
        return frozen.sample(0, search_budget, may_restart=False)[0]
    found = explore(counted, search_budget, _sweep(problem, budget, search_budget))
    if simple := ProposalFitter.simple(counted, found, search_budget):
        fitter, fewest = simple[0], max(simple[1], FEWEST_SAMPLES)
        frozen = FrozenProposal(counted, budget, run, *fitter.proposal(), started)
        sampled, dominant_samples = frozen.sample(_RESTARTS + 1, search_budget, True, fewest)
        if dominant_samples is None:
            return sampled
        counted.calls = sampled.points
    fitter = ProposalFitter.of(counted, found, search_budget)
    # Learning stops at 60% of the budget, to leave the rest for the final samples.
    fitter.learn(until=min(counted.calls + search_budget, int(0.6 * budget.samples)))
    attempt = 0
    while True:
        proposal, defensive_weight = fitter.proposal()
        most = counted.calls + max(terms / len(proposal.components), search_budget)
        capped = replace(budget, samples=int(min(budget.samples, most)))
        frozen = FrozenProposal(counted, capped, run, proposal, defensive_weight, started)
        sampled, dominant_samples = frozen.sample(
            attempt, search_budget, may_restart=attempt < _RESTARTS
        )
        if dominant_samples is None:
            return sampled
        counted.calls, attempt = sampled.points, attempt + 1
        fitter.follow(dominant_samples.points, dominant_samples.outcomes)
        fitter.learn(until=counted.calls + search_budget // 2)


def weighted_sample(
    counted: CountedOutcome, proposal: Mixture, size: int, chunk: int, sampling: Sampling = "random"
) -> Sample:
    """One chunk from a proposal. Its outcomes may be NaN."""
    if sampling == "random":
        normals = counted.drawing.sample(size, counted.seed, chunk)
    else:
        normals = special.ndtri(DESIGNS[sampling](counted.dimension, size, counted.seed, chunk))
    random = np.random.default_rng([counted.seed, Stream.PROPOSAL_COMPONENTS, chunk])
    points = proposal.place(normals, random.random())
    weights = proposal.importance_weights(points)
    return Sample(points, counted.program.evaluate(points)[0], weights)


def _search_budget(problem: ScalarProblem, budget: Budget) -> int:
    """The calls that set the scale of the search."""
    search_budget = min(
        budget.samples // 2, max(problem.affordable(_SEARCH_BUDGET[1]), _DEAR_SEARCH)
    )
    if problem.is_slow and budget.target_cov:
        return min(search_budget, max(_SLOW_SEARCH_BUDGET, int(budget.target_cov**-2)))
    return search_budget


def _sweep(problem: ScalarProblem, budget: Budget, search_budget: int) -> int:
    """The calls for the blind search, which alone finds a small region that no slope leads to."""
    generous = min(
        budget.samples // 10, problem.affordable(_SWEEP_NUMBERS) // problem.space.dimension
    )
    return max(search_budget // 10, 0 if problem.is_slow else min(generous, search_budget * 3))


@dataclass(frozen=True)
class _Drawn:
    """The sums over all chunks so far, and the latest chunk by itself."""

    sums: Sums
    latest_sums: Sums
    latest: Sample

    @property
    def samples(self) -> int:
        return self.sums.samples

    def __add__(self, later: "_Drawn") -> "_Drawn":
        return _Drawn(self.sums + later.sums, later.latest_sums, later.latest)


@dataclass(frozen=True)
class FrozenProposal:
    counted: CountedOutcome
    budget: Budget
    run: RunContext
    proposal: Mixture
    defensive_weight: float
    started: float

    def sample(
        self, attempt: int, search_budget: int, may_restart: bool, fewest: float = math.inf
    ) -> tuple[Sampled, Sample | None]:
        """The run, and the points that cut it short if they call for a better proposal."""
        problem, spent = self.counted.problem, self.counted.calls
        allowed, piece = self.budget.samples - spent, _SLOW_CHUNK if problem.is_slow else _CHUNK
        room = min(_KEPT_SAMPLES, _KEPT_NUMBERS // self.counted.dimension)

        def draw(chunk: int) -> _Drawn:
            size = min(piece, allowed - chunk * piece)
            return self._chunk(size, attempt * CHUNKS_PER_RESTART + chunk)

        kept: list[Sample] = []
        history, largest, dominant_samples = [], _LargestWeights(problem), None
        chunks, planned = (
            -(-allowed // piece),
            None if self.budget.target_cov else self.budget.samples,
        )
        with running_totals(draw, chunks, problem, self.run, planned, spent) as totals:
            for count, drawn in enumerate(totals, 1):
                sums = drawn.sums
                if sums.samples <= room or not kept:
                    kept.append(drawn.latest)
                largest.see(sums, drawn.latest_sums, drawn.latest)
                if count & (count - 1) == 0:
                    history.append(self._progress(sums))
                if sums.samples < min(search_budget // 3, fewest):
                    continue
                if may_restart and allowed - sums.samples > max(2 * search_budget, sums.samples):
                    dominant_samples = largest.dominant_samples(sums)
                if dominant_samples or self._is_precise(sums, search_budget):
                    break
        if count & (count - 1):
            history.append(self._progress(sums))
        rows = [row for rows in history for row in rows]
        whole = Sample.joined(kept)
        done = spent + sums.samples
        sampled = Sampled(
            sums, whole, self.proposal, self.defensive_weight, done, search_budget, rows
        )
        return sampled, dominant_samples

    def _chunk(self, size: int, chunk: int) -> _Drawn:
        problem = self.counted.problem
        raw = weighted_sample(self.counted, self.proposal, size, chunk, self.budget.sampling)
        sums = Sums.of(problem, raw.points, raw.outcomes, raw.weights)
        return _Drawn(sums, sums, replace(raw, outcomes=with_nan_settled(problem, raw.outcomes)))

    def _is_precise(self, sums: Sums, search_budget: int) -> bool:
        target, rarer = self.budget.target_cov, sums.rarer()
        given_up = (rarer.probability == 0) & (sums.samples >= _PATIENCE * search_budget)
        return bool(target and np.all((rarer.cov <= target) | given_up))

    def _progress(self, sums: Sums) -> Rows:
        problem, seconds = self.counted.problem, time.perf_counter() - self.started
        calls = problem.calls_for(self.counted.calls + sums.samples)
        return [
            convergence_row("pf", cycles, pf, samples=sums.samples, calls=calls, seconds=seconds)
            for cycles, pf in zip(problem.levels, sums.rarer().pf.tolist(), strict=True)
        ]


class _LargestWeights:
    """The heaviest sample so far on each side of each level."""

    def __init__(self, problem: ScalarProblem) -> None:
        self.thresholds = problem.thresholds
        self.samples: dict[tuple[int, int], Sample] = {}

    def see(self, sums: Sums, chunk_sums: Sums, sample: Sample) -> None:
        for level, side in enumerate(sums.rarer().is_survival.astype(int).tolist()):
            if 0 < chunk_sums.largest[side, level] == sums.largest[side, level]:
                on_side = (sample.outcomes > self.thresholds[level]) == side
                at = [np.argmax(sample.weights * on_side)]
                largest = Sample(sample.points[:, at], sample.outcomes[at], sample.weights[at])
                self.samples[side, level] = largest

    def dominant_samples(self, sums: Sums) -> Sample | None:
        rarer = sums.rarer()
        found = [
            sample
            for (side, level), sample in self.samples.items()
            if side == rarer.is_survival[level] and rarer.largest_share[level] > _DOMINANT_SHARE
        ]
        return Sample.joined(found) if found else None
