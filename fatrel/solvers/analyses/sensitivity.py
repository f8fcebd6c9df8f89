"""Global sensitivity analysis: Sobol's indices of the outcome, and each variable's part in pf."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from fatrel.kernels.arrays import Floats
from fatrel.probability.mixture import Mixture
from fatrel.problems.problem import Problem, ScalarProblem
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.core.invalid_outcomes import with_nan_settled
from fatrel.solvers.core.messages import note, warning
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import RunContext, Solution
from fatrel.solvers.core.streams import Stream
from fatrel.solvers.core.weighted import effective_sample_size
from fatrel.solvers.importance.adaptive import sample_adaptively, weighted_sample
from fatrel.solvers.importance.estimator import Sample, Sums

# These calls count in the figures of `auto` in `benchmarks/hard_problems.py`.
_EVALUATIONS = 2**20  # for the indices, whatever the dimension: narrower intervals against time
_BASE_POINTS = (2**10, 2**17)  # the least and the most rows of each of Saltelli's two matrices
_FAILURE_SAMPLES = 200_000  # the cap on the importance sampling behind the shares in failure
_FAILURE_COV = 0.03  # its target, which is loose because only shares are taken from it
_FROM_PROPOSAL, _PIECE = 2**15, 4096
_LEAST_FAILURES = 100  # with a smaller effective sample size, a level gets no shares
_LEAST_EFFECTIVE = 200  # samples that share the variance; with fewer, its error is unknown
_NOISE = 3.0  # standard errors within which a shift counts as none


def _base_points(problem: Problem) -> int:
    return int(
        np.clip(
            2 ** int(math.log2(problem.affordable(_EVALUATIONS) / (problem.space.dimension + 2))),
            *_BASE_POINTS,
        )
    )


def calls_of_sensitivity(problem: Problem) -> int:
    """At most."""
    return _base_points(problem) * (problem.space.dimension + 2) + _FAILURE_SAMPLES


def with_sensitivity(solution: Solution, problem: Problem, run: RunContext) -> Solution:
    """Adds the table `sensitivity`: a row for each level and group of correlated variables.

    It runs on the solver's surrogate if there is one, and then costs no call.
    """
    cheap = (solution.on_surrogates or problem).scalar
    if not cheap or cheap.space.dimension == 0 or all(each.failure for each in solution.estimates):
        return solution
    if cheap.is_slow:
        text = "Sensitivities of a costly model need a solver with a surrogate."
        return solution.with_messages(warning("no_sensitivities", text))
    groups = _groups(cheap)
    counted, size = CountedOutcome.of(cheap, run.seed), _base_points(cheap)
    points = [counted.drawing.sample(size, run.seed, Stream.SENSITIVITY + n) for n in range(2)]
    plain = [Sample(u, _outcomes(counted, u), np.ones(size)) for u in points]
    quantity, indices = _sobol_indices(counted, plain, groups, run)
    lives = None if solution.on_surrogates else solution.lives
    sample, calls = _among_failures(counted, plain, lives.proposal if lives else None, run)
    shares = _shares_in_failure(cheap, sample, groups)
    rows = [
        {"quantity": quantity, "variable": " ".join(cheap.space.names[at] for at in group)}
        | {"cycles": cycles, **sobol, "importance": share}
        for cycles, level in zip(cheap.levels, shares, strict=True)
        for group, sobol, share in zip(groups, indices, level, strict=True)
    ]
    calls += _base_points(cheap) * (len(groups) + 2)
    solution = solution.with_tables(sensitivity=rows)
    if solution.on_surrogates:
        text = "The sensitivities are the surrogate's, and leave out its error."
        return solution.with_messages(note("surrogate_sensitivities", text))
    return solution.plus_calls(problem.calls_for(calls))


def _groups(problem: Problem) -> list[list[int]]:
    """Correlated variables share one index: alone, each one's would depend on their order."""
    linked = problem.space.cholesky @ problem.space.cholesky.T != 0
    while ((wider := linked @ linked) != linked).any():
        linked = wider
    return [
        list(group)
        for group in dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in linked)
    ]


def _outcomes(
    counted: CountedOutcome, u: Floats, other: Floats | None = None, rows: Sequence[int] = ()
) -> Floats:
    """With those rows taken from `other`. Piece by piece, which stays in cache."""
    outcomes = np.empty(u.shape[1])
    for start in range(0, outcomes.size, _PIECE):
        part = slice(start, start + _PIECE)
        points = u[:, part]
        if other is not None:
            points = points.copy()
            points[rows] = other[rows, part]
        outcomes[part] = counted.program.evaluate(points)[0]
    return outcomes


