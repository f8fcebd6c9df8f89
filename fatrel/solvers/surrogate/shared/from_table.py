"""Surrogates trained on the rows of a table step, in place of a design."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fatrel.formula.graph import Node, as_node, named, substitute, variables_of
from fatrel.kernels.arrays import Floats
from fatrel.model.model import point_functions
from fatrel.model.runs import TableOutput, table_outputs
from fatrel.model.steps.table import ignored_inputs
from fatrel.problems.problem import Problem
from fatrel.solvers.core.messages import warning
from fatrel.solvers.core.solution import RunContext, Solution
from fatrel.solvers.surrogate.shared import substitution
from fatrel.solvers.surrogate.shared.extrapolation import Range, with_coverage
from fatrel.solvers.surrogate.shared.options import DesignOptions
from fatrel.solvers.surrogate.shared.substitution import Surrogate
from fatrel.solvers.surrogate.shared.undetermined import thin_ranges, unseen_terms
from fatrel.surrogates.fit import Fit

# From the inputs' nodes, their values and the output's.
Fitter = Callable[[Sequence[Node], Floats, Floats], Fit]

_TOLERATED_FACTOR = 1.3  # between the ends; the terms' sizes are only guesses


def solve_on_tables(
    problem: Problem,
    options: DesignOptions,
    run: RunContext,
    fit: Fitter,
    sample: substitution.Sampler | None = None,
) -> Solution:
    """All but the tables stays exact, except a slow step, which is learnt on a design.

    Parameters
    ----------
    fit
        Fits one output.
    sample
        Solves the problem on its surrogates; by default Monte Carlo, as `options` asks.

    Returns
    -------
    As `solve_on_surrogates`, with the table `coverage`. Each row of a table counts as a call.
    """
    outputs = table_outputs(problem.reported.values())
    inputs = {each.runs: each.inputs for each in outputs}
    models = list(run.executor.local.map(lambda at: _surrogate_of(outputs[at], fit), len(outputs)))
    slow, calls = _slow_steps(problem, models, options, run, fit)
    models = [*slow, *models]
    calls += sum(runs.x.shape[1] for runs in inputs)
    sample = sample or substitution.monte_carlo(options.budget(), run)
    solution = substitution.solve_on_surrogates(problem, models, calls, sample, run)

    solution = _with_unseen_terms(problem, slow, models[len(slow) :], solution, sample, run)

    stand_ins, ranges = substitution.predictions(models), []
    for runs, nodes in inputs.items():
        for column, node, values in zip(
            runs.columns, substitute(nodes, stand_ins), runs.x, strict=True
        ):
            if np.ptp(values) or not variables_of([node]):
                ranges.append(Range(runs.name, column, node, values.min(), values.max()))
        ranges += thin_ranges(runs.name, runs.columns, substitute(nodes, stand_ins), runs.x)
        ignored = ignored_inputs(runs.columns, nodes, runs.x)
        solution = solution.with_messages(
            *(warning("input_ignored", f"In '{runs.name}', {each}.") for each in ignored)
        )
    kept = {key: key for key in type(options).model_fields if key != "points" or slow}
    return with_coverage(solution, ranges, run).with_remedies(kept)


def _with_unseen_terms(
    problem: Problem,
    slow: Sequence[Surrogate],
    tabled: Sequence[Surrogate],
    solution: Solution,
    sample: substitution.Sampler,
    run: RunContext,
) -> Solution:
    """With a warning where a response that agrees with every run could give another pf."""
    unseen = [unseen_terms(model) for model in tabled]
    cause = next((each.cause for each in unseen if each.terms), None)
    if cause is None or solution.has_failure:
        return solution
    models = [replace(model, error=lambda x: np.zeros(x.shape[1])) for model in slow]
    models += [replace(model, error=terms) for model, terms in zip(tabled, unseen, strict=True)]
    pairs = substitution.error_extremes(problem, models, solution, sample, run.seed)
    estimates = list(solution.estimates)
    for level, pair in enumerate(pairs):
        low, high = sorted(each.pf or 0.0 for each in pair)
        if high > _TOLERATED_FACTOR * low or 1 - low > _TOLERATED_FACTOR * (1 - high):
            text = f"The runs {cause}. That could move pf to between {low:.3g} and {high:.3g}."
            remedy = "Add runs that fill the space, as fatrel design plans them."
            estimates[level] = estimates[level].with_messages(
                warning("undetermined_by_runs", text, remedy)
            )
    return replace(solution, estimates=estimates)


def _surrogate_of(output: TableOutput, fit: Fitter) -> Surrogate:
    varying = np.flatnonzero(np.ptp(output.runs.x, axis=1))
    x, inputs = output.runs.x[varying], [output.inputs[at] for at in varying]
    # A fit may take a positive variable's logarithm, but a table need not keep to its support.
    seen = [
        n if values.min() > 0 else named(n.detail, n) for n, values in zip(inputs, x, strict=True)
    ]
    node, y = output.node, output.values
    return Surrogate(node.detail, node, inputs, fit(seen, x, y), y, x)


def _slow_steps(
    problem: Problem,
    tabled: Sequence[Surrogate],
    options: DesignOptions,
    run: RunContext,
    fit: Fitter,
) -> tuple[list[Surrogate], int]:
    read = problem.model.step_outputs(problem.reported.values())
    alone = substitute(list(read.values()), {model.node: as_node(0.0) for model in tabled})
    slow = {
        name: node
        for (name, node), untabled in zip(read.items(), alone, strict=True)
        if point_functions([untabled]) and variables_of([node])
    }
    if not slow:
        return [], 0
    fed = substitute(list(slow.values()), substitution.predictions(tabled))
    training = options.training(problem, run.seed, dict(zip(slow, fed, strict=True)))
    models = substitution.fit_surrogates(training, lambda x, y: fit(training.space.leaves, x, y))
    return [replace(model, node=slow[model.name]) for model in models], training.calls
