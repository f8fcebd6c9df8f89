"""Cross-entropy importance sampling, with a Gaussian mixture and a defensive component.

All steps work in standard normal space. At a level where most parts fail, they seek survival.

- `exploration` finds the failure regions, by widened normals, subset simulation and Markov chains.
  This replaces the cross-entropy method's intermediate thresholds, which can lose a region.
- `proposal` fits the mixture to rounds of weighted samples by expectation-maximisation, which
  minimises the cross-entropy to the optimal density. It blends the fit with wider normals and with
  the standard normal itself, the defensive component that bounds every weight. A quick fit of a few
  components is tried first, and kept if it covers all that the exploration found.
- `adaptive` freezes the proposal and counts only fresh samples. If one of them dominates an
  estimate, the proposal is fitted again.
- `audit` tries a detailed proposal on fresh plain samples.
- `from_failures` is a short cut for `auto`, where plain samples show the regions.
- `diagnostics` gives the intervals, and warns by the effective sample size and the weights' tail.

`benchmarks/hard_problems.py` is the test of this package's constants, but runs no slow model.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from fatrel.problems.problem import Problem, ScalarProblem
from fatrel.solvers.core.invalid_outcomes import InvalidOutcomes, with_nan_settled
from fatrel.solvers.core.messages import warning
from fatrel.solvers.core.sampling import Budget, SampleOptions
from fatrel.solvers.core.solution import Estimate, RunContext, Solution
from fatrel.solvers.core.tail_curve import weighted_curve
from fatrel.solvers.importance.adaptive import Sampled, sample_adaptively
from fatrel.solvers.importance.audit import audited
from fatrel.solvers.importance.diagnostics import solution_of

_TARGET_COV = 0.01  # halving it takes four times the samples
_MAX_SAMPLES = 10_000_000  # ends a run that cannot reach its target
_MAX_NUMBERS = 200_000_000  # samples times variables, so that many variables take no longer
_MAX_SLOW_SAMPLES = 5000  # where each sample is a run of a slow model


class ImportanceOptions(SampleOptions):
    """Importance sampling: draws where the failures are, and weights the samples."""

    method: Literal["importance"]

    def budget_for(self, problem: Problem) -> Budget:
        """Unless the case fixes the count, a run goes to a target within a cap."""
        if self.model_fields_set & {"samples", "max_samples"}:
            return self.budget()
        quick = min(_MAX_SAMPLES, _MAX_NUMBERS // max(problem.space.dimension, 1))
        cap = _MAX_SLOW_SAMPLES if problem.is_slow else quick
        return Budget(self.sampling, cap, self.target_cov or _TARGET_COV)


def solve(problem: ScalarProblem, options: ImportanceOptions, run: RunContext) -> Solution:
    """pf at every level, from one proposal.

    Parameters
    ----------
    options
        Either `samples`, or `target_cov` with the cap `max_samples`. Both counts include the
        search. `sampling` applies to the final samples alone.

    Returns
    -------
    Estimates with 95% intervals, and the tables `importance`, `convergence` and `curve`.
    """
    if problem.space.dimension == 0:
        return _certain(problem)
    budget = options.budget_for(problem)
    return solve_within(problem, budget, run)


def solve_within(
    problem: ScalarProblem, budget: Budget, run: RunContext, terms: float = math.inf
) -> Solution:
    """`terms` limits the final samples times the proposal's components, and so their time."""
    sampled = sample_adaptively(problem, budget, run, terms)
    solution = with_curve(problem, sampled, budget.target_cov)
    return audited(solution, problem, sampled, budget.samples - sampled.points, run)


def with_curve(problem: ScalarProblem, sampled: Sampled, target: float | None) -> Solution:
    solution = solution_of(problem, sampled, target)
    if not problem.cycles or solution.has_failure:
        return solution
    solution = replace(solution, lives=sampled.lives)
    assert solution.lives
    return solution.with_tables(curve=weighted_curve(solution.lives, solution.estimates))


def _certain(problem: ScalarProblem) -> Solution:
    nowhere = np.empty((0, 1))
    raw = problem.space.program([problem.outcome]).evaluate(nowhere)[0]
    invalid = replace(InvalidOutcomes.of(problem, nowhere, raw, np.ones(1)), infinite=0.0)
    if invalid.stops:
        return invalid.failure(1)
    fails = (with_nan_settled(problem, raw) <= problem.thresholds).astype(float).tolist()
    certain = warning("nothing_random", f"No variable affects {problem.quantity}, so pf is 0 or 1.")
    estimates = [
        replace(Estimate.of_pf(cycles, pf), interval=(pf, pf)).with_messages(certain)
        for cycles, pf in zip(problem.levels, fails, strict=True)
    ]
    return Solution(invalid.add_messages(estimates), 1)
