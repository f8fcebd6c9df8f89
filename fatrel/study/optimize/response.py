"""One Kriging model of each costly step, over its own inputs, for all designs and scenarios."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import linalg

from fatrel.case.case import Case
from fatrel.formula.graph import Node, ancestors, call, substitute
from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats
from fatrel.model.runner import PointCall
from fatrel.model.space import space_of
from fatrel.study.optimize.designs import Designs
from fatrel.surrogates.kriging import Kriging, fit_kriging


def costly_calls(nodes: Iterable[Node]) -> list[Node]:
    """Those that are smooth enough to learn, each after any that it reads."""
    return [
        node
        for node in ancestors(nodes)
        if node.kind == "call"
        and isinstance(node.detail[0], PointCall)
        and not node.detail[0].function.roughness
    ]


@dataclass
class _Step:
    """Its inputs are those of the function, then the design, which it may have taken as fixed."""

    runs: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict)
    fits: list[Kriging] = field(default_factory=list)

    def fit(self, designs: int) -> None:
        inputs, outputs = (np.array(column).T for column in zip(*self.runs.values(), strict=True))
        is_good = np.isfinite(outputs).all(axis=0)
        if is_good.sum() < len(self.runs) / 2:
            cause = f"{len(self.runs) - is_good.sum()} of {len(self.runs)} runs of the model failed"
            raise InputError(cause, "Narrow the ranges under 'vary', or add to 'subject_to'.")
        inputs, outputs = inputs[:, is_good], outputs[:, is_good]
        self._is_positive = (inputs.min(axis=1) > 0) & (
            np.arange(len(inputs)) < len(inputs) - designs
        )
        self._floors = inputs.min(axis=1) / 100
        self._rows = _independent(self._stretched(inputs), designs)
        points = self._stretched(inputs)[self._rows]
        self.fits = [fit_kriging(points, values) for values in outputs]

    def predict(self, *inputs: Floats) -> list[Floats]:
        points = self._stretched(np.array(inputs))[self._rows]
        return [each.predict(points) for each in self.fits]

    def _stretched(self, inputs: Floats) -> Floats:
        """In logarithms, a stress is nearly linear in the loads and the dimensions."""
        points, rows = inputs.copy(), self._is_positive
        points[rows] = np.log(np.maximum(points[rows], self._floors[rows, None]))
        return points


def _independent(inputs: Floats, designs: int) -> list[int]:
    """A deck may have many fields that follow from a few dimensions."""
    spreads = inputs.std(axis=1)
    rows = np.flatnonzero(spreads > 1e-12 * abs(inputs).max(axis=1))
    centred = (inputs[rows] - inputs[rows].mean(axis=1, keepdims=True)) / spreads[rows, None]
    # The step's own inputs go first. One that others give within a few per cent adds nothing.
    centred[rows >= len(inputs) - designs] *= 0.1
    triangle, order = linalg.qr(centred.T, mode="r", pivoting=True)
    sizes = abs(np.diag(triangle)) / np.sqrt(inputs.shape[1])
    return sorted(rows[order[: sizes.size][sizes > 1e-6]].tolist())


class SharedSurrogate:
    """Scenarios whose steps are the same function share its runs."""

    def __init__(self, designs: Designs, start: Floats) -> None:
        self._designs, self.runs = designs, 0
        self._steps: dict[str, _Step] = {}
        self._names: dict[tuple[str, str], str] = {}
        case = designs.case_at(start)
        for scenario in case.scenarios:
            for step, node in self._calls(case, scenario).items():
                self._names[scenario, step] = key = node.detail[0].function.key
                self._steps.setdefault(key, _Step())

    def __bool__(self) -> bool:
        return bool(self._steps)

    def _calls(self, case: Case, name: str) -> dict[str, Node]:
        """By the name of their step."""
        scenario = case.scenarios[name]
        problem = scenario.problem_of(scenario.solvers[0])
        read = [*problem.reported.values(), *problem.evidence.nodes]
        needed = costly_calls([*read, *self._designs.formula_nodes(case, name)])
        found: dict[Node, str] = {}
        for model in problem.model, scenario.problem.model:
            for step, built in model.steps.items():
                for at, node in enumerate(costly_calls(built.outputs.values())):
                    found.setdefault(node, f"{step}/{at}/{model is problem.model}")
        return {found[node]: node for node in needed}

    def variables(self, design: Floats, name: str) -> list[str]:
        """The variables that a scenario's costly steps read."""
        case = self._designs.case_at(design)
        arguments = [a for node in self._calls(case, name).values() for a in node.arguments]
        return space_of(case.scenarios[name].problem.model, arguments).names

    def learn(self, points: Iterable[tuple[Floats, str, Mapping[str, float]]]) -> None:
        """Runs the model at each design, in that scenario, at those coordinates of u by name."""
        pending = []
        for design, name, u in points:
            case = self._designs.case_at(design)
            scenario, calls = case.scenarios[name], self._calls(case, name)
            model = scenario.problem_of(scenario.solvers[0]).model
            space = space_of(model, [a for node in calls.values() for a in node.arguments])
            column = np.array([u.get(variable, 0.0) for variable in space.names])[:, None]
            for rank, (step, node) in enumerate(calls.items()):
                inputs = partial(space.program(node.arguments).evaluate, column)
                pending.append((rank, self._steps[self._names[name, step]], node, inputs, design))
        # Step by step, so that the workers share its runs, and a later step finds them done.
        batches: dict[tuple[int, str], list[int]] = {}
        for at, (rank, _, node, *_) in sorted(enumerate(pending), key=lambda each: each[1][0]):
            batches.setdefault((rank, node.detail[0].function.key), []).append(at)
        for members in batches.values():
            columns = np.hstack([pending[at][3]() for at in members])
            outputs = pending[members[0]][2].detail[0](*columns)
            for at, point, values in zip(members, columns.T, outputs.T, strict=True):
                _, step_model, _, _, design = pending[at]
                point = np.append(point, design)
                self.runs += point.tobytes() not in step_model.runs
                step_model.runs[point.tobytes()] = point, values
        for each in self._steps.values():
            each.fit(len(self._designs.keys.vary))

    def stand_ins(self, name: str, nodes: list[Node], design: Floats) -> dict[Node, Node]:
        steps = {
            node: step for step, node in self._calls(self._designs.case_at(design), name).items()
        }
        replaced: dict[Node, Node] = {}
        for node in costly_calls(nodes):
            inputs = [*substitute(node.arguments, replaced), *design.tolist()]
            outputs = call(
                self._steps[self._names[name, steps[node]]].predict, inputs, node.detail[1]
            )
            replaced[node] = outputs[0].arguments[0]
        return replaced
