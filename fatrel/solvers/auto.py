"""Chooses the method from the question, the cost of the response, and a pilot run.

This is fatrel's own policy, not a published method. The choice between plain and importance
sampling is in `analyses/to_target.py`. A method is imported once it is chosen.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Count, Positive
from fatrel.problems.problem import AnyProblem, Problem, ScalarProblem
from fatrel.solvers.analyses.interval_bounds import interval_leaves, over_intervals
from fatrel.solvers.analyses.sensitivity import calls_of_sensitivity, with_sensitivity
from fatrel.solvers.analyses.to_target import answer_to_target
from fatrel.solvers.core.dispatch import Method
from fatrel.solvers.core.messages import method_chosen, warning
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import Options, RunContext, Solution

if TYPE_CHECKING:
    from fatrel.problems.crack_growth.question import AnomalyProblem
    from fatrel.problems.cumulative_damage import PerCycleProblem

# Default budgets: more calls reach the target CoV for a rarer failure, and take longer.
# `benchmarks/hard_problems.py` would show a change of the first.
_CHEAP_CALLS = 200_000_000  # for a model of formulas
_CYCLE_CALLS = 2_000_000_000  # for per-cycle damage, where each cycle of a part is a call
_COSTLY_CALLS = 300  # to train a surrogate
_MOST_TRAINING_CALLS = 5000  # the most that `ak_mcs` and `asm` accept
_ROUGH_CALLS = 3000  # for a slow response that is too rough to learn
_LEAST_FOR_CLT = 100_000_000  # `clt` cannot stop at a given call, so it needs a large budget
_TRIALS = 40  # about as many as a search over intervals makes
_SENSITIVITY_SHARE = 0.1  # the most of the budget that unasked sensitivities may take


class AutoOptions(Options):
    """Chooses and combines methods, and says which and why."""

    method: Literal["auto"]
    target_cov: Annotated[Positive, Field(lt=1)] = 0.01  # of pf, at every level
    # By default, by the cost of a call.
    max_calls: Annotated[Count, Field(ge=10, le=10**13)] | None = None

    def precision(self, problem: Problem) -> tuple[float | None, int | None]:
        return self.target_cov, None if _is_learnt(problem) else self.max_calls

    def check(self, problem: Problem) -> None:
        if not self.sensitivity or problem.is_slow:
            return
        if (least := 2 * calls_of_sensitivity(problem)) > (self.max_calls or _CHEAP_CALLS):
            cause = "'max_calls' leaves no room for the sensitivities"
            remedy = f"Raise it to {least:,}, or remove 'sensitivity'."
            raise InputError(cause, remedy, path=("max_calls",))


def solve_scalar(problem: ScalarProblem, options: AutoOptions, run: RunContext) -> Solution:
    """`kriging` on a table, `ak_mcs` on a slow and smooth response, or else sampling."""
    if problem.reads_tables:
        return _from_tables(problem, options, run)
    if not _is_learnt(problem):
        return _as_budgeted(_sampled(problem, options, run), options)
    from fatrel.solvers.surrogate.ak_mcs import solver as ak_mcs

    keys = {"max_calls": _costly_calls(options), "target_cov": options.target_cov}
    solution = ak_mcs.solve(problem, _as(ak_mcs.AkMcsOptions, "ak_mcs", **keys), run)
    return solution.with_messages(method_chosen("ak_mcs", "the response is costly"))


def solve_per_cycle(problem: PerCycleProblem, options: AutoOptions, run: RunContext) -> Solution:
    """`kriging` on a table, `asm` on a slow and smooth response, or else `clt` or `mcs`."""
    if problem.reads_tables:
        return _from_tables(problem, options, run)
    if not _is_learnt(problem):
        return _each_trial(_normal_sums_or_cycles, problem, options, run)
    from fatrel.solvers.surrogate import asm

    solution = asm.solve(problem, _as(asm.AsmOptions, "asm", max_calls=_costly_calls(options)), run)
    reason = "the response is costly, and every cycle counts"
    return solution.with_messages(method_chosen("asm", reason))


def solve_anomalies(problem: AnomalyProblem, options: AutoOptions, run: RunContext) -> Solution:
    """`integration`, or `importance` where that fails."""
    return _each_trial(_integrated_or_sampled, problem, options, run)


def _is_learnt(problem: Problem) -> bool:
    return problem.is_slow and not problem.roughness


def _costly_calls(options: AutoOptions) -> int:
    return min(options.max_calls or _COSTLY_CALLS, _MOST_TRAINING_CALLS)


def _from_tables(problem: Problem, options: AutoOptions, run: RunContext) -> Solution:
    from fatrel.solvers.surrogate import kriging

    keys = options.model_dump(include={"target_cov"}, exclude_unset=True)
    solution = kriging.solve(problem, _as(kriging.KrigingOptions, "kriging", **keys), run)
    return solution.with_messages(method_chosen("kriging", "the response is a table of runs"))


def _sampled(problem: ScalarProblem, options: AutoOptions, run: RunContext) -> Solution:
    most = options.max_calls or (_ROUGH_CALLS if problem.is_slow else _CHEAP_CALLS)
    reserve = 0 if problem.is_slow else calls_of_sensitivity(problem)
    # Sensitivities that the case asks for are added later, as for any solver.
    is_offered = options.sensitivity is None and 0 < reserve <= _SENSITIVITY_SHARE * most
    if is_offered or options.sensitivity:
        most -= min(reserve, most // 2)
    solution = answer_to_target(problem, options.target_cov, most, run)
    return with_sensitivity(solution, problem, run) if is_offered else solution


def _each_trial(
    method: Method[AnyProblem, AutoOptions],
    problem: AnyProblem,
    options: AutoOptions,
    run: RunContext,
) -> Solution:
    """The runs of a search over intervals share a given budget."""
    left = options.max_calls if interval_leaves(problem) else None

    def solved(fixed: AnyProblem, trial: int | None) -> Solution:
        nonlocal left
        if left is None:
            return method(fixed, options, run)
        share = max(left // (_TRIALS if trial else 3), 1)
        solution = method(fixed, options.model_copy(update={"max_calls": share}), run)
        left -= solution.spent
        return solution

    return _as_budgeted(over_intervals(problem, solved, run.seed), options)


def _as_budgeted(solution: Solution, options: AutoOptions) -> Solution:
    """With remedies that name this solver's option, and a warning if a method overspent."""
    solution = solution.with_remedies(
        dict.fromkeys(("samples", "max_samples", "max_calls"), "max_calls")
    )
    if solution.spent <= (options.max_calls or solution.spent):
        return solution
    text = f"The method could not stop within max_calls, and took {solution.spent:,}."
    return solution.with_messages(warning("budget_exceeded", text))


