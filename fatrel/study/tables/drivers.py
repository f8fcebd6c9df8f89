"""The table `drivers`: the variables' shares in failure, where no solver has given them."""

from collections.abc import Mapping
from dataclasses import replace

from fatrel.case.scenario import Scenario
from fatrel.model.model import Rows, needs_a_run
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.core.solution import RunContext, Solution

_MOST_VARIABLES = 100
_ITERATIONS = 30
_NEAR_BETA = 0.3  # plus a tenth of beta: further off, FORM's point is not where the parts fail


def driver_rows(scenario: Scenario, by_solver: Mapping[str, Solution]) -> Rows:
    """FORM's importance factors at the last level, if its beta bears out that of a solver."""
    last = max(scenario.problem.cycles, default=None)
    solutions = [each for label, each in by_solver.items() if label not in scenario.variants]
    is_declined = all(options.sensitivity is False for options in scenario.solvers)
    if is_declined or not solutions or any(_ranking(each, last) for each in solutions):
        return []
    learnt = (each.on_surrogates for each in solutions if each.on_surrogates)
    problem = next(learnt, scenario.problem) if scenario.problem.is_slow else scenario.problem
    betas = [e.beta for each in solutions for e in each.estimates if e.cycles == last and e.pf]
    if not betas or not (scalar := problem.scalar) or not _has_design_point(scalar):
        return []
    from fatrel.solvers.form.solver import FormOptions, solve

    options = FormOptions(method="form", restarts=False, max_iterations=_ITERATIONS)
    at_last = replace(scalar, cycles=() if last is None else (last,))
    found = solve(at_last, options, RunContext(scenario.seed))
    beta = found.estimates[0].beta
    if beta is None or not any(
        own is not None and abs(own - beta) < _NEAR_BETA + abs(beta) / 10 for own in betas
    ):
        return []
    return [
        {key: row[key] for key in ("cycles", "variable", "importance")}
        for row in _ranking(found, last)
        if row["point"] == 1
    ]


def _ranking(solution: Solution, cycles: float | None) -> Rows:
    rows = [*solution.tables.get("sensitivity", ()), *solution.tables.get("design_point", ())]
    # A share that could not be estimated is NaN.
    return [row for row in rows if row.get("cycles") == cycles and (row.get("importance") or 0) > 0]


def _has_design_point(problem: ScalarProblem) -> bool:
    return (
        0 < problem.space.dimension <= _MOST_VARIABLES
        and not (problem.is_slow or needs_a_run([problem.outcome]))
        and not (problem.evidence or problem.fleet or problem.has_jumps or problem.also_reads)
        and not any(spec.is_interval for spec in problem.model.variables.values())
    )
