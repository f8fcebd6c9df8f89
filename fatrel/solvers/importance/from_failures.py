"""Importance sampling of a failure that is common enough for plain samples to show its regions.

One normal is fitted to some hundreds of plain failures, so there is no search. It serves only if it
covers every one of them. Few regions of any weight can then be left out, and the standard normal's
large share in the proposal reaches those.
"""

import time

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.probability.mixture import Mixture
from fatrel.probability.mixture_fit import fit_gaussian
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import RunContext
from fatrel.solvers.importance.adaptive import FEWEST_SAMPLES, FrozenProposal, Sampled
from fatrel.solvers.importance.proposal import plain_proposal

_FAILURES = 600  # at the first level; a region that none of them is in holds under 0.5% of pf
_DEFENSIVE = 0.3  # the standard normal's share: a bound on the weights against their variance
_HEAVIEST = 100.0  # the largest weight, over pf, of a failure that counts as covered
_WEIGHTED_COST = 4  # of a sample with its weight and its place on the curve, in plain ones
_MOST_NUMBERS = 2**22  # in the failures that are kept
_CHUNK = 8192


def sample_near_failures(
    problem: ScalarProblem, pf: Floats, target: float, allowed: float, run: RunContext
) -> tuple[Sampled | None, int]:
    """The sample if this way works for the cost of `allowed` plain ones, and the points it took.

    `pf` is a rough value for each level, and `target` the CoV to reach.
    """
    count = int(_FAILURES / pf.min())
    most = int((allowed - count) / _WEIGHTED_COST)
    if (
        most < FEWEST_SAMPLES
        or pf.max() > 0.5
        or count * pf.max() * problem.space.dimension > _MOST_NUMBERS
    ):
        return None, 0
    started, counted = time.perf_counter(), CountedOutcome.of(problem, run.seed)
    points, outcomes = _failures(counted, count)
    fails = outcomes <= problem.thresholds[:, None]
    if (rarest := points[:, fails.all(axis=0)]).shape[1] < _FAILURES / 2:
        return None, count
    fitted = Mixture.of(fit_gaussian(rarest, np.ones(rarest.shape[1])).at_least_unit())
    proposal = Mixture.blend([(_DEFENSIVE, plain_proposal(len(points))), (1 - _DEFENSIVE, fitted)])
    weights = proposal.importance_weights(points)
    relative = fails * weights / pf[:, None]
    variances = relative.sum(axis=1) / fails.sum(axis=1) - 1
    if relative.max() > _HEAVIEST or variances.max() / target**2 > most:
        return None, count
    budget = Budget("random", count + 2 * most, target)
    frozen = FrozenProposal(counted, budget, run, proposal, _DEFENSIVE, started)
    sampled, _ = frozen.sample(0, 3 * FEWEST_SAMPLES, may_restart=False)
    return sampled, sampled.points


def _failures(counted: CountedOutcome, count: int) -> tuple[Floats, Floats]:
    """Of so many plain points, those that fail at the last level, and their outcomes."""
    kept_points, kept_outcomes = [], []
    for start in range(0, count, _CHUNK):
        points = counted.normals(min(_CHUNK, count - start))
        outcomes = counted.outcomes(points)
        fails = np.flatnonzero(outcomes <= counted.problem.thresholds.max())
        kept_points.append(points[:, fails])
        kept_outcomes.append(outcomes[fails])
    return np.hstack(kept_points), np.hstack(kept_outcomes)
