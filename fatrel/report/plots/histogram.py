"""Histograms with their fitted density and cumulative curves (Gao et al., Figures 11 and 12)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import GREY, INK, Chart, Style, View, column
from fatrel.report.plots.density import (
    MOST_QUANTITIES,
    axis_name,
    fitted_cumulative,
    fitted_density,
)
from fatrel.report.plots.scales import logarithmic
from fatrel.report.rows import Record, finite, groups, leading_solver, where

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = "#cfe3f1"
_DENSITY, _CUMULATIVE = canvas.colour(1), canvas.colour(2)


def histograms(view: View) -> Iterator[Chart]:
    by_quantity = groups(finite(view["histogram"], "low", "high", "density"), "quantity")
    for quantity, rows in list(by_quantity.items())[:MOST_QUANTITIES]:
        shown = [row for each in groups(rows, "scenario").values() for row in _of_one(view, each)]
        is_log = any(map(_is_geometric, groups(shown, "scenario").values()))
        is_log = is_log and all(row["low"] > 0 for row in shown)
        per = "decade" if is_log else view.unit.singular if quantity == "life" else "unit"
        x, y = axis_name(view, quantity), f"Density [per {per}]"
        figure, parts = canvas.by_scenario(view, shown, x, y, share="", across=2)
        left_out = 0.0
        for at, (scenario, bins, axes) in enumerate(parts, 1):
            own = {"scenario": scenario, "solver": bins[0].get("solver"), "quantity": quantity}
            fits = sorted(finite(where(view["fits"], **own), "aic"), key=lambda fit: fit["aic"])
            right = _draw(axes, bins, fits, is_log)
            axes.set_xlabel(x)
            right.set_ylabel("Cumulative probability" * (at % 2 == 0 or at == len(parts)))
            if fits:
                heading = filter(None, (axes.get_title(), f"best fit: {fits[0]['dist']}"))
                axes.set_title("\n".join(heading))
                left_out = max(left_out, fits[0].get("left_out") or 0)
            if quantity == "g" and bins[0]["low"] <= 0 <= bins[-1]["high"]:
                axes.axvline(0, color=INK, linewidth=0.8, label="failure at g ≤ 0")
        canvas.legend(figure)
        solvers = " and ".join(map(str, groups(shown, "solver")))
        caption = (
            f"The sample of {solvers}. The best fit has the least AIC. Fitted distributions say "
            "little about the tails, and pf does not use them."
        )
        if left_out:
            caption += f" Infinite or undefined values, up to {100 * left_out:.3g}%, are left out."
        yield Chart("histogram", f"Histogram of {quantity}", caption, figure)


def _of_one(view: View, rows: Sequence[Record]) -> list[Record]:
    """A scenario's bins from its leading solver, or else from the first that has any."""
    by_solver = groups(rows, "solver")
    leader = leading_solver(view.result, rows[0].get("scenario"))
    return by_solver.get(leader) or next(iter(by_solver.values()))


def _is_geometric(bins: Sequence[Record]) -> bool:
    widths = column(bins, "high") - column(bins, "low")
    return bool(widths[-1] > 2 * widths[0])


def _draw(axes: Axes, bins: Sequence[Record], fits: Sequence[Record], is_log: bool) -> Axes:
    """Per decade on a logarithmic axis, so that area is probability. Gives the right-hand axes."""
    low, high, heights = (column(bins, name) for name in ("low", "high", "density"))
    if is_log:
        heights = heights * (high - low) / np.log10(high / low)
    logarithmic(axes, "x" * is_log)
    bars: Style = {"color": _BARS, "edgecolor": "white", "linewidth": 0.4}
    axes.bar(low, heights, high - low, align="edge", label="sample: density", **bars)
    right = axes.twinx()
    right.spines["right"].set_visible(True)
    right.grid(False)
    right.set_ylim(0, 1.03)
    cumulative = column(bins, "cumulative")
    right.plot(high, cumulative, "o", color=_CUMULATIVE, markersize=2.2, label="sample: cumulative")
    for rank, fit in enumerate(fits):
        x, density = fitted_density({**fit, "left_out": 0})  # the bars are of the finite values too
        density = density * np.maximum(x, 0) * np.log(10) if is_log else density
        if rank:
            axes.plot(x, density, color=GREY, linewidth=0.5, label="other fits: density")
        else:
            axes.plot(x, density, color=_DENSITY, zorder=3, label="best fit: density")
            right.plot(
                *fitted_cumulative(fit), "--", color=_CUMULATIVE, label="best fit: cumulative"
            )
    axes.set_xlim(low[0], high[-1])
    axes.set_ylim(0, 1.15 * heights.max())
    return right
