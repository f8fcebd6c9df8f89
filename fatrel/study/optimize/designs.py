"""The case at other values of the constants that vary.

A design is a point in scaled coordinates, in which a step is about a relative change: a dimension
enters a stress as a power, and so the reliability index nearly as a straight line.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fatrel.case.case import BASE, Case
from fatrel.case.optimization import Inequality, Optimization
from fatrel.case.scenario import Scenario
from fatrel.formula.graph import Node, substitute, variables_of
from fatrel.formula.program import compile_graph
from fatrel.kernels.arrays import Floats
from fatrel.problems.problem import Problem

_REMEMBERED = 64  # designs; each holds its graphs


@dataclass
class Designs:
    """`stand_ins` gives the cheap replacements for some nodes of a scenario, at a design."""

    case: Case
    keys: Optimization
    stand_ins: Callable[[str, list[Node], Floats], Mapping[Node, Node]] = lambda *_: {}
    _cases: dict[bytes, Case] = field(default_factory=dict)

    @cached_property
    def _ranges(self) -> Floats:
        return np.array([(each.lower, each.upper) for each in self.keys.vary.values()]).T

    @cached_property
    def _units(self) -> Floats:
        """Below its unit, a constant is scaled linearly, so that it may pass through zero."""
        sizes = abs(self._ranges)
        return np.where(self._ranges.prod(axis=0) > 0, sizes.min(axis=0), sizes.max(axis=0)) / 10

    @property
    def bounds(self) -> Floats:
        """The lower ones, then the upper ones."""
        return self.scaled(self._ranges)

    def scaled(self, values: Floats) -> Floats:
        return np.arcsinh(values / self._units)

    def values(self, design: Floats) -> Floats:
        """Rounded, so that a design at a bound has the bound itself, and prints as it was tried."""
        values = [float(f"{value:.9g}") for value in np.sinh(design) * self._units]
        return np.clip(values, *self._ranges)

    def case_at(self, design: Floats) -> Case:
        """Raises `InputError` where the case makes no sense."""
        values = self.values(design)
        if (key := values.tobytes()) not in self._cases:
            if len(self._cases) >= _REMEMBERED:
                del self._cases[next(iter(self._cases))]
            constants = dict(zip(self.keys.vary, values.tolist(), strict=True))
            self._cases[key] = self.case.with_constants(constants)
        return self._cases[key]

    def problems(self, design: Floats) -> dict[str, Problem]:
        """That of each scenario's solver, with the stand-ins."""
        problems = {}
        for name, scenario in self.case_at(design).scenarios.items():
            problem = scenario.problem_of(scenario.solvers[0])
            read = [*problem.reported.values(), *problem.evidence.nodes]
            replaced = self.stand_ins(name, read, design)
            problems[name] = problem.substituted(replaced) if replaced else problem
        return problems

    def inequalities(self, case: Case) -> Iterator[tuple[str, Inequality]]:
        """The constraints of every scenario, with its name."""
        for name, scenario in case.scenarios.items():
            yield from ((name, each) for each in self._built(scenario)[1])

    def _built(self, scenario: Scenario) -> tuple[Node, list[Inequality]]:
        model, own = scenario.problem.model, scenario.file.optimize or self.keys
        return own.build(model, model.constants)

    def formula_nodes(self, case: Case, name: str) -> list[Node]:
        """The greater and the lesser side of each constraint; in `base`, after the objective."""
        objective, inequalities = self._built(case.scenarios[name])
        sides = [side for each in inequalities for side in (each.greater, each.lesser)]
        return [objective, *sides] if name == BASE else sides

    def formulas_at(self, design: Floats) -> Floats:
        return self.formulas_near(design)(design)

    def formulas_near(self, design: Floats) -> Callable[[Floats], Floats]:
        """Those of all scenarios at the variables' means, quickly, and exactly at `design` itself.

        Elsewhere they leave out what a constant does to a mean, or to a step that fixes it.
        """
        case, parts = self.case_at(design), []
        for name, scenario in case.scenarios.items():
            if nodes := self.formula_nodes(case, name):
                model = scenario.problem.model
                nodes = substitute(nodes, self.stand_ins(name, nodes, design))
                leaves = variables_of(nodes)
                inputs = [*(model.constants[each] for each in self.keys.vary), *leaves]
                parts.append((compile_graph(nodes, inputs), model.at_means(leaves)))

        def formulas(other: Floats) -> Floats:
            values = np.sinh(other) * self._units
            return np.hstack(
                [
                    program.evaluate(np.append(values, means)[:, None])[:, 0]
                    for program, means in parts
                ]
            )

        return formulas
