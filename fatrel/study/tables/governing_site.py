"""The table `governing_site`: where a part under `cumulative_damage` is likeliest to fail."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from fatrel.formula.graph import Node, variables_of
from fatrel.formula.program import compile_graph
from fatrel.model.model import Rows
from fatrel.problems.problem import Problem
from fatrel.report.rows import finite, groups, where
from fatrel.solvers.core.solution import Solution

BySite = Mapping[str, float]


def governing_site_rows(problem: Problem, solution: Solution) -> Iterator[dict[str, Any]]:
    """For each level, by the best evidence that the solver leaves, which `basis` names."""
    if not problem.damage_sites:
        return
    _, sites = problem.damage_sites
    curves, statistics = (
        groups(solution.tables.get(name, ()), "cycles") for name in ("site_curve", "statistics")
    )
    at_design_point = _at_design_points(sites, solution.tables.get("design_point", ()))

    @cache
    def at_means() -> BySite:
        return dict(zip(sites, problem.model.at_means(list(sites.values())), strict=True))

    for cycles in (each.cycles for each in solution.estimates if not each.failure):
        pf = {row["site"]: row["pf"] for row in finite(curves.get(cycles, ()), "pf")}
        basis, damage = "design point", at_design_point.get(cycles, {})
        if not _is_whole(damage, sites):
            basis, damage = "mean damage", _mean_damage(sites, statistics.get(cycles, []))
        if not _is_whole(damage, sites):
            basis, damage = "damage at the means", at_means()
        if not _is_whole(damage, sites):
            damage = {}
        pf = pf if _is_whole(pf, sites) and any(pf.values()) else {}
        if not (pf or damage):
            continue
        ranked = sorted(sites, key=lambda site: (-pf.get(site, 0), -damage.get(site, 0)))
        if pf and (not damage or sum(each == pf[ranked[0]] for each in pf.values()) == 1):
            basis = "pf"
        row: dict[str, Any] = {"cycles": cycles, "basis": basis}
        for prefix, site in zip(("", "next_"), [*ranked, ""], strict=False):
            cells = {"site": site or None, "pf": pf.get(site), "damage": damage.get(site)}
            row |= {prefix + key: cell for key, cell in cells.items()}
        yield row


def _is_whole(values: BySite, sites: Mapping[str, Node]) -> bool:
    return not any(math.isnan(values.get(site, math.nan)) for site in sites)


def _mean_damage(sites: Mapping[str, Node], statistics: Rows) -> BySite:
    """In one cycle."""
    return {
        row["quantity"]: row["mean"] / row["cycles"]
        for row in statistics
        if row["quantity"] in sites and row["cycles"] and row.get("mean") is not None
    }


def _at_design_points(sites: Mapping[str, Node], rows: Rows) -> dict[float | None, BySite]:
    """By level, at the nearest point. One program serves them all, as compiling is the cost."""
    leaves = variables_of(sites.values())
    points = {
        cycles: {row["variable"]: row["x"] for row in of_level}
        for cycles, of_level in groups(finite(where(rows, point=1), "x"), "cycles").items()
    }
    if not (points and leaves):
        return {}
    x = np.array([[each.get(leaf.detail, np.nan) for each in points.values()] for leaf in leaves])
    damages = compile_graph(list(sites.values()), leaves).evaluate(x).T.tolist()
    return {
        cycles: dict(zip(sites, damage, strict=True))
        for cycles, damage in zip(points, damages, strict=True)
    }
