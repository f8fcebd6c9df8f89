"""Other regressors of the response, for comparison with Kriging."""

from functools import partial
from typing import Literal, Self

from pydantic import model_validator

from fatrel.problems.problem import Problem
from fatrel.solvers.core.solution import RunContext, Solution
from fatrel.solvers.surrogate.shared.from_table import solve_on_tables
from fatrel.solvers.surrogate.shared.options import DesignOptions
from fatrel.solvers.surrogate.shared.scales import on_best_scale
from fatrel.solvers.surrogate.shared.substitution import (
    fit_surrogates,
    reports_training_errors,
    solve_on_design,
)
from fatrel.surrogates import regressors


class SurrogateOptions(DesignOptions):
    """A neural network, radial basis, extreme learning machine or support vector regression."""

    method: Literal["surrogate"]
    kind: Literal["ann", "rbf", "elm", "svr"] = "rbf"

    @model_validator(mode="after")
    def _installed(self) -> Self:
        regressors.require(self.kind)
        return self


@reports_training_errors
def solve(problem: Problem, options: SurrogateOptions, run: RunContext) -> Solution:
    """Monte Carlo on a regressor of the response, as in the comparisons of Gu et al.

    Parameters
    ----------
    options
        The design (`DesignOptions`), and the regressor's `kind`.

    Returns
    -------
    As `solve_on_design`, or `solve_on_tables` if the response is a table of runs.
    """
    regressor = partial(regressors.fit_regressor, options.kind, seed=run.seed)
    fitted = partial(on_best_scale, regressor, problem.model)
    if problem.reads_tables:
        return solve_on_tables(problem, options, run, fitted)
    training = options.training(problem, run.seed)
    models = fit_surrogates(training, partial(fitted, training.space.leaves))
    return solve_on_design(training, models, options, run)
