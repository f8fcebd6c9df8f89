"""A plan of runs for an FE program that runs elsewhere."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fatrel.case.case import BASE
from fatrel.case.scenario import Scenario
from fatrel.case.source import CaseSource
from fatrel.formula.graph import Node, variables_of
from fatrel.inputs.errors import InputError, suggest
from fatrel.inputs.files import Files
from fatrel.model.model import needs_a_run
from fatrel.model.space import space_of
from fatrel.model.steps.table import TableStep
from fatrel.model.workspace import Planning
from fatrel.solvers.surrogate.shared.training import DesignName, planned_points


def plan_rows(
    path: Path,
    settings: Sequence[str],
    count: int,
    design: DesignName = "lhs",
    spread: float | None = None,
    step: str | None = None,
) -> list[dict[str, float]]:
    """The points on which a surrogate solver with these options would train."""
    scenario = CaseSource.read(path).case(settings, Planning(Files(path.parent))).scenarios[BASE]
    columns = _table_inputs(scenario, step) or _variables_read(scenario)
    space = space_of(scenario.problem.model, columns.values())
    if not space.dimension:
        cause = "the response reads no random variable, so there is nothing to plan"
        raise InputError(cause, "List under 'response' values that depend on the variables.")
    u = planned_points(design, space.dimension, count, scenario.seed, spread)
    values = space.program(list(columns.values())).evaluate(u)
    for heading, column_values in zip(columns, values, strict=True):
        if not np.isfinite(column_values).all():
            remedy = "Lower --spread, or truncate the variables with lower and upper."
            raise InputError(f"'{heading}' is not finite at every point of the plan", remedy)
    return [dict(zip(columns, row, strict=True)) for row in values.T.tolist()]


def _table_inputs(scenario: Scenario, only: str | None) -> dict[str, Node]:
    steps = {
        name: step for name, step in scenario.file.model.items() if isinstance(step, TableStep)
    }
    if only is not None and only not in steps:
        remedy = suggest(only, steps) or "Remove --step."
        raise InputError(f"the case has no table step '{only}'", remedy)
    columns: dict[str, Node] = {}
    formulas: dict[str, str] = {}
    for name in [only] if only else steps:
        for heading, formula, node in steps[name].planned(scenario.problem.model):
            if needs_a_run([node]):
                cause = f"the input '{heading}' of '{name}' depends on the results of other runs"
                raise InputError(cause, "Plan another table with --step, or this one by hand.")
            if formulas.setdefault(heading, formula) != formula:
                cause = f"two tables give the column '{heading}' different meanings"
                raise InputError(cause, "Plan one at a time, with --step.")
            columns[heading] = node
    return columns


def _variables_read(scenario: Scenario) -> dict[str, Node]:
    model, read = scenario.problem.model, set(variables_of(scenario.problem.response.values()))
    return {
        f"{name} [{spec.unit}]" if spec.unit else name: leaf
        for (name, spec), leaf in zip(model.variables.items(), model.distributions, strict=True)
        if leaf in read
    }
