"""Any solver's answer given the evidence, and the table `updated`."""

from dataclasses import replace

import numpy as np

from fatrel.model.model import Rows
from fatrel.problems.problem import Problem, ScalarProblem
from fatrel.solvers.analyses.interval_bounds import over_intervals
from fatrel.solvers.core.dispatch import is_fracture
from fatrel.solvers.core.messages import METHOD_CHOSEN, method_chosen, note
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import Options, RunContext, Solution
from fatrel.solvers.core.streams import Stream

_TARGET_COV, _MOST_SAMPLES, _MOST_SLOW_SAMPLES = 0.01, 20_000_000, 5000
_SUBSET_SAMPLES, _SLOW_SUBSET_SAMPLES = 40_000, 1000
_DESCRIBING_POINTS = 2**16


def conditional(problem: ScalarProblem, options: Options, run: RunContext) -> Solution:
    """By the solver's own kind of sampling. One that learns passes its surrogate."""
    from fatrel.solvers.conditioning import solver as conditioning

    target, most = options.precision(problem)
    if options.method not in ("mcs", "importance"):
        most = most if options.method == "auto" else None
        target = target or _TARGET_COV
    budget = Budget(
        "random", most or (_MOST_SLOW_SAMPLES if problem.is_slow else _MOST_SAMPLES), target
    )

    def trial(fixed: ScalarProblem, samples: int | None) -> Solution:
        if options.method in ("auto", "importance") and is_fracture(fixed) and fixed.has_chances:
            from fatrel.solvers.fracture import chances

            return chances.solve(fixed, budget.at_most(samples), run)
        if options.method != "subset":
            return conditioning.solve(fixed, budget.at_most(samples), run, options.method == "mcs")
        usual = _SLOW_SUBSET_SAMPLES if problem.is_slow else _SUBSET_SAMPLES
        return conditioning.solve_by_subsets(fixed, getattr(options, "samples", None) or usual, run)

    solution = over_intervals(problem, trial, run.seed)
    if options.method != "auto":
        return solution
    reason = (
        "what was observed may be rare" if problem.evidence else "finds and peaks can be summed out"
    )
    return solution.with_messages(method_chosen("importance", reason))


def needs_weights(problem: Problem, options: Options) -> bool:
    """Whether `conditional` takes the solver's place."""
    is_summed = is_fracture(problem) and problem.has_chances
    return bool(problem.evidence) or (is_summed and options.method in ("auto", "importance"))


def on_surrogate(learnt: Solution, options: Options, run: RunContext) -> Solution:
    """`learnt` is the solver's solution without the evidence."""
    if learnt.has_failure or not learnt.on_surrogates or not learnt.on_surrogates.scalar:
        why = "The solver learnt no surrogate on which to condition. Use importance."
        return (
            learnt
            if learnt.has_failure
            else Solution.failed([e.cycles for e in learnt.estimates], why, learnt.calls)
        )
    given = conditional(learnt.on_surrogates.scalar, options, run).without_messages(METHOD_CHOSEN)
    pairs = zip(given.estimates, learnt.estimates, strict=True)
    estimates = [
        each.with_messages(
            *(m for m in before.messages if "surrogate" in m.code or m.code == METHOD_CHOSEN)
        )
        for each, before in pairs
    ]
    text = "The surrogate was trained and judged without what was observed."
    kept = {name: rows for name, rows in learnt.tables.items() if name in ("surrogate", "training")}
    solution = replace(
        given, estimates=estimates, calls=learnt.calls, on_surrogates=learnt.on_surrogates
    )
    return solution.with_tables(**kept).with_messages(note("surrogate_evidence", text))


def with_updated(solution: Solution, prior: Problem, posterior: Problem, seed: int) -> Solution:
    """Each unknown before and after the observations and the fleet's record."""
    if not prior.scalar or not posterior.scalar or solution.has_failure:
        return solution
    after = solution.tables.get("updated") or (
        prior is not posterior and _described(posterior.scalar, "after", seed)
    )
    if not after:
        return solution
    before = {row["variable"]: row for row in _described(prior.scalar, "before", seed)}
    return solution.with_tables(updated=[{**before[row["variable"]], **row} for row in after])


def _described(problem: ScalarProblem, when: str, seed: int) -> Rows:
    from fatrel.solvers.conditioning import solver as conditioning

    size = min(_DESCRIBING_POINTS, 2**22 // max(problem.space.dimension, 1))
    points = problem.space.sampler(problem.space.normals).sample(size, seed, Stream.SCREENING)
    return conditioning.described(problem, points, np.ones(size), when)
