"""Every station of a blade in the plane of mean stress and amplitude."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import INK, Chart, View, column
from fatrel.report.rows import Record, finite, groups, where

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAILED = "#D55E00"


def goodman_nodes(view: View) -> Iterator[Chart]:
    by_step = groups(finite(view["goodman_nodes"], "mean", "amplitude"), "step")
    for step, rows in by_step.items():
        figure, parts = canvas.by_scenario(
            view, rows, "Mean stress [MPa]", "Amplitude [MPa]", across=2, height=2.7
        )
        for _, panel_rows, axes in parts:
            _scatter(axes, panel_rows)
        # A limit far above the loads would flatten them.
        top = column(rows, "amplitude").max()
        limits = [row["limit"] for row in finite(rows, "limit")]
        axes.set_ylim(0, 1.15 * max(top, min(max(limits, default=0), 5 * top)) or 1)
        canvas.legend(figure)
        caption = (
            "Each point is a station of the blade, from 0 at the root to 1 at the tip, at the "
            "variables' means. The failure probability is that of the case's station alone."
        )
        if limits and min(limits) > axes.get_ylim()[1]:
            caption += f" The limit lies above the plot, at {min(limits):.4g} MPa or more."
        title = "Goodman diagram of the whole blade" + f": {step}" * (len(by_step) > 1)
        yield Chart("goodman_nodes", title, caption, figure)


def _scatter(axes: Axes, rows: Sequence[Record]) -> None:
    def plot(chosen: Sequence[Record], label: str, marker: str, **style: Any) -> None:
        if chosen:
            x, y = column(chosen, "mean"), column(chosen, "amplitude")
            axes.plot(x, y, label=label, marker=marker, linestyle="", **style)

    if limit := sorted(finite(rows, "limit"), key=lambda row: row["mean"]):
        axes.plot(column(limit, "mean"), column(limit, "limit"), color=INK, label="limit")
    plot([row for row in rows if not row.get("fails")], "station", ".", color=canvas.colour(0))
    plot(where(rows, fails=1), "station that fails", "x", color=_FAILED, markersize=3.5)
    read = where(rows, is_read=1)
    plot(read, "the case's station", "o", color=INK, markerfacecolor="none", markersize=10)
    named = [rows[0], rows[-1], *read]
    for key in ("g", "life"):
        if judged := finite(rows, key):
            named.append(min(judged, key=lambda row: row[key]))
            plot(named[-1:], "worst station", "*", color="#B00020", markersize=10)
    _name(axes, named)


def _name(axes: Axes, rows: Sequence[Record]) -> None:
    """Of two stations so close that their labels would overlap, the later is named."""
    for at, row in enumerate(rows):
        station = row["station"]
        if all(abs(station - later["station"]) > 0.03 for later in rows[at + 1 :]):
            axes.annotate(
                {0: "root", 1: "tip"}.get(station, f"{station:.2f}"),
                (row["mean"], row["amplitude"]),
                (5 if station == 0 else -5, 6),
                textcoords="offset points",
                horizontalalignment="left" if station == 0 else "right",
            )
    axes.margins(x=0.14)
