"""Crude Monte Carlo simulation: all levels from one pass, in constant memory.

With a Latin hypercube or Sobol points it is randomised quasi-Monte Carlo, whose error comes from
independent replicates of the design.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fatrel.formula.graph import Node
from fatrel.kernels.arrays import Floats
from fatrel.kernels.sorting import sorted_together
from fatrel.probability.density import smooth
from fatrel.probability.empirical import Empirical
from fatrel.probability.fitting import fitted_distributions
from fatrel.probability.histogram import histogram
from fatrel.problems.problem import Problem, ScalarProblem
from fatrel.solvers.core.invalid_outcomes import InvalidOutcomes
from fatrel.solvers.core.lives import Lives
from fatrel.solvers.core.sampling import Budget, ChunkPlan, SampleOptions, plan_for
from fatrel.solvers.core.solution import Estimate, RunContext, Solution
from fatrel.solvers.core.tables import outcome_tables, with_steady_sites
from fatrel.solvers.core.tail_curve import counted_curve, joined_curves, tail_grid
from fatrel.solvers.monte_carlo import estimator
from fatrel.solvers.monte_carlo.estimator import Tally, tally_of

_EXTERNAL_SAMPLES = 1000  # unless the case asks, a million runs of a program would be a trap
# Outcomes kept for curves and quantiles: more reach smaller risks, but must be held and sorted.
# `benchmarks/monte_carlo.py` and `long_run.py` would show a change.
_KEPT_SAMPLES = 2**20
_FITTED_SAMPLES = 10_000  # for the table `fits`: precision against the time of each fit


class McsOptions(SampleOptions):
    """Monte Carlo simulation, to a sample count or a target coefficient of variation."""

    method: Literal["mcs"]

    def budget_for(self, problem: Problem) -> Budget:
        is_open = not self.model_fields_set & {"samples", "max_samples"}
        return self.budget().at_most(_EXTERNAL_SAMPLES if problem.is_external and is_open else None)


def simulate_outcomes(
    problem: ScalarProblem,
    budget: Budget,
    run: RunContext,
    continued: Callable[[Sequence[Estimate]], Budget | None] = lambda _: None,
) -> Solution:
    """Counts the samples that fail.

    Parameters
    ----------
    budget
        The design, the samples and any target CoV, which is checked after each chunk.
    continued
        From the estimates of a run of random points, the budget of a longer one, if it needs one.

    Returns
    -------
    pf at each level with its 95% interval, and the tables of the outcome. `statistics` counts every
    sample, as does the tail of `curve`. The rest use the first `_KEPT_SAMPLES`.
    """
    space, plan = problem.space, _plan(problem, budget)
    grid, tally = _counted(problem, plan, budget.target_cov, run)
    calls = problem.calls_for(tally.samples)
    is_stopped = tally.undefined and problem.on_nan == "error"
    if not is_stopped and (
        longer := continued(estimator.estimates(problem, plan, budget.target_cov, tally))
    ):
        budget, plan = longer, _plan(problem, longer)
        done = None if tally.samples % plan.piece else tally
        grid, tally = _counted(problem, plan, budget.target_cov, run, done)
        calls = problem.calls_for(tally.samples) + (0 if done else calls)

    def undefined_example() -> Floats:
        chunk, column = tally.first_undefined or (0, 0)
        return plan.sampler(problem.space, problem.space.leaves, run.seed)(chunk)[:, column]

    counts = tally.undefined, tally.negative, tally.moments[0].above
    invalid = InvalidOutcomes(problem, undefined_example, *(n / tally.samples for n in counts))
    if invalid.stops:
        return invalid.failure(calls)
    estimates = invalid.add_messages(estimator.estimates(problem, plan, budget.target_cov, tally))

    def at_kept_points(nodes: list[Node]) -> Floats:
        return np.hstack(list(map(plan.sampler(space, nodes, run.seed), range(len(tally.kept)))))

    sample = Empirical(sorted_together(tally.kept))
    density = smooth(sample, bool(problem.cycles))
    tables = outcome_tables(problem, tally.moments, sample, density)
    if grid.size and tally.samples > sample.size:
        tail = counted_curve(grid, np.ravel(tally.tail).tolist(), tally.samples)
        tables["curve"] = joined_curves(tail, tables["curve"], problem.cycles)
    tables = with_steady_sites(problem, tables, tally.moments, at_kept_points)
    if problem.fitted:
        values = at_kept_points([problem.reported[name] for name in problem.fitted])
        for table, describe in (("fits", fitted_distributions), ("histogram", histogram)):
            tables[table] = [
                {"quantity": name, **row}
                for name, fitted in zip(problem.fitted, values[:, :_FITTED_SAMPLES], strict=True)
                for row in describe(fitted)
            ]
    return Solution(estimates, calls, tables, density, lives=Lives(sample.values, sample.size))


def _plan(problem: ScalarProblem, budget: Budget) -> ChunkPlan:
    may_stop_early = bool(budget.target_cov)
    return plan_for(
        budget.sampling, budget.samples, may_stop_early=may_stop_early, is_slow=problem.is_slow
    )


def _counted(
    problem: ScalarProblem,
    plan: ChunkPlan,
    target: float | None,
    run: RunContext,
    done: Tally | None = None,
) -> tuple[Floats, Tally]:
    """The cycles of the curve's tail, and the tally. `done` is of the first chunks, all kept."""
    reported = plan.sampler(problem.space, list(problem.reported.values()), run.seed)
    grid = np.empty(0)
    if problem.cycles and plan.samples > _KEPT_SAMPLES and not problem.is_slow:
        done = done or tally_of(problem, reported(0), 0, keep=True)
        grid = tail_grid(problem.cycles, done.kept[0])

    def tail_of(lives: Floats) -> NDArray[np.int64] | int:
        if not grid.size:
            return 0
        return np.searchsorted(np.sort(lives[lives <= grid[-1]]), grid, side="right")

    skipped = done.chunks - 1 if done else 0

    def count(index: int) -> Tally:
        if done and not index:
            return replace(done, tail=sum(map(tail_of, done.kept)))
        values = reported(chunk := index + skipped)
        tally = tally_of(problem, values, chunk, keep=chunk * plan.size(0) < _KEPT_SAMPLES)
        undefined = tally.undefined * (problem.on_nan == "failed")
        return replace(tally, tail=tail_of(values[0]) + undefined)

    left = replace(plan, chunks=plan.chunks - skipped)
    return grid, estimator.count_chunks(problem, left, target, run, count)
