"""Contours of a cycle's damage over a disk's section."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import INK, Chart, View, column, text
from fatrel.report.plots.scales import label_powers
from fatrel.report.rows import Record, finite, groups, where

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MM = 1000
_MOST_DECADES = 4
_MOST_BANDS = 14
_MOST_CHARTS = 6


def damage_map(view: View) -> Iterator[Chart]:
    alike: dict[str, tuple[list[str], list[Record], list[Record]]] = {}
    for (scenario, formula), rows in groups(view["damage_map"], "scenario", "formula").items():
        sites = where(view["site_damage"], scenario=scenario, formula=formula)
        key = repr([[v for k, v in row.items() if k != "scenario"] for row in (*rows, *sites)])
        alike.setdefault(key, ([], rows, sites))[0].append(str(scenario))
    drawn = [each for each in alike.values() if _positive(each[1], []).size]
    for scenarios, rows, sites in drawn[:_MOST_CHARTS]:
        names = ", ".join(map(str, groups(sites, "site")))
        caption = (
            f"By the damage formula of {names} with each node's stress and temperature, at the "
            "variables' means. The contours have no notch factor; a marked site has its own. "
            "Each panel has its own scale, whose palest colour includes all that is lower. "
            "This is a half section of a body of revolution, whose axis is at radius 0."
        )
        if np.isnan(_corners(rows, "damage")).any():
            caption += " Grey is where the formula has no finite value."
        if len(drawn) > _MOST_CHARTS:
            caption += f" Only the first {_MOST_CHARTS} of {len(drawn)} maps are drawn."
        heading = view.heading(", ".join(scenarios))
        title = "Damage in the section" + f": {heading}" * bool(heading)
        yield Chart("damage_map", title, caption, _figure(view, rows, sites))


def _figure(view: View, rows: Sequence[Record], sites: Sequence[Record]) -> Figure:
    terms = dict(sorted(groups(rows, "term").items(), key=lambda item: item[0] is None))
    headings = [term or ("Total" if len(terms) > 1 else "") for term in terms]
    width = np.ptp(_corners(rows, "z")) * (2 if rows[0].get("half") else 1)
    height = float(np.clip(5.4 * width / np.ptp(_corners(rows, "r")), 1.5, 3.0)) + 0.3
    figure, made = canvas.panels(
        headings, "Radius [mm]", "Axial position [mm]", height=height, across=1
    )
    for term, term_rows, axes in canvas.filled(terms, made):
        _panel(axes, term_rows, where(sites, term=term), f"Damage per {view.unit.singular}")
    return figure


def _panel(axes: Axes, rows: Sequence[Record], sites: Sequence[Record], label: str) -> None:
    """With a scale of its own, as creep and fatigue may differ by decades."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm

    values = _positive(rows, sites)
    levels = _levels(values if values.size else np.ones(1))
    colours = colormaps["YlOrRd"].resampled(len(levels) - 1)
    norm = BoundaryNorm(levels, colours.N, clip=True)
    _contours(axes, rows, levels, colours)
    for site in finite(sites, "damage"):
        _mark(axes, site, colours(norm(site["damage"])))
    if not values.size:
        axes.set_title(f"{axes.get_title()}: nowhere above zero")
        return
    ticks = levels[:: -2 if len(levels) > 8 else -1]
    scale = axes.figure.colorbar(ScalarMappable(norm, colours), ax=axes, label=label, aspect=12)
    scale.set_ticks(ticks.tolist())
    scale.minorticks_off()
    label_powers(scale.ax.yaxis)


def _corners(rows: Sequence[Record], name: str) -> Floats:
    """Shape (elements, 3)."""
    return np.column_stack([column(rows, f"{name}{at}") for at in "123"])


def _positive(rows: Sequence[Record], sites: Sequence[Record]) -> Floats:
    values = np.append(_corners(rows, "damage"), column(sites, "damage"))
    return values[values > 0]


def _levels(values: Floats) -> Floats:
    """Round numbers, about evenly spaced in the logarithm."""
    high = values.max()
    low = min(max(values.min(), high / 10**_MOST_DECADES), high / 2)
    decades = 10.0 ** np.arange(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    for digits in ((1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3)):
        grid = np.outer(decades, digits).ravel()
        levels = grid[np.searchsorted(grid, low, "right") - 1 : np.searchsorted(grid, high) + 1]
        if len(levels) <= _MOST_BANDS + 1:
            break
    return levels


def _contours(axes: Axes, rows: Sequence[Record], levels: Floats, colours: Any) -> None:
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.tri import Triangulation

    r, z, damage = _MM * _corners(rows, "r"), _MM * _corners(rows, "z"), _corners(rows, "damage")
    if rows[0].get("half"):
        r, z, damage = np.vstack([r, r]), np.vstack([z, -z]), np.vstack([damage, damage])
    corners = np.stack([r, z], axis=-1)
    points, first, numbers = np.unique(
        corners.reshape(-1, 2).round(9) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    triangles, undefined = numbers.reshape(-1, 3), np.isnan(damage).any(axis=1)
    mesh = Triangulation(points[:, 0], points[:, 1], triangles)
    edges = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    outline = points[edges[uses == 1]]
    axes.add_collection(PolyCollection(list(corners[undefined]), color="0.8", rasterized=True))
    if not undefined.all():
        mesh.set_mask(undefined)
        # Clipped well below the palest band, so that clipping moves no contour.
        values = np.log(np.fmax(damage.ravel()[first], levels[0] / 1e3))
        bands = np.log([levels[0] / 1e4, *levels[1:-1], 2 * levels[-1]])
        axes.tricontourf(mesh, values, bands, colors=colours(np.arange(colours.N)))
    axes.add_collection(LineCollection(list(outline), color=INK, linewidth=0.6))
    axes.use_sticky_edges = False
    axes.margins(0.02, 0.06)
    axes.set_aspect("equal")
    axes.grid(False)


def _mark(axes: Axes, site: Record, colour: Any) -> None:
    r, z = _MM * site["r"], _MM * site["z"]
    axes.plot(r, z, "o", markersize=8, markerfacecolor=colour, markeredgecolor=INK, clip_on=False)
    low, high = axes.get_xlim()
    share = (r - low) / (high - low)
    axes.annotate(
        f"{text(site['site'], 16)}: {site['damage']:.2e}",
        (r, z),
        (0, 8),
        textcoords="offset points",
        horizontalalignment="left" if share < 0.1 else "right" if share > 0.9 else "center",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
    )
