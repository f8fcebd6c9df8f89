"""The question `cumulative_damage`: sites in series against one random threshold.

After Gu, Tang, Yang, Wang and Zhang (eqs. 8 and 11).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Literal

import numpy as np
from pydantic import Field

from fatrel.formula.graph import Node, ancestors, named, variables_of
from fatrel.inputs.errors import InputError, under
from fatrel.inputs.spec import Formula
from fatrel.kernels.arrays import Value
from fatrel.model.model import Model
from fatrel.problems.cycles import Cycles
from fatrel.problems.description import Statement, stated
from fatrel.problems.problem import Problem, Question, ScalarProblem


def steady_life(threshold: Value, damage: Value) -> Value:
    """The cycles until a damage that never changes adds up to the threshold."""
    return np.where(threshold <= 0, 0.0, threshold / abs(np.maximum(damage, 0.0)))


@dataclass(frozen=True, eq=False, kw_only=True)
class DamageProblem(Problem):
    """A part fails when the sum of damage at any of its sites reaches the threshold."""

    sites: Mapping[str, Node]  # damage in one cycle
    threshold: Node
    per_cycle: frozenset[Node]  # the leaves that are drawn anew each cycle

    @property
    def damage_sites(self) -> tuple[Node, Mapping[str, Node]]:
        return self.threshold, self.sites

    @cached_property
    def reported(self) -> dict[str, Node]:
        reported = super().reported
        known = set(reported.values())
        return reported | {node.detail: node for node in self.sites.values() if node not in known}

    @cached_property
    def counted_cycles(self) -> tuple[float, ...]:
        """A cycle with draws of its own does its damage when it ends."""
        return tuple(float(math.floor(n)) for n in self.cycles) if self.per_cycle else self.cycles

    def varies_per_cycle(self, nodes: list[Node]) -> bool:
        return not self.per_cycle.isdisjoint(variables_of(nodes))

    def per_part_inputs(self, outputs: list[Node]) -> list[Node]:
        """The random values that `outputs` read and that stay the same through a part's life."""
        return _free_of(self.per_cycle, outputs)

    def per_cycle_inputs(self, outputs: list[Node]) -> list[Node]:
        """The random values that `outputs` read and that no per-part variable affects."""
        return _free_of(frozenset(variables_of(outputs)) - self.per_cycle, outputs)


@dataclass(frozen=True, eq=False, kw_only=True)
class SteadyDamageProblem(ScalarProblem, DamageProblem):
    """Every cycle of a part does the same damage, so that its life is one outcome."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PerCycleProblem(DamageProblem):
    """Some variables are drawn anew in each cycle, so that no one sample decides failure."""

    qualifier = " with per_cycle variables"

    steady_life: Node  # if every cycle were like the first

    @property
    def indicative_outcome(self) -> Node:
        return self.steady_life

    def decisive_values(self) -> list[tuple[Node, bool]]:
        return [(self.threshold, False), *((site, True) for site in self.sites.values())]


def _free_of(leaves: frozenset[Node], outputs: list[Node]) -> list[Node]:
    """The last random nodes on the way to `outputs` that read none of these leaves."""
    random: set[Node] = set()
    affected: set[Node] = set()
    inputs: dict[Node, None] = {}
    for node in ancestors(outputs):
        if node.kind == "variable" or not random.isdisjoint(node.arguments):
            random.add(node)
        if node in leaves or not affected.isdisjoint(node.arguments):
            affected.add(node)
            inputs |= dict.fromkeys(node.arguments)
    free = random - affected
    return [node for node in inputs | dict.fromkeys(outputs) if node in free]


class CumulativeDamageQuestion(Question):
    """Fails when any site's sum of damage reaches the threshold."""

    problem_types = (SteadyDamageProblem, PerCycleProblem)

    kind: Literal["cumulative_damage"]
    cycles: Cycles
    sites: dict[str, Formula] = Field(min_length=1)
    threshold: Formula = "1"

    def check_variables(self, model: Model) -> None:
        varies = np.array([spec.varies == "per_cycle" for spec in model.variables.values()])
        for row, column in np.argwhere(model.normal_correlation != 0):
            if varies[row] and not varies[column]:
                first, second = (list(model.variables)[at] for at in (row, column))
                cause = (
                    f"'{first}' varies per cycle and '{second}' per part, yet they are correlated"
                )
                remedy = f"Write '{first}' as a formula of '{second}' and a per_cycle variable."
                raise InputError(cause, remedy, path=("correlation",))

    def description(self, problem: Problem) -> list[Statement]:
        first, *others = self.sites
        where = f"each of {len(self.sites):,} sites" if others else f"the site {first}"
        adds = f"It adds up linearly at {where}, by the case's own formulas."
        fails = f"The part fails when the sum at any site reaches {self.threshold}."
        fails += " All its sites share that one threshold." * bool(others)
        return [
            Statement("Damage", adds, "failure.sites"),
            stated(self, "threshold", "Failure", fails),
        ]

    def build(self, model: Model) -> DamageProblem:
        """The problem of a series system of sites, each with a linear sum of damage.

        `sites` gives each site's damage in one cycle, in the unit of `threshold`. The damages are
        the default response.

        Returns
        -------
        A `PerCycleProblem` if a damage reads a per-cycle variable. Otherwise a
        `SteadyDamageProblem`, whose life is the threshold over the largest damage.

        Raises
        ------
        InputError
            If the threshold reads a per-cycle variable.
        """
        sites = {}
        for name, formula in self.sites.items():
            with under("sites", name):
                sites[name] = model.named_value(f"sites.{name}", formula)
        threshold = model.positive("threshold", self.threshold)
        drawn_anew = {name for name, spec in model.variables.items() if spec.varies == "per_cycle"}
        for leaf in variables_of([threshold]):
            if leaf.detail in drawn_anew:
                cause = f"the threshold reads '{leaf.detail}', which varies per cycle"
                raise InputError(cause, "A part has one threshold.", path=("threshold",))
        per_cycle = {leaf for leaf in variables_of(sites.values()) if leaf.detail in drawn_anew}
        worst = reduce(np.maximum, list[Value](sites.values()))
        life = named("life", steady_life(threshold, worst))
        members: dict[str, Any] = {
            "model": model,
            "response": {node.detail: node for node in sites.values()},
            "cycles": self.cycles,
            "on_nan": self.on_nan,
            "sites": sites,
            "threshold": threshold,
            "per_cycle": frozenset(per_cycle),
        }
        if per_cycle:
            kind = self.kind + PerCycleProblem.qualifier
            return PerCycleProblem(kind=kind, steady_life=life, **members)
        return SteadyDamageProblem(kind=self.kind, outcome=life, **members)
