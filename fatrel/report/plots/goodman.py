"""Loads and their limits in the plane of mean stress and amplitude."""

from collections.abc import Iterator, Sequence

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import DASHES, INK, Chart, Style, View, column, series_style, text
from fatrel.report.rows import Record, finite, groups, where

_MOST_NAMED = 9


def goodman(view: View) -> Iterator[Chart]:
    rows = finite(view["goodman"], "mean", "amplitude")
    if not rows or _ignores_the_mean(rows):
        return
    unit = text(rows[0].get("unit") or "the case's unit")
    figure, parts = canvas.by_scenario(view, rows, f"Mean stress [{unit}]", f"Amplitude [{unit}]")
    limits, loads = (list(groups(where(rows, kind=kind), "name")) for kind in ("limit", "load"))
    for _, panel_rows, axes in parts:
        for name, line in groups(where(panel_rows, kind="limit"), "name").items():
            style: Style = {"color": INK, "linestyle": DASHES[limits.index(name) % len(DASHES)]}
            axes.plot(column(line, "mean"), column(line, "amplitude"), label=text(name), **style)
        for row in where(panel_rows, kind="load"):
            at, name = (loads.index(row["name"]), text(row["name"]))
            at, name = (at, name) if len(loads) <= _MOST_NAMED else (0, "blocks")
            style = series_style(at) | {"color": INK, "markerfacecolor": "white"}
            axes.plot(row["mean"], row["amplitude"], linestyle="", label=name, **style)
    # A limit that soars under a compressive mean must not flatten the loads.
    amplitudes, highest = column(rows, "amplitude"), column(where(rows, kind="load"), "amplitude")
    tensile = amplitudes[column(rows, "mean") >= 0]
    axes.set_ylim(0, 1.15 * max([*tensile, *highest], default=0) or 1)
    canvas.legend(figure)
    caption = (
        "At the variables' means, with no scatter. A load under a limit can still fail: "
        "by its scatter, or by its damage adding to that of others."
    )
    yield Chart("goodman", "Goodman diagram", caption, figure)


def _ignores_the_mean(rows: Sequence[Record]) -> bool:
    """Whether every limit is level, but for a drop to zero at the ultimate strength."""
    limits = groups(where(rows, kind="limit"), "scenario", "name").values()
    lines = [[row["amplitude"] for row in line if row["amplitude"] > 0] for line in limits]
    return bool(lines) and all(len(line) > 1 and max(line) < 1.001 * min(line) for line in lines)
