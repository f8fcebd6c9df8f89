"""First- and second-order reliability methods (FORM and SORM), with a search at each level.

The design point is the most probable failure point (MPP), and its distance the Hasofer-Lind index.
Unlike the textbook HL-RF iteration, the search has a line search, learns the curvature, and probes
for further design points. Each level starts from the design point of the level before.

`benchmarks/hard_problems.py` is the test of the search's constants, in accuracy and in calls.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, StrictBool

from fatrel.inputs.spec import Count, Integer, Positive
from fatrel.model.model import needs_a_run
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.core.messages import Message, warning
from fatrel.solvers.core.solution import Estimate, Options, RunContext, Solution
from fatrel.solvers.form.design_point.curvature import principal_curvatures
from fatrel.solvers.form.design_point.search import find_design_points
from fatrel.solvers.form.design_point.second_order import Formula, second_order_pf
from fatrel.solvers.form.design_point.series_system import combined_pf
from fatrel.solvers.form.design_point.types import (
    DesignPoint,
    LimitState,
    SearchSettings,
    SecondOrderError,
)
from fatrel.solvers.form.difference_step import noise_of, step_for, warnings_of_noise
from fatrel.solvers.form.limit_state import Surface


class SearchOptions(Options):
    max_iterations: Count = SearchSettings.max_iterations
    tolerance: Annotated[Positive, Field(ge=1e-9, le=0.1)] = SearchSettings.tolerance
    step: Annotated[Positive, Field(ge=1e-8, le=0.5)] = SearchSettings.step
    restarts: StrictBool | Annotated[Integer, Field(ge=0)] = True
    probes: Annotated[Count, Field(le=100_000)] | None = None

    def settings(self) -> SearchSettings:
        return SearchSettings(
            self.max_iterations, self.tolerance, self.step, self.restarts, self.probes
        )


def approximate(
    surface: Surface, options: SearchOptions, run: RunContext, formula: Formula | None = None
) -> Solution:
    """pf at each level of a surface, to first order, or to second order by `formula`."""
    levels, settings = surface.problem.levels, options.settings()
    if surface.dimension == 0:
        why = "The question reads no random variable, so there is no design point. Use mcs."
        return Solution.failed(levels, why, 0)
    if why := surface.problem.roughness:
        return Solution.failed(levels, f"The response has no gradient. {why}", 0)
    if surface.problem.has_jumps:
        why = "A planned inspection makes the life jump, so there is no design point. Use auto."
        return Solution.failed(levels, why, 0)
    noise = 0.0
    if needs_a_run([surface.problem.outcome]) and "step" not in options.model_fields_set:
        noise = noise_of(surface.evaluator)
        settings = replace(settings, step=step_for(noise))
    estimates, rows, start = [], [], None
    response, calls_so_far = surface.evaluator.response, [0]
    for done, cycles in enumerate(levels):
        run.progress(done, len(levels))
        g = surface.limit_state(cycles)
        search = find_design_points(g, surface.dimension, settings, start)
        if not search.points:
            why = f"{search.failure} {surface.about_nan()}".strip()
            estimates.append(Estimate(cycles, failure=why))
            calls_so_far.append(response.calls)
            continue
        start = search.points[0].u
        at_points = [_estimate(g, point, cycles, settings, formula) for point in search.points]
        warnings = (*surface.warnings_for(search.points[0], cycles), *warnings_of_noise(noise))
        several = _about_several(search.points, at_points)
        estimates.append(at_points[0].with_messages(*several, *search.warnings, *warnings))
        for number, (point, estimate) in enumerate(zip(search.points, at_points, strict=True), 1):
            head = {"cycles": cycles, "point": number, "beta": point.beta, "pf": estimate.pf}
            rows += [head | row for row in surface.describe(point)]
        calls_so_far.append(response.calls)
    tables = {"design_point": rows} if rows else {}
    if len(levels) > 1:
        tables["level_calls"] = [
            {"cycles": cycles, "calls": after - before}
            for cycles, (before, after) in zip(levels, pairwise(calls_so_far), strict=True)
        ]
    return Solution(estimates, response.calls, tables, is_smooth=True)


def _estimate(
    g: LimitState,
    point: DesignPoint,
    cycles: float | None,
    settings: SearchSettings,
    formula: Formula | None,
) -> Estimate:
    if formula is None:
        return Estimate.of_beta(cycles, point.beta)
    try:
        curvatures = principal_curvatures(g, point, settings)
        return Estimate.of_pf(cycles, *second_order_pf(point.beta, curvatures, formula))
    except SecondOrderError as error:
        return Estimate(cycles, failure=str(error))


def _about_several(points: Sequence[DesignPoint], estimates: Sequence[Estimate]) -> list[Message]:
    if len(points) == 1:
        return []
    betas = [
        point.beta if estimate.beta is None else estimate.beta
        for point, estimate in zip(points, estimates, strict=True)
    ]
    text = (
        f"There are {len(points)} design points. pf is that of the nearest alone; their combined "
        f"pf is {combined_pf(points, betas):.4g}."
    )
    return [warning("several_design_points", text)]


class FormOptions(SearchOptions):
    """First-order reliability method: the tangent plane at the design point."""

    method: Literal["form"]


class SormOptions(SearchOptions):
    """Second-order reliability method: FORM corrected for the surface's curvature."""

    method: Literal["sorm"]
    formula: Formula = "breitung"


def solve(problem: ScalarProblem, options: FormOptions | SormOptions, run: RunContext) -> Solution:
    """pf = Φ(-beta) by FORM, or that corrected for the principal curvatures by SORM.

    Parameters
    ----------
    options
        The keys of `SearchSettings`, with `step` and `tolerance` in standard deviations. Unless
        `step` is given, an external program gets one that suits its digits. `formula` is SORM's.

    Returns
    -------
    Estimates of the nearest design point, with no interval, and the tables `design_point` and
    `level_calls`. A level fails if the search does not converge or the formula does not hold.
    """
    formula = options.formula if isinstance(options, SormOptions) else None
    return approximate(Surface.of(problem), options, run, formula)
