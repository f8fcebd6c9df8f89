"""What solvers report of a sample of the outcome: statistics, curves, densities and paths."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fatrel.formula.graph import Node
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Rows
from fatrel.probability.density import Density, smooth
from fatrel.probability.empirical import Empirical
from fatrel.probability.intervals import binomial_interval
from fatrel.probability.moments import Moments
from fatrel.problems.problem import Problem
from fatrel.solvers.core import quantiles
from fatrel.solvers.core.invalid_outcomes import with_nan_settled

_GRID_POINTS = 200  # rows of a curve or a density: a smoother plot against a larger result
_GRID_TAIL = 1e-4  # the probability beyond each end of that grid, where samples are too few


def statistics_rows(names: Iterable[str], moments: Sequence[Moments]) -> list[dict[str, Any]]:
    return [
        {"quantity": name, "cycles": None, **of_quantity.describe()}
        for name, of_quantity in zip(names, moments, strict=True)
    ]


def curve_row(cycles: float, pf: float, low: float | None, high: float | None) -> dict[str, Any]:
    return {"cycles": cycles, "reliability": 1 - pf, "pf": pf, "pf_low": low, "pf_high": high}


def density_rows(quantity: str, density: Density, cycles: float | None = None) -> Rows:
    grid = density.grid(_GRID_POINTS, _GRID_TAIL)
    return [
        {"quantity": quantity, "cycles": cycles, "value": x, "density": y}
        for x, y in zip(grid.tolist(), density.pdf(grid).tolist(), strict=True)
    ]


def curve_rows(
    levels: tuple[float, ...], lives: Empirical, is_random: bool, end: float | None = None
) -> Rows:
    """Reliability on a fine grid that spans the levels asked for, and the lives up to `end`."""
    finite, _ = lives.between(0.0, math.inf)
    ends = finite.quantile(np.array([_GRID_TAIL, 1 - _GRID_TAIL])) if finite.size else levels
    low, high = min(*ends, *levels), end or max(*ends, *levels)
    spaced = np.geomspace if high > 100 * low else np.linspace
    grid = np.unique(np.append(spaced(low, high, _GRID_POINTS), levels))
    rows = []
    for cycles, count in zip(grid.tolist(), lives.count_at_most(grid).tolist(), strict=True):
        pf = lives.share_of_first(count)
        pf_low, pf_high = binomial_interval(count, lives.size) if is_random else (None, None)
        rows.append(curve_row(cycles, pf, pf_low, pf_high))
    return rows


def outcome_tables(
    problem: Problem, moments: list[Moments], sample: Empirical, density: Density | None
) -> dict[str, Rows]:
    tables: dict[str, Rows] = {"statistics": statistics_rows(problem.reported, moments)}
    if problem.cycles:
        tables["curve"] = curve_rows(problem.cycles, sample, is_random=sample.below is None)
        tables["quantiles"] = quantiles.from_sample(problem.risks, sample)
    if density:
        tables["density"] = density_rows(problem.quantity, density)
    return tables


PATHS = 10  # parts whose damage is shown cycle by cycle
_SOME_LEVELS = 20  # levels with a density or an error check of their own; each costs a pass


def some_levels(problem: Problem) -> list[int]:
    """All levels, or of a long list some spread evenly from the least to the greatest."""
    count = len(problem.cycles)
    ranks = np.linspace(0, count - 1, min(count, _SOME_LEVELS)).astype(int)
    return np.unique(np.argsort(problem.cycles)[ranks]).tolist()


def life_curve(
    problem: Problem, lives: Floats, weights: Floats | None = None, end: float | None = None
) -> Rows:
    sample = Empirical.of(with_nan_settled(problem, lives), weights)
    return curve_rows(problem.cycles, sample, is_random=weights is None, end=end)


def site_tables(
    problem: Problem,
    sites: Iterable[str],
    moments: Callable[[int, int], dict[str, float]],
    sums: Callable[[int, int], Floats],
    curves: Sequence[Rows],
    weights: Floats | None = None,
) -> dict[str, list[dict[str, Any]]]:
    """`moments` and `sums` give a site's damage at a level, from a sample with these weights."""
    tables: dict[str, list[dict[str, Any]]] = {"statistics": [], "density": [], "site_curve": []}
    for site, name in enumerate(sites):
        for level, cycles in enumerate(problem.cycles):
            tables["statistics"].append(
                {"quantity": name, "cycles": cycles, **moments(site, level)}
            )
        for level in some_levels(problem):
            values = sums(site, level)
            defined = ~np.isnan(values)
            sample = Empirical.of(values[defined], None if weights is None else weights[defined])
            if density := smooth(sample, is_life=True):
                tables["density"] += map(dict, density_rows(name, density, problem.cycles[level]))
        tables["site_curve"] += [{"site": name, **row} for row in curves[site]]
    return tables


def path_rows(sites: Iterable[str], cycles: Sequence[float], sums: Floats) -> Rows:
    """`sums` has the shape (sites, cycles, parts)."""
    return [
        {"site": name, "path": part + 1, "cycles": count, "damage": sums[site, at, part]}
        for site, name in enumerate(sites)
        for part in range(min(PATHS, sums.shape[2]))
        for at, count in enumerate(cycles)
    ]


def with_steady_sites(
    problem: Problem,
    tables: dict[str, Rows],
    moments: Sequence[Moments],
    evaluate: Callable[[list[Node]], Floats],
    weights: Floats | None = None,
) -> dict[str, Rows]:
    """Add the sites' tables, if the problem has sites. `evaluate` gives nodes at a sample."""
    if not problem.damage_sites:
        return tables
    threshold_node, sites = problem.damage_sites
    values = evaluate([threshold_node, *sites.values()])
    threshold, damage = values[0], values[1:]
    from fatrel.problems.cumulative_damage import steady_life

    of_node = dict(zip(problem.reported.values(), moments, strict=True))
    of_site = [of_node[node].describe() for node in sites.values()]

    def scaled(site: int, level: int) -> dict[str, float]:
        per_cycle = of_site[site]
        return per_cycle | {key: per_cycle[key] * problem.cycles[level] for key in ("mean", "std")}

    with np.errstate(all="ignore"):
        curves = [life_curve(problem, lives, weights) for lives in steady_life(threshold, damage)]
    added = site_tables(
        problem, sites, scaled, lambda s, n: damage[s] * problem.cycles[n], curves, weights
    )
    ends = np.array([0.0, max(problem.cycles)])
    with np.errstate(invalid="ignore"):
        paths = path_rows(sites, ends.tolist(), damage[:, None, :PATHS] * ends[:, None])
    return tables | {k: [*tables.get(k, ()), *rows] for k, rows in added.items()} | {"paths": paths}
