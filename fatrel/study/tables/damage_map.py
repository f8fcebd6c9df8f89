"""The tables `damage_map` and `site_damage`: a cycle's damage over a disk's section.

After Gu, Tang, Yang, Wang and Zhang (Figure 11).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fatrel.formula.graph import Node, ancestors
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, Rows, needs_a_run
from fatrel.model.steps.nodal import NodalSection, SectionStep
from fatrel.problems.problem import Problem
from fatrel.study.tables.substitution import at_nodes

_MOST_TERMS = 5  # with the total, the panels of one figure
_MOST_ROWS = 60_000
_ROUNDING = 1e-9
_COLUMNS = [f"{name}{corner}" for name in ("r", "z", "damage") for corner in "123"]


@dataclass(frozen=True, eq=False)
class _Map:
    """Of the sites whose formulas agree at every node. The first term is the total, None."""

    section: NodalSection
    terms: list[str | None]
    damage: Floats  # (terms, nodes)
    sites: dict[str, tuple[tuple[float, float], list[float]]] = field(default_factory=dict)

    def agrees_with(self, other: "_Map") -> bool:
        return (
            _same_mesh(self.section, other.section)
            and self.damage.shape == other.damage.shape
            and np.allclose(self.damage, other.damage, _ROUNDING, 0, equal_nan=True)
        )


def damage_map_tables(problem: Problem) -> dict[str, Rows]:
    maps: list[_Map] = []
    for name, damage in (problem.damage_sites[1] if problem.damage_sites else {}).items():
        if found := _map_of(problem.model, name, damage):
            if alike := next(filter(found.agrees_with, maps), None):
                alike.sites.update(found.sites)
            else:
                maps.append(found)
    if _row_count(maps) > _MOST_ROWS:
        maps = [replace(each, terms=each.terms[:1]) for each in maps]
    if _row_count(maps) > _MOST_ROWS:
        return {}
    return {
        "damage_map": [row for each in maps for row in _element_rows(each)],
        "site_damage": [row for each in maps for row in _site_rows(each)],
    }


def _map_of(model: Model, site: str, damage: Node) -> _Map | None:
    """None unless the damage reads one place of one mesh, though perhaps in several steps."""
    read = _site_outputs(model, damage)
    sites = {(step, name) for step, name, _ in read.values()}
    places = {step.sites[name] for step, name in sites}
    if len(places) != 1 or len(sites) > len(dict(sites)) or needs_a_run([damage]):
        return None
    section, *others = (step.section() for step, _ in sites)
    if not all(_same_mesh(section, other) for other in others):
        return None
    terms = _terms(model, damage)
    outputs = [damage, *terms.values()]
    nodal = {node: step.section().values[key] for node, (step, _, key) in read.items()}
    if (values := at_nodes(model, outputs, nodal)) is None:
        return None
    return _Map(section, [None, *terms], values, {site: (places.pop(), model.at_means(outputs))})


def _site_outputs(model: Model, damage: Node) -> dict[Node, tuple[SectionStep, str, str]]:
    """The step, site and quantity of each output that the damage reads."""
    read, found = set(ancestors([damage])), {}
    for name, step in model.steps.items():
        if isinstance(step, SectionStep):
            for output in step.outputs:
                site, _, quantity = output.rpartition(".")
                if site and (node := model.values[f"{name}.{output}"]) in read:
                    found[node] = step, site, quantity
    return found


def _terms(model: Model, damage: Node) -> dict[str, Node]:
    """The model's values that the damage is the plain sum of, such as fatigue and creep."""
    while damage.kind == "named":
        [damage] = damage.arguments
    terms, pending = list[Node](), [damage]
    while pending:
        node = pending.pop()
        if node.kind == "apply" and node.detail is np.add:
            pending += reversed(node.arguments)
        else:
            terms.append(node)
    named = {n.detail: n for n in terms if n.kind == "named" and model.values.get(n.detail) is n}
    return named if 1 < len(named) == len(terms) <= _MOST_TERMS else {}


def _same_mesh(one: NodalSection, other: NodalSection) -> bool:
    return one.is_half == other.is_half and np.array_equal(one.points, other.points)


def _row_count(maps: list[_Map]) -> int:
    return sum(len(each.terms) * each.section.triangles.shape[1] for each in maps)


def _element_rows(found: _Map) -> Iterator[dict[str, Any]]:
    triangles = found.section.triangles
    r, z = found.section.points[:, triangles]
    for term, damage in zip(found.terms, found.damage, strict=False):
        head = {"formula": next(iter(found.sites)), "term": term, "half": found.section.is_half}
        for at, cells in enumerate(np.vstack([r, z, damage[triangles]]).T.tolist()):
            yield {**head, "element": at, **dict(zip(_COLUMNS, cells, strict=True))}


def _site_rows(found: _Map) -> Iterator[dict[str, Any]]:
    for at, term in enumerate(found.terms):
        head = {"formula": next(iter(found.sites)), "term": term}
        for site, ((r, z), damage) in found.sites.items():
            yield {**head, "site": site, "r": r, "z": z, "damage": damage[at]}
