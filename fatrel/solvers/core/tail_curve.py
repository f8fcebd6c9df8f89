"""The table `curve` where failure is too rare for the lives that a plain run keeps."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.model.model import Rows
from fatrel.probability.intervals import binomial_interval, interval_of_cov
from fatrel.solvers.core.lives import Lives
from fatrel.solvers.core.solution import Estimate
from fatrel.solvers.core.tables import curve_row

_POINTS = 100
_LEAST_EFFECTIVE = 100  # samples behind a row of a weighted curve
_TAIL = 1 / 64  # the share of a plain run's lives that are all counted for its curve


def _spaced(low: float, high: float) -> Floats:
    return (np.geomspace if high > 3 * low else np.linspace)(low, high, _POINTS)


def weighted_curve(lives: Lives, estimates: Sequence[Estimate]) -> Rows:
    """Through the levels, and as far beyond them as the sample has enough weight."""
    levels = {each.cycles: each for each in estimates if each.cycles and each.pf and each.interval}
    finite = lives.values[(lives.values > 0) & np.isfinite(lives.values)]
    if not levels or not finite.size:
        return []
    low, high = np.quantile(finite, [0.05, 0.95])
    grid = _spaced(min(low, *levels), max(high, *levels))
    grid = np.union1d(grid, _spaced(min(levels), max(levels)))
    rarer, survives = lives.rarer_side(grid)
    rows, means, covs = {}, rarer.mean, rarer.cov
    for at in np.flatnonzero(rarer.effective_sample_size >= _LEAST_EFFECTIVE).tolist():
        p = min(float(means[at]), 0.5)
        low, high = interval_of_cov(p, float(covs[at]))
        cells = (1 - p, 1 - high, 1 - low) if survives[at] else (p, low, high)
        rows[float(grid[at])] = curve_row(float(grid[at]), *cells)
    for cycles, each in levels.items():
        assert each.pf and each.interval
        rows[cycles] = curve_row(cycles, each.pf, *each.interval)
    return _rising([rows[cycles] for cycles in sorted(rows)], list(levels))


def tail_grid(levels: Sequence[float], first_lives: Floats) -> Floats:
    """Cycles at which a long plain run counts all its failures. It may be empty."""
    end = float(np.quantile(first_lives, _TAIL, method="lower"))
    low = min(*levels, first_lives[first_lives > 0].min(initial=math.inf))
    end = max(levels) if end == math.inf else end
    if not end > low:
        return np.empty(0)
    return np.union1d(_spaced(low, end), [level for level in levels if level <= end])


def counted_curve(grid: Floats, failures: Sequence[int], samples: int) -> Rows:
    return [
        curve_row(cycles, count / samples, *binomial_interval(count, samples))
        for cycles, count in zip(grid.tolist(), failures, strict=True)
    ]


def joined_curves(tail: Rows, body: Rows, levels: Sequence[float]) -> Rows:
    """Of two estimates of one curve, the rows where each has the narrower interval."""
    if not tail or not body:
        return tail or body
    rows = {row["cycles"]: row for row in _narrower(body, tail)}
    rows |= {row["cycles"]: row for row in _narrower(tail, body)}
    rows |= {row["cycles"]: row for row in tail if row["cycles"] in levels}
    return _rising([rows[cycles] for cycles in sorted(rows)], levels)


def _narrower(curve: Rows, other: Rows) -> Rows:
    def widths(rows: Rows) -> Floats:
        return np.array([row["pf_high"] - row["pf_low"] for row in rows])

    cycles, others = ([row["cycles"] for row in rows] for rows in (curve, other))
    limits = np.interp(cycles, others, widths(other), left=math.inf, right=math.inf)
    return [row for row, is_kept in zip(curve, widths(curve) <= limits, strict=True) if is_kept]


def _rising(rows: Sequence[Mapping[str, Any]], levels: Sequence[float]) -> Rows:
    """Rows from different samples can fall by their noise. Such a row is left out."""
    kept: list[Mapping[str, Any]] = []
    for row in rows:
        if row["cycles"] in levels:
            while kept and kept[-1]["pf"] > row["pf"] and kept[-1]["cycles"] not in levels:
                kept.pop()
            kept.append(row)
        elif not kept or row["pf"] >= kept[-1]["pf"]:
            kept.append(row)
    return kept
