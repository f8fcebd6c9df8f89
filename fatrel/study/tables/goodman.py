"""The table `goodman`: loads and limits in the plane of mean stress and amplitude.

A limit is found by bisection on the case's own graph, so it holds for any rule or formula.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from fatrel.case.scenario import Scenario
from fatrel.formula.graph import Node, ancestors, variable, variables_of
from fatrel.formula.program import compile_graph
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, Rows
from fatrel.report.formatting import format_number
from fatrel.study.tables.inputs import is_cheap

if TYPE_CHECKING:
    from fatrel.problems.stress_life.question import StressLifeQuestion

_POINTS = 41
_HALVINGS = 30
_RANGE = 1e6  # a limit is sought within this factor of the loads
_MOST_LIMITS = 3


def goodman_rows(scenario: Scenario) -> Rows:
    question = scenario.file.failure
    if question.kind == "stress_life" and (of_life := cast("StressLifeQuestion", question)).blocks:
        return _of_blocks(of_life, scenario.problem.model)
    return list(_of_steps(scenario))


def _of_blocks(question: "StressLifeQuestion", model: Model) -> Rows:
    """A limit is where the median life equals a block's count at the last level."""
    mean, amplitude = variable("goodman.mean"), variable("goodman.amplitude")
    unit, rule = question.sn.unit, question.mean_stress
    log_life, _ = question.sn.build(model).log_life(rule.correction(model, unit)(amplitude, mean))
    loads = question.loads(model, unit)
    nodes = [node for load in loads for node in (*load.stresses(1.0, 0.0), load.count)]
    if not is_cheap([*nodes, log_life]):
        return []
    amplitudes, means, counts = np.reshape(model.at_means(nodes), (-1, 3)).T
    size = float(np.max(abs(means) + amplitudes))
    end = model.at_means([rule.strength(model, unit)])[0] if rule.ultimate else 2 * size
    grid = np.union1d(np.linspace(min(0, 1.2 * means.min()), end, _POINTS), [0.0]).tolist()
    rows = [
        {"kind": "load", "name": f"blocks[{at}]", "mean": means[at], "amplitude": amplitudes[at]}
        for at in range(len(means))
    ]
    [limit] = model.at_means([model.scope.parse(question.miner)])
    lives = np.unique(counts[counts > 0]) * max(question.cycles) / limit
    for life in lives[:: -(-len(lives) // _MOST_LIMITS) or 1].tolist():
        name = f"median life of {format_number(life)} cycles"
        rows += _limit(name, model, log_life - np.log(life), (mean, amplitude), grid, size)
    sizes = [block.max or block.range or block.amplitude for block in question.blocks]
    named = [model.variables.get(text.strip()) for text in filter(None, [rule.ultimate, *sizes])]
    unit = unit or next((spec.unit for spec in named if spec and spec.unit), "")
    return [{**row, "unit": unit or None} for row in rows]


def _of_steps(scenario: Scenario) -> Iterator[dict[str, Any]]:
    """Of each step whose `mean_stress` and `peak_stress` both enter the question."""
    problem, model = scenario.problem, scenario.problem.model
    outcome = problem.indicative_outcome
    for step in model.steps:
        mean, peak = (model.values.get(f"{step}.{key}") for key in ("mean_stress", "peak_stress"))
        if mean is None or peak is None or not is_cheap([outcome]):
            continue
        if not {mean, peak} <= set(ancestors([outcome])):
            continue
        at_mean, at_peak = model.at_means([mean, peak])
        size, level = abs(at_mean) + at_peak, float(problem.level_values.max())
        name = f"life of {format_number(level)} cycles" if problem.cycles else "g = 0"
        grid = np.linspace(min(0, 1.2 * at_mean), 2 * size, _POINTS).tolist()
        load = {"kind": "load", "name": step, "mean": at_mean, "amplitude": at_peak}
        limit = _limit(f"{step}: {name}", model, outcome - level, (mean, peak), grid, size)
        yield from ({**row, "unit": "MPa"} for row in (load, *limit))


def _limit(
    name: str, model: Model, margin: Node, axes: Sequence[Node], means: list[float], size: float
) -> list[dict[str, Any]]:
    if not 0 < size < np.inf:
        return []
    amplitudes = limit_amplitudes(model, margin, axes, means, size)
    return [
        {"kind": "limit", "name": name, "mean": mean, "amplitude": amplitude}
        for mean, amplitude in zip(means, amplitudes, strict=True)
    ]


def limit_amplitudes(
    model: Model, margin: Node, axes: Sequence[Node], means: list[float], size: float
) -> Floats:
    """For each mean, the amplitude at which `margin` falls to 0; NaN if it never does."""
    others = [leaf for leaf in variables_of([margin]) if leaf not in axes]
    program = compile_graph([margin], [*axes, *others])
    centres = model.at_means(others)
    points = np.vstack([means, means, np.outer(centres, np.ones(len(means)))])

    def holds(amplitudes: Any) -> Any:
        points[1] = amplitudes
        return program.evaluate(points)[0] > 0

    low, high = np.full(len(means), size / _RANGE), np.full(len(means), size * _RANGE)
    always, ever = holds(high), holds(low)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        low, high = np.where(holds(middle), (middle, high), (low, middle))
    return np.where(always, np.nan, np.where(ever, low, 0.0))
