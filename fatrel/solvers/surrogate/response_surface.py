"""The response surface method: a polynomial of the response, with rare-event sampling on it.

The classical method fits a quadratic to g near the design point. Here one global design serves
every level, the life laws stay exact, and leave-one-out error picks the degree and the scales.
"""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, StrictBool

from fatrel.formula.graph import Node
from fatrel.inputs.spec import Count
from fatrel.kernels.arrays import Floats
from fatrel.problems.problem import Problem
from fatrel.solvers.analyses.to_target import answer_to_target, sample_to_target
from fatrel.solvers.core.messages import METHOD_CHOSEN
from fatrel.solvers.core.solution import Estimate, RunContext, Solution
from fatrel.solvers.surrogate.shared import substitution
from fatrel.solvers.surrogate.shared.from_table import solve_on_tables
from fatrel.solvers.surrogate.shared.options import DesignOptions
from fatrel.solvers.surrogate.shared.training import TrainingError
from fatrel.surrogates.fit import Fit
from fatrel.surrogates.polynomial import fit_polynomial

# Samples of the surface cost time but no call. `benchmarks/hard_problems.py` measures the fit
# alone.
_TARGET_COV = 0.0025  # small, so that the sampling adds little to the surface's error
_CHECK_COV = 0.02  # for the runs that only show how far the surface's error moves pf
_CHECK_SAMPLES = 400_000  # the cap on each of those runs
_MOST_SAMPLES = 30_000_000  # ends a run that cannot reach its target
_REACH = 8.0  # standard deviations within which an input must stay positive to be logged


class ResponseSurfaceOptions(DesignOptions):
    """A polynomial of the response from few calls, then sampling to a target on it."""

    method: Literal["response_surface"]
    degree: Annotated[Count, Field(le=6)] = 3
    log: Literal["auto"] | StrictBool = "auto"

    def default_points(self, dimension: int) -> int:
        return max(5 * dimension, 20)


@substitution.reports_training_errors
def solve(problem: Problem, options: ResponseSurfaceOptions, run: RunContext) -> Solution:
    """Fits a polynomial to each value of the response, and samples the result.

    Parameters
    ----------
    options
        The design (`DesignOptions`). `degree` is the highest tried, and `log` whether to fit the
        response's logarithm. `samples` or `sampling` asks for plain Monte Carlo; otherwise the
        surface is sampled to `target_cov`, as `auto` would.

    Returns
    -------
    As `solve_on_design`, or `solve_on_tables` if the response is a table of runs.
    """
    is_plain = not problem.scalar or options.model_fields_set & {"samples", "sampling"}
    sample = None if is_plain else _to_target(options, run)
    fitted = partial(_surface, problem, options)
    if problem.reads_tables:
        return solve_on_tables(problem, options, run, fitted, sample)
    training = options.training(problem, run.seed)
    models = substitution.fit_surrogates(training, partial(fitted, training.space.leaves))
    return substitution.solve_on_design(training, models, options, run, sample)


def _surface(
    problem: Problem, options: ResponseSurfaceOptions, inputs: Sequence[Node], x: Floats, y: Floats
) -> Fit:
    if y.size < len(inputs) + 2:
        raise TrainingError(f"A surface needs at least {len(inputs) + 2} points.")
    if options.log is True and not (y > 0).all():
        raise TrainingError("The response is not positive, so it has no logarithm.", y.size)
    log = options.log if options.log != "auto" else False if _learns_g(problem) else None
    return fit_polynomial(x, y, _positive_inputs(problem, inputs, x), options.degree, log)


def _learns_g(problem: Problem) -> bool:
    """A g that is learnt as a logarithm could never fail."""
    aliases = [problem.indicative_outcome]
    while aliases[-1].kind == "named":
        aliases += aliases[-1].arguments
    return not problem.cycles and not set(aliases).isdisjoint(problem.response.values())


def _positive_inputs(problem: Problem, inputs: Sequence[Node], x: Floats) -> np.ndarray:
    distributions = problem.model.distributions
    lowest = [
        distributions[leaf].from_normal(np.array(-_REACH)) if leaf in distributions else -1.0
        for leaf in inputs
    ]
    return (np.array(lowest, dtype=float) > 0) & (x > 0).all(axis=1)


def _to_target(options: ResponseSurfaceOptions, run: RunContext) -> substitution.Sampler:
    most = options.max_samples if "max_samples" in options.model_fields_set else _MOST_SAMPLES

    def sample(problem: Problem, earlier: Sequence[Estimate] | None) -> Solution:
        scalar = problem.scalar
        assert scalar
        if earlier is not None:
            return sample_to_target(scalar, _CHECK_COV, min(most, _CHECK_SAMPLES), run)
        target = options.target_cov or _TARGET_COV
        return answer_to_target(scalar, target, most, run).without_messages(METHOD_CHOSEN)

    return sample
