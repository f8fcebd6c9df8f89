"""Fresh plain samples, as a check that a proposal reaches all the likely failures.

A fit to a thin region may cover only the few points at which the search met it. Those points then
look covered, and the final samples may all miss the rest.
"""

from dataclasses import replace

import numpy as np

from fatrel.probability.intervals import binomial_interval
from fatrel.probability.mixture import Mixture
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.core.messages import warning
from fatrel.solvers.core.solution import Estimate, RunContext, Solution
from fatrel.solvers.core.streams import Stream
from fatrel.solvers.importance.adaptive import Sampled

_SAMPLES, _NUMBERS, _CHUNK = 2**19, 2**23, 8192  # more show a rarer region, and take longer
# A proposal of a few broad components has no detail that could follow single points.
_FEW_COMPONENTS, _BROAD = 30, 0.01
_HEAVY_SHARE = 0.02  # of an estimate; a point that would weigh more is out of the sample's reach


def audited(
    solution: Solution, problem: ScalarProblem, sampled: Sampled, most: int, run: RunContext
) -> Solution:
    """With a warning where the points out of reach stand for more than the estimate's error."""
    size = min(problem.affordable(_SAMPLES), _NUMBERS // problem.space.dimension, most)
    if solution.has_failure or problem.is_slow or size < _CHUNK or _is_simple(sampled.proposal):
        return solution
    counted = replace(CountedOutcome.of(problem, run.seed), chunk=Stream.AUDIT)
    rarer, counts = sampled.sums.rarer(), np.zeros(len(problem.levels), int)
    heaviest = _HEAVY_SHARE * sampled.sums.samples * rarer.probability
    # The standard normal's share bounds every weight.
    may_be_heavy = heaviest * sampled.defensive_weight < 1
    if not may_be_heavy.any():
        return solution
    for _ in range(size // _CHUNK):
        points = counted.normals(_CHUNK)
        survives = counted.outcomes(points) > problem.thresholds[:, None]
        hits = (survives == rarer.is_survival[:, None]) & may_be_heavy[:, None]
        if (kept := hits.any(axis=0)).any():
            points = points[:, kept]
            weights = sampled.proposal.importance_weights(points)
            counts += (hits[:, kept] & (weights > heaviest[:, None])).sum(axis=1)
    is_missed = counts / counted.calls > rarer.probability * np.minimum(rarer.cov, 1)
    columns = solution.estimates, (counts * is_missed).tolist(), rarer.is_survival.tolist()
    estimates = [_doubted(*each, counted.calls) for each in zip(*columns, strict=True)]
    return replace(solution, estimates=estimates).plus_calls(problem.calls_for(counted.calls))


def _is_simple(proposal: Mixture) -> bool:
    narrowest = min(each.axis_variances.min(initial=each.variance) for each in proposal.components)
    return len(proposal.components) <= _FEW_COMPONENTS and bool(narrowest > _BROAD)


def _doubted(estimate: Estimate, count: int, is_survival: bool, size: int) -> Estimate:
    if not count or not estimate.interval:
        return estimate
    (low, high), most = estimate.interval, binomial_interval(count, size)[1]
    interval = (max(low - most, 0.0), high) if is_survival else (low, min(high + most, 1.0))
    text = (
        f"{count} of {size:,} plain samples fell in a region that importance sampling hardly "
        f"reaches, so pf may be too {'high' if is_survival else 'low'} by about {count / size:.1g}."
    )
    doubt = warning("region_missed", text, "Compare with mcs.")
    return replace(estimate, interval=interval).with_messages(doubt)