def _as(options: type[Options], method: str, **keys: object) -> Any:
    return options.model_validate({"method": method, **keys})


def _integrated_or_sampled(
    problem: AnomalyProblem, options: AutoOptions, run: RunContext
) -> Solution:
    from fatrel.solvers.crack_growth import integration
    from fatrel.solvers.crack_growth.sampling import solve_by_importance
    from fatrel.solvers.importance import solver as importance

    budget = {"max_calls": options.max_calls} if options.max_calls else {}
    solution = integration.solve(
        problem, _as(integration.IntegrationOptions, "integration", **budget), run
    )
    if not solution.has_failure:
        return solution.with_messages(
            method_chosen("integration", "crack growth needs no sampling")
        )
    keys = {"target_cov": options.target_cov, "max_samples": options.max_calls or _CHEAP_CALLS}
    sampled = solve_by_importance(
        problem, _as(importance.ImportanceOptions, "importance", **keys), run
    )
    solution = sampled.plus_calls(solution.spent)
    return solution.with_messages(
        method_chosen("importance", "the scatter factors cannot be integrated")
    )


def _normal_sums_or_cycles(
    problem: PerCycleProblem, options: AutoOptions, run: RunContext
) -> Solution:
    from fatrel.solvers.cumulative_damage import clt
    from fatrel.solvers.cumulative_damage.monte_carlo import simulate_cycles

    most = options.max_calls or (_ROUGH_CALLS if problem.is_slow else _CYCLE_CALLS)
    cycles, spent = max(1, int(max(problem.cycles))), 0
    if most >= _LEAST_FOR_CLT:
        normal = clt.solve(problem, _as(clt.CltOptions, "clt", target_cov=options.target_cov), run)
        spent, rarest = normal.spent, min(each.pf or 0.0 for each in normal.estimates)
        needed = cycles * (1 - rarest) / rarest / options.target_cov**2 if rarest else math.inf
        is_sound = all(each.status == "ok" for each in normal.estimates)
        # With a skew that the normal sums miss, even a rough simulation is the better answer.
        is_dear = needed > (most - spent) * (1 if is_sound else 100)
        # Where the sums are not normal at all, only the simulation is left.
        if cycles > most - spent or (is_dear and not normal.has_failure):
            return normal.with_messages(
                method_chosen("clt", "drawing every cycle would exceed the budget")
            )
    if cycles > most:
        why = f"One part takes {cycles:,} calls, above the budget. Raise max_calls, or use clt."
        return Solution.failed(problem.levels, why, 0)
    budget = Budget("random", (most - spent) // cycles, options.target_cov)
    solution = simulate_cycles(problem, budget, run).plus_calls(spent)
    return solution.with_messages(
        method_chosen("mcs", "it draws every cycle, and so needs no normal sums")
    )
