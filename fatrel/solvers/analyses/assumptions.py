"""Tries what a case takes for granted, and warns where that moves pf.

It samples only a cheap model or a surrogate, and its points are not among any solver's calls.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from fatrel.formula.graph import Node
from fatrel.model.model import needs_a_run, point_functions
from fatrel.model.space import space_of
from fatrel.problems.evidence import Evidence
from fatrel.problems.problem import Assumption, Problem, ScalarProblem
from fatrel.solvers.analyses.interval_bounds import at_greatest_pf
from fatrel.solvers.core.solution import Estimate, RunContext, Solution
from fatrel.solvers.core.streams import Stream

_SAMPLES, _COV = 200_000, 0.03  # enough to tell the tolerated factor, in a fraction of a second
_TOLERATED_FACTOR = 1.25
_NEGLIGIBLE_PF = 1e-12
# A trigger is sought out to about six standard deviations.
_SCREENED, _SCREEN_WIDTH = 2048, 2.0


def warnings_of_assumptions(
    problem: Problem, solutions: Iterable[Solution], run: RunContext
) -> Iterator[str]:
    answered = [solution for solution in solutions if not solution.has_failure]
    if not answered or not problem.scalar or not problem.scalar.assumptions:
        return
    solution = next((each for each in answered if each.on_surrogates), answered[0])
    values, _ = at_greatest_pf(problem, solution)[-1]
    cheap = solution.on_surrogates or problem
    scalar = (cheap.substituted(values) if values else cheap).scalar
    assert scalar
    for assumption in scalar.assumptions:
        nodes = [assumption.taken, assumption.other]
        if point_functions(nodes) or (needs_a_run(nodes) and scalar.is_slow):
            yield from filter(None, [assumption.untested])
        elif _may_apply(scalar, assumption, run) and (change := _change(scalar, *nodes, run=run)):
            yield assumption.text.replace("{change}", change)


def _may_apply(problem: ScalarProblem, assumption: Assumption, run: RunContext) -> bool:
    if assumption.trigger is None:
        return True
    space = space_of(problem.model, [assumption.trigger])
    u = space.sampler(space.normals).sample(_SCREENED, run.seed, Stream.SCREENING)
    return bool((space.program([assumption.trigger]).evaluate(_SCREEN_WIDTH * u) > 0).any())


def _change(problem: ScalarProblem, *outcomes: Node, run: RunContext) -> str:
    """At the level where it matters most, or nothing."""
    from fatrel.solvers.analyses.to_target import sample_to_target

    variants = (
        replace(
            problem, outcome=outcome, response={}, fitted=(), assumptions=(), evidence=Evidence()
        )
        for outcome in outcomes
    )
    taken, other = (sample_to_target(each, _COV, _SAMPLES, run).estimates for each in variants)
    before, after = max(zip(taken, other, strict=True), key=lambda pair: _factor(*pair))
    if _factor(before, after) <= _TOLERATED_FACTOR:
        return ""
    unit = "" if problem.service.unit else " cycles"
    level = "" if before.cycles is None else f" at {before.cycles:,.6g}{unit}"
    level += ", without what was observed," * bool(problem.evidence)
    return f"pf{level} would be about {after.pf:.3g} in place of {before.pf:.3g}"


def _factor(first: Estimate, second: Estimate) -> float:
    """The ratio of the two pf, if it lies beyond their sampling errors."""
    if first.pf is None or second.pf is None or not first.interval or not second.interval:
        return 1.0
    if max(first.interval[0], second.interval[0]) <= min(first.interval[1], second.interval[1]):
        return 1.0
    return (max(first.pf, second.pf) + _NEGLIGIBLE_PF) / (min(first.pf, second.pf) + _NEGLIGIBLE_PF)
