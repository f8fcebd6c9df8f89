"""Kriging trained once, then Monte Carlo: flat or chained, tuned by gradients or genetically.

The distributed collaborative (DC) chain and the genetic tuner (GAK) are those of Gao, Wang, Xu and
Qin. Unlike theirs, a level may read variables and any earlier level, the tuner encodes log θ, and
the default kernel is Gaussian. `benchmarks/surrogate_accuracy.py` measures both.
"""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fatrel.formula.graph import variables_of
from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Count, Integer, Number, Text
from fatrel.problems.problem import Problem
from fatrel.solvers.core.solution import RunContext, Solution
from fatrel.solvers.surrogate.shared import substitution
from fatrel.solvers.surrogate.shared.chain import chain_quantities, inputs_of
from fatrel.solvers.surrogate.shared.from_table import solve_on_tables
from fatrel.solvers.surrogate.shared.options import DesignOptions, KrigingKeys, TestPoints
from fatrel.solvers.surrogate.shared.scales import on_best_scale
from fatrel.surrogates.genetic import GeneticTuner
from fatrel.surrogates.kriging import fit_kriging

Chance = Annotated[Number, Field(ge=0, le=1)]


class _Trained(DesignOptions, KrigingKeys):
    pass


class _AsPublished(_Trained):
    test_points: TestPoints = 50

    def default_points(self, dimension: int) -> int:
        return max(100, super().default_points(dimension))


class _Chained(_AsPublished):
    levels: tuple[tuple[Text, ...], ...] | None = None

    def check(self, problem: Problem) -> None:
        super().check(problem)
        chain_quantities(problem, self.levels)


class _Genetic(_AsPublished):
    population: Annotated[Count, Field(ge=4, le=10_000)] = GeneticTuner.population
    generations: Annotated[Count, Field(le=10_000)] = GeneticTuner.generations
    bits: Annotated[Count, Field(ge=2, le=32)] = GeneticTuner.bits
    crossover: Chance = GeneticTuner.crossover
    mutation: Chance | None = None
    elite: Annotated[Integer, Field(ge=1)] = GeneticTuner.elite

    @model_validator(mode="after")
    def _room_to_breed(self) -> Self:
        if self.elite >= self.population:
            raise InputError("'elite' must be below 'population'", "Lower it.", path=("elite",))
        return self

    def tuner(self, seed: int) -> GeneticTuner:
        keys = "population", "generations", "bits", "crossover", "mutation", "elite"
        return GeneticTuner(seed, **{key: getattr(self, key) for key in keys})


class KrigingOptions(_Trained):
    """Kriging of the response on a design, then Monte Carlo on it."""

    method: Literal["kriging"]


class GakOptions(_Genetic):
    """Kriging tuned by a genetic algorithm."""

    method: Literal["gak"]


class DcKrigingOptions(_Chained):
    """A chain of Kriging models, one for each value on the way to the response."""

    method: Literal["dc_kriging"]


class DcgakOptions(_Chained, _Genetic):
    """A chain of Kriging models, each tuned by a genetic algorithm."""

    method: Literal["dcgak"]


@substitution.reports_training_errors
def solve(problem: Problem, options: _Trained, run: RunContext) -> Solution:
    """The solvers `kriging`, `gak`, `dc_kriging` and `dcgak`.

    Parameters
    ----------
    options
        The design (`DesignOptions`) and the `KrigingSettings`. A chain's `levels` names the values
        to learn, by default all on the way to the response. The genetic keys are `GeneticTuner`'s.

    Returns
    -------
    As `solve_on_design`, or `solve_on_tables` if the response is a table of runs.
    """
    settings = options.settings()
    if isinstance(options, _Genetic):
        settings = replace(settings, tuner=options.tuner(run.seed))
    fitted = partial(on_best_scale, partial(fit_kriging, settings=settings), problem.model)
    if problem.reads_tables:
        return solve_on_tables(problem, options, run, fitted)
    quantities = (
        chain_quantities(problem, options.levels) if isinstance(options, _Chained) else None
    )
    training = options.training(problem, run.seed, quantities)
    names, nodes = list(training.outputs), list(training.outputs.values())
    rows = dict(zip([*training.space.leaves, *nodes], [*training.x, *training.y], strict=True))

    def learn(index: int) -> substitution.Surrogate:
        node = nodes[index]
        if quantities is None:
            read = set(variables_of([node]))
            inputs = [leaf for leaf in training.space.leaves if leaf in read]
        else:
            inputs = inputs_of(node, nodes)
        x = np.array([rows[each] for each in inputs])
        fit = fitted(inputs, x, rows[node])
        return substitution.Surrogate(names[index], node, inputs, fit, rows[node], x)

    # Each model trains on true values of its inputs, so all levels train at once.
    models = list(run.executor.local.map(learn, len(nodes)))
    return substitution.solve_on_design(training, models, options, run)
