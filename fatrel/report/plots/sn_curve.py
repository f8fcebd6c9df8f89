"""The S-N curve with the loads on it, and the damage that each stress does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import GREY, INK, Chart, View, colour, column, text
from fatrel.report.plots.scales import logarithmic, positive
from fatrel.report.rows import Record, finite, where

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES = 1e5  # how far beyond the loads' cycles the axis may follow the curve
_NAMED_BLOCKS = 8


def sn_curve(view: View) -> Iterator[Chart]:
    for scenarios, (curve, bins) in canvas.distinct(view, "sn_curve", "damage_bins"):
        levels = finite(where(view["summary"], scenario=scenarios[0]), "cycles")
        has_overload = any(row["stress"] == np.inf for row in bins)
        bins = [row for row in finite(bins, "stress", "count") if row["stress"] > 0]
        if not (levels and bins):
            continue
        life, unit = max(row["cycles"] for row in levels), curve[0].get("unit")
        # A typed curve has the author's unit, which the Goodman diagram may have traced.
        unit = unit or next(
            (row.get("unit") for row in where(view["goodman"], scenario=scenarios[0])), None
        )
        name = f"Equivalent stress {text(curve[0]['measure'])}" + f" [{text(unit)}]" * bool(unit)
        has_shares = len(finite(bins, "share")) > 1
        figure, made = canvas.panels(["", ""][: 1 + has_shares], "Stress cycles", name, "y", 3.0)
        logarithmic(made[0], "xy")
        _draw_curve(made[0], curve)
        _draw_loads(made[0], bins, life, f"loads in {view.cycles_text(life)}")
        _limit(made[0], curve, life * column(bins, "count"))
        caption = (
            "At the variables' means. A stress is the fully reversed one that does equal damage."
        )
        if has_shares:
            made[1].get_gridspec().set_width_ratios([2.4, 1])  # type: ignore[union-attr]
            _draw_shares(made[1], bins)
        caption += " The loads count the cycles at or above each stress." * _is_spectrum(bins)
        if has_overload:
            caption += " A cycle that breaks the part at once has no such stress, and is not drawn."
        elif not finite(bins, "share"):
            caption += " No load does damage at the means."
        if any(row.get("note") for row in where(view["nominal_values"], scenario=scenarios[0])):
            caption += " A costly step's output is at its mean over the solver's sample."
        canvas.legend(figure)
        yield Chart("sn_curve", view.title("S-N curve and loads", scenarios), caption, figure)


def _is_spectrum(bins: Sequence[Record]) -> bool:
    return not bins[0].get("load")


def _draw_curve(axes: Axes, curve: Sequence[Record]) -> None:
    # Below an endurance limit the life is infinite, and the curve runs level out of the plot.
    life, low, high = (
        np.minimum([np.nan if row[key] is None else row[key] for row in curve], 1e100)
        for key in ("life", "life_low", "life_high")
    )
    stress = column(curve, "stress")
    axes.plot(positive(life), stress, color=INK, label="median curve")
    if np.isfinite(low).any():
        axes.fill_betweenx(
            stress, low, high, color=GREY, alpha=0.25, lw=0, label="95% of the parts"
        )


def _draw_loads(axes: Axes, bins: Sequence[Record], life: float, label: str) -> None:
    counts = life * column(bins, "count")
    if not _is_spectrum(bins):
        axes.plot(counts, column(bins, "stress"), "o", color=colour(0), label=label)
        return
    above = np.cumsum(counts[::-1])[::-1]
    if bins[-1]["stress_low"] == bins[-1]["stress_high"]:
        stress = column(bins, "stress")
        axes.step(
            [*above, above[-1] / 2],
            [*stress, stress[-1]],
            where="post",
            color=colour(0),
            label=label,
        )
    else:
        axes.plot(above, positive(column(bins, "stress_low")), color=colour(0), label=label)


def _limit(axes: Axes, curve: Sequence[Record], counts: Floats) -> None:
    lives, stress = positive(column(curve, "life")), column(curve, "stress")
    lives = lives[lives < 1e99]
    least = min([max(counts.min(), 1.0), *lives])
    most = min(lives.max(initial=0), _DECADES * max(counts.sum(), lives.min(initial=np.inf)))
    axes.set_xlim(max(least, 0.1) / 2, max(most, counts.sum(), 1.0) * 2)
    axes.set_ylim(np.nanmin(stress), np.nanmax(stress))


def _draw_shares(axes: Axes, bins: Sequence[Record]) -> None:
    low, high, stress = (column(bins, key) for key in ("stress_low", "stress_high", "stress"))
    percent, (bottom, top) = 100 * column(bins, "share"), axes.get_ylim()
    half = (top / bottom) ** 0.012  # of a bar that stands for one stress
    low, high = np.where(
        low == high, (stress / half, stress * half), (np.maximum(low, bottom), high)
    )
    axes.barh(low, percent, high - low, align="edge", color=colour(1), edgecolor="white", lw=0.4)
    axes.set_xlabel("Share of the damage [%]")
    axes.locator_params(axis="x", nbins=4)
    if not _is_spectrum(bins):
        taken: list[float] = []
        for at in np.argsort(-percent)[:_NAMED_BLOCKS]:
            if all(abs(np.log(stress[at] / other)) > 4 * np.log(half) for other in taken):
                taken.append(stress[at])
                label = f" {text(bins[at]['load'], 14)}"
                axes.text(np.nan_to_num(percent[at]), stress[at], label, va="center", fontsize=7.5)
        axes.set_xlim(0, 1.6 * np.nan_to_num(percent).max() or 1)
