"""Reliability, failure probability and risk against cycles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import DASHES, GREY, INK, Chart, Style, View, column, text
from fatrel.report.plots.scales import logarithmic, positive, spans
from fatrel.report.rows import Record, finite, groups, leading_solver, where
from fatrel.report.service import as_probability, period_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS = "Markers are the levels that the case asks for. Bands and bars are 95% intervals."
_PAST_LEVELS, _LEAST_POINTS = 1.5, 20  # the tail's plot ends soon after the last level
_SPENT = 0.01  # the reliability at which its curve ends
_DECADES = 1e-6  # how far below the least answer an axis may reach
_HAZARD_DEPTH = 1e-4  # the same for the hazard


def failure_probability(view: View) -> Iterator[Chart]:
    if not view["risk"] and (rows := _points(view)):
        figure = _curves(view, _near_levels(view, rows), "Failure probability", is_log=True)
        caption = f"{_MARKS} A probability of 0 is not drawn."
        yield Chart("failure_probability", "Failure probability", caption, figure)


def reliability(view: View) -> Iterator[Chart]:
    rows = [_derived(row, lambda pf, _: 1 - pf) for row in _points(view)]
    rows = [row for row in rows if row["pf"] > _SPENT or row.get("is_level")]
    # Near 1 it would be a flat line.
    if view["curve"] and any(row["pf"] < 0.99 for row in rows):
        yield Chart("reliability", "Reliability", _MARKS, _curves(view, rows, "Reliability"))


def risk(view: View) -> Iterator[Chart]:
    rows = [_derived(row, lambda pf, n: pf / n) for row in _points(view) if row["cycles"] > 0]
    if not view["risk"] or not rows:
        return
    figure = _curves(view, rows, "Risk [events per cycle]", is_log=True)
    caption = (
        "The failure probability over the cycles so far, divided by them. The target applies to "
        f"the whole life; anomalies that break at once raise the curve's start. {_MARKS}"
    )
    yield Chart("risk", "Risk per cycle", caption, figure)
    figure = _curves(view, _points(view), "Failure probability")
    yield Chart("failure_probability", "Failure probability", _MARKS, figure)


def hazard(view: View) -> Iterator[Chart]:
    rows = [*({**row, "is_level": True} for row in view["hazard"]), *view["hazard_curve"]]
    if not (seen := [row for row in finite(rows, "hazard") if row["hazard"] > 0]):
        return
    if len(groups(rows, "cycles")) < 2 and not view["target"]:
        return
    title = f"Hazard {text(period_text(view.result, seen[0].get('scenario')))}"
    figure, parts = canvas.by_scenario(view, rows, view.unit.title, title)
    for scenario, panel_rows, axes in parts:
        logarithmic(axes, "y")
        for solver, points in groups(panel_rows, "solver").items():
            _draw_hazard(view, axes, solver, sorted(points, key=lambda row: row["cycles"]))
        for cycles in groups(where(view["inspections"], scenario=scenario), "cycles"):
            axes.axvline(cycles, color=GREY, linestyle=":", linewidth=1, label="inspection")
        _draw_target(view, scenario, axes, "hazard")
    # The first periods of a life can be safer by any number of decades.
    marked = [row["hazard"] for row in where(seen, is_level=True) or seen]
    targets = [_limit_of(row) for row in view["target"] if row["measure"].startswith("hazard")]
    if axes.get_ylim()[0] < (floor := _HAZARD_DEPTH * min(marked + targets)):
        highest = np.nanmax([*column(seen, "hazard"), *column(seen, "lincoln"), *targets])
        axes.set_ylim(floor, 3 * highest)
    canvas.legend(figure)
    caption = (
        "The chance of failing in the period that ends there, for a part that starts it whole."
    )
    if finite(rows, "lincoln"):
        caption += " Lincoln's value keeps the broken parts, and counts them in every period."
    yield Chart("hazard", title, caption, figure)


def _draw_hazard(view: View, axes: Axes, solver: object, rows: Sequence[Record]) -> None:
    line, levels = view.line(solver), where(rows, is_level=True)
    if curve := where(rows, is_level=None):
        y = positive(column(curve, "hazard"))
        axes.plot(column(curve, "cycles"), y, color=line["color"], linestyle=line["linestyle"])
        line["linestyle"] = ""
    x, y = column(levels, "cycles"), positive(column(levels, "hazard"))
    low, high = (np.where(y > 0, column(levels, f"hazard_{k}"), np.nan) for k in ("low", "high"))
    axes.vlines(x, low, high, line["color"])
    axes.plot(x, y, fillstyle="none", **line | view.style(solver))
    if finite(levels, "lincoln"):
        y = positive(column(levels, "lincoln"))
        axes.plot(x, y, "x", color=line["color"], label="Lincoln's value")


def _limit_of(target: Record) -> float:
    return as_probability(target["measure"], target["target"])


def _draw_target(view: View, scenario: object, axes: Axes, measure: str) -> None:
    for row in where(view["target"], scenario=scenario)[:1]:
        if row["measure"].startswith("hazard") == (measure == "hazard"):
            axes.axhline(_limit_of(row), color=INK, linestyle="--", linewidth=1, label="target")


def scenarios(view: View) -> Iterator[Chart]:
    """All scenarios in one panel, by one solver."""
    solver = leading_solver(view.result, view.scenarios[0]) if view.scenarios else None
    curves, is_log = where(view["curve"], solver=solver), not view["risk"]
    parts = groups(curves and _near_levels(view, curves), "scenario")
    if len({repr([(r["cycles"], r["pf"]) for r in rows]) for rows in parts.values()}) < 2:
        return
    figure, [axes] = canvas.panels([f"By {solver}"], view.unit.title, "Failure probability")
    is_log &= any(row["pf"] for rows in parts.values() for row in rows)
    for at, (scenario, rows) in enumerate(parts.items()):
        style: Style = {"color": view.style(solver)["color"], "linestyle": DASHES[at % len(DASHES)]}
        pf = positive(column(rows, "pf")) if is_log else column(rows, "pf")
        axes.plot(column(rows, "cycles"), pf, label=text(scenario), **style)
    logarithmic(axes, "x" * _is_spread(view, is_log) + "y" * is_log)
    canvas.legend(figure)
    yield Chart("scenarios", "Scenarios side by side", "", figure)


def _points(view: View) -> list[Record]:
    """The curves and the levels, unless they are no more than one level."""
    levels = [{**row, "is_level": True} for row in finite(view["summary"], "cycles", "pf")]
    rows = [*finite(view["curve"], "cycles", "pf"), *levels]
    if view["nominal_outcome"] and all(row["is_certain"] for row in view["nominal_outcome"]):
        return []
    is_worthwhile = len(groups(rows, "cycles")) > 1 and any(row["pf"] for row in rows)
    return rows if is_worthwhile else []


def _near_levels(view: View, rows: Sequence[Record]) -> Sequence[Record]:
    end = _PAST_LEVELS * max(row["cycles"] for row in finite(view["summary"], "cycles"))
    near = [row for row in rows if row["cycles"] <= end]
    return near if len(groups(near, "cycles")) > _LEAST_POINTS else rows


def _derived(row: Record, change: Callable[[float, float], float]) -> Record:
    keys = [key for key in ("pf", "pf_low", "pf_high") if row.get(key) is not None]
    return {**row, **{key: change(row[key], row["cycles"]) for key in keys}}


def _is_spread(view: View, is_log: bool) -> bool:
    """Whether the cycles at which the curves visibly change need a logarithmic axis."""
    rows = [*finite(view["curve"], "cycles", "pf"), *finite(view["summary"], "cycles", "pf")]
    changing = [row for row in rows if (0 if is_log else 0.05) < row["pf"] < 0.99]
    return not view["risk"] and spans(positive(column(changing, "cycles")), 50)


def _curves(view: View, rows: Sequence[Record], name: str, is_log: bool = False) -> Figure:
    figure, parts = canvas.by_scenario(view, rows, view.unit.title, name)
    is_log_x = _is_spread(view, is_log)
    for scenario, panel_rows, axes in parts:
        logarithmic(axes, "x" * is_log_x + "y" * is_log)
        for solver, points in groups(panel_rows, "solver").items():
            _draw(view, axes, solver, sorted(points, key=lambda row: row["cycles"]), is_log)
        for target in (
            groups(where(view["risk"], scenario=scenario), "target_risk") if is_log else ()
        ):
            axes.axhline(target, color=INK, linestyle="--", linewidth=1, label="target risk")
        if name == "Failure probability":
            _draw_target(view, scenario, axes, "pf")
    if is_log:
        _limit(parts[0][2], view, rows)
    canvas.legend(figure)
    return figure


def _draw(view: View, axes: Axes, solver: object, rows: Sequence[Record], is_log: bool) -> None:
    shown = positive if is_log else np.asarray
    line, curve, levels = view.line(solver), where(rows, is_level=None), where(rows, is_level=True)
    x = column(curve, "cycles")
    axes.plot(x, shown(column(curve, "pf")), color=line["color"], linestyle=line["linestyle"])
    bounds = column(curve, "pf_low"), column(curve, "pf_high")
    seen = np.isfinite(shown(column(curve, "pf"))).tolist()
    axes.fill_between(x, *bounds, where=seen, color=line["color"], alpha=0.18, linewidth=0)
    x, y = column(levels, "cycles"), shown(column(levels, "pf"))
    low, high = (np.where(np.isfinite(y), column(levels, k), np.nan) for k in ("pf_low", "pf_high"))
    axes.vlines(x, low, high, color=line["color"], linewidth=1)
    axes.plot(x, y, linestyle="", fillstyle="none", label=line["label"], **view.style(solver))


def _limit(axes: Axes, view: View, rows: Sequence[Record]) -> None:
    """An interval that reaches 0, or a curve's start, must not flatten the rest."""
    values = [row["pf"] for row in rows if row["pf"] > 0]
    if not values:
        return
    levels = [row["pf"] for row in where(rows, is_level=True) if row["pf"] > 0] or values
    targets = [row["target_risk"] for row in finite(view["risk"], "target_risk")]
    floor = min(levels) * (1e-2 if targets else _DECADES)
    if not targets:
        targets = [_limit_of(row) for row in view["target"] if "hazard" not in row["measure"]]
    axes.set_ylim(min([max(min(values), floor), *targets]) / 2, max([*values, *targets]) * 2)