def _sobol_indices(
    counted: CountedOutcome, plain: list[Sample], groups: list[list[int]], run: RunContext
) -> tuple[str, list[dict[str, Any]]]:
    """Saltelli's estimator of the first-order index, and Jansen's of the total, with their subject.

    The variance of a widely scattered life rests on a few long lives. Its logarithm then serves.
    """
    problem, (a, b) = counted.problem, (each.points for each in plain)
    both = np.array([each.outcomes for each in plain])
    is_log = bool(problem.cycles and not _has_variance(both) and (both > 0).all())
    scaled = np.log if is_log else np.asarray
    at_a, at_b = both = scaled(both)
    if not _has_variance(both):
        names = (f"{n}{end}" for n in ("first_order", "total") for end in ("", "_low", "_high"))
        return problem.quantity, [dict.fromkeys(names)] * len(groups)
    mean = both.mean()
    squares = np.mean((both - mean) ** 2, axis=0)
    # A table is read as a whole, so all its intervals hold together (Bonferroni).
    reach = -special.ndtri(0.025 / (2 * len(groups)))

    def of_group(index: int) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            change = scaled(_outcomes(counted, a, b, groups[index])) - at_a
            first = _ratio("first_order", (at_b - mean) * change, squares, reach)
            return first | _ratio("total", change**2 / 2, squares, reach)

    indices = list(run.executor.local.map(of_group, len(groups)))
    return "log(life)" if is_log else problem.quantity, indices


def _has_variance(values: Floats) -> bool:
    """Whether the sample shows one that is finite, above zero, and not due to a few values."""
    with np.errstate(all="ignore"):
        squares = ((values - values.mean()) / np.ptp(values)) ** 2
        return bool(effective_sample_size(squares.sum(), np.sum(squares**2)) >= _LEAST_EFFECTIVE)


def _ratio(name: str, above: Floats, below: Floats, reach: float) -> dict[str, float]:
    total = below.sum()
    ratio = above.sum() / total
    residuals = above - ratio * below
    error = reach * np.sqrt(np.einsum("i,i", residuals, residuals)) / total
    value, low, high = np.clip([ratio, ratio - error, ratio + error], 0, 1)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def _among_failures(
    counted: CountedOutcome, plain: list[Sample], proposal: Mixture | None, run: RunContext
) -> tuple[Sample, int]:
    """A sample with enough on the rarer side of each level, and the further calls that it took.

    The indices' own points may do, or some from the solver's proposal. Only then is there a search.
    """
    problem, calls = counted.problem, 0
    outcomes = with_nan_settled(problem, np.hstack([each.outcomes for each in plain]))
    failures = np.array([np.count_nonzero(outcomes <= each) for each in problem.thresholds])
    sample = None
    if np.minimum(failures, outcomes.size - failures).min() >= _FAILURE_COV**-2:
        sample = Sample.joined(plain)
    elif proposal:
        calls = _FROM_PROPOSAL
        sample = weighted_sample(counted, proposal, calls, Stream.SENSITIVITY + 2)
    if sample and (not calls or _is_enough(problem, sample)):
        return replace(sample, outcomes=with_nan_settled(problem, sample.outcomes)), calls
    budget = Budget("random", _FAILURE_SAMPLES - calls, _FAILURE_COV)
    sampled = sample_adaptively(problem, budget, run)
    return sampled.sample, calls + sampled.points


def _is_enough(problem: ScalarProblem, sample: Sample) -> bool:
    rarer = Sums.of(problem, sample.points, sample.outcomes, sample.weights).rarer()
    return bool((rarer.effective_sample_size >= _FAILURE_COV**-2).all())


def _shares_in_failure(problem: ScalarProblem, sample: Sample, groups: list[list[int]]) -> Floats:
    """How far failure moves each variable's mean square, as shares.

    For a plane this is FORM's alpha². It also holds for several regions, where means cancel.
    """
    shares = np.full((len(problem.levels), len(groups)), np.nan)
    for level, threshold in enumerate(problem.thresholds):
        fails = sample.outcomes <= threshold
        # Both sides move along the same variables, and the rarer one shows it more clearly.
        rarer = fails if np.mean(sample.weights * fails) < 0.5 else ~fails
        weights = sample.weights[rarer]
        if effective_sample_size(weights.sum(), np.sum(weights**2)) < _LEAST_FAILURES:
            continue
        points, weights = sample.points[:, rarer], weights / weights.sum()
        moved = np.maximum(
            abs(_clear_mean(points**2 - 1, weights)), _clear_mean(points, weights) ** 2
        )
        if moved.any():
            shares[level] = [moved[group].sum() / moved.sum() for group in groups]
    return shares


def _clear_mean(rows: Floats, weights: Floats) -> Floats:
    """Zero where it is within its noise, which adds up over many idle variables."""
    means = np.einsum("dn,n->d", rows, weights)
    variances = np.einsum("dn,n->d", (rows - means[:, None]) ** 2, weights**2)
    return np.where(means**2 > _NOISE**2 * variances, means, 0.0)
