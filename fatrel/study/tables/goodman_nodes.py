"""The table `goodman_nodes`: a whole blade in the plane of mean stress and amplitude.

After Gao, Wang, Xu and Qin (Figure 8).
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fatrel.formula.graph import ancestors
from fatrel.kernels.arrays import Floats
from fatrel.model.model import needs_a_run
from fatrel.model.steps.nodal import SpanStep
from fatrel.problems.problem import Problem
from fatrel.study.tables.goodman import limit_amplitudes
from fatrel.study.tables.inputs import is_cheap
from fatrel.study.tables.substitution import at_nodes


def goodman_node_rows(problem: Problem) -> Iterator[dict[str, Any]]:
    model = problem.model
    blades = {
        name: step.along_span()
        for name, step in model.steps.items()
        if isinstance(step, SpanStep) and not needs_a_run(step.outputs.values())
    }
    if not blades:
        return
    graph = set(ancestors([problem.indicative_outcome]))
    read = {
        name: {key: span[key] for key in span if model.values[f"{name}.{key}"] in graph}
        for name, span in blades.items()
    }
    for name, span in blades.items():
        if "peak_stress" not in span:
            continue
        [station] = model.at_means([model.values[f"{name}.station"]])
        columns = {
            "station": span["station"],
            "is_read": span["station"] == station,
            "mean": span["mean_stress"],
            "amplitude": span["peak_stress"],
        }
        # With a second blade in the question, no one node stands for both of their stations.
        if [step for step, outputs in read.items() if outputs] == [name]:
            columns |= _verdicts(problem, name, read[name], span)
        for cells in zip(*(column.tolist() for column in columns.values()), strict=True):
            yield {"step": name, **dict(zip(columns, cells, strict=True))}


def _verdicts(
    problem: Problem, name: str, read: Mapping[str, Floats], span: Mapping[str, Floats]
) -> dict[str, Any]:
    model, outcome = problem.model, problem.indicative_outcome
    nodal = {model.values[f"{name}.{key}"]: values for key, values in read.items()}
    if not is_cheap([outcome]) or (found := at_nodes(model, [outcome], nodal)) is None:
        return {}
    level = float(problem.level_values.max())
    columns = {
        problem.quantity: found[0],
        "fails": np.array([None if np.isnan(value) else value <= level for value in found[0]]),
    }
    # Only then is the limit a line in this plane.
    if {"peak_stress"} <= read.keys() <= {"mean_stress", "peak_stress"}:
        axes = [model.values[f"{name}.{key}"] for key in ("mean_stress", "peak_stress")]
        means = span["mean_stress"]
        size = float(np.max(abs(means) + span["peak_stress"]))
        columns["limit"] = limit_amplitudes(model, outcome - level, axes, means.tolist(), size)
    return columns
