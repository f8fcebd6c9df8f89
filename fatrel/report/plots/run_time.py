"""What accuracy costs in time (G. Li et al., Figures 9, 12 and 15)."""

from collections.abc import Iterator, Sequence

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import DASHES, Chart, View, column, text
from fatrel.report.plots.errors import (
    BAND,
    ERROR_AXIS,
    finish_error_axis,
    percent_error,
    reference_band,
)
from fatrel.report.plots.scales import logarithmic
from fatrel.report.rows import Record, at_last_level, finite, groups, leading_solver, where

_EFFORTS = {"step": "Grid step", "samples": "Samples", "calls": "Calls of the response"}
_TIMES = "Times are of this run and machine, and may include compiling."


def time_and_accuracy(view: View) -> Iterator[Chart]:
    by_scenario = groups(_timed_rounds(view), "scenario").values()
    rounds = [row for rows in by_scenario if _reference(view, rows[0]) for row in rows]
    if not rounds:
        return
    figure, parts = canvas.by_scenario(view, rounds, "Time [s]", ERROR_AXIS)
    references: dict[str, None] = {}
    for scenario, rows, axes in parts:
        [reference] = _reference(view, rows[0])
        references[str(reference.get("solver"))] = None
        logarithmic(axes, "x")
        if finite([reference], "pf_low", "pf_high"):
            axes.axhspan(*(end[0] for end in reference_band([reference])), **BAND)
        for solver, own in groups(rows, "solver").items():
            errors = percent_error(column(own, "value"), reference["pf"])
            style = view.line(solver) | view.style(solver)
            axes.plot(column(own, "seconds"), errors, markersize=3, **style)
        answers = where(view["summary"], scenario=scenario, cycles=rows[0].get("cycles"))
        for answer in finite(answers, "pf", "seconds"):
            solver, error = answer.get("solver"), 100 * (answer["pf"] / reference["pf"] - 1)
            style = view.style(solver) | {"linestyle": "", "fillstyle": "none", "markersize": 8}
            axes.plot(answer["seconds"], error, label=text(solver), **style)
        axes.use_sticky_edges = False
        finish_error_axis(axes)
    canvas.legend(figure)
    caption = (
        f"At the last level, against the answer of {' and '.join(references)}. A line follows a "
        "solver's rounds. The open marker is its answer, at its whole time with checks and curves. "
        f"An error inside any grey band may be the reference's own. {_TIMES}"
    )
    yield Chart("time_and_accuracy", "Accuracy against time", caption, figure)


def run_time(view: View) -> Iterator[Chart]:
    """A panel for each solver and measure of its effort, with a line for each scenario."""
    rounds = _timed_rounds(view)
    scenarios = list(groups(rounds, "scenario"))
    shown = scenarios[: len(DASHES)]
    parts: dict[tuple[object, str], list[Record]] = {}
    for (scenario, solver), own in groups(rounds, "scenario", "solver").items():
        varied = (name for name in _EFFORTS if len(groups(finite(own, name), name)) == len(own))
        if scenario in shown and (effort := next(varied, None)):
            parts.setdefault((solver, effort), []).extend(own)
    if not parts:
        return
    parts = dict(sorted(parts.items(), key=lambda part: view.solvers.index(part[0][0])))
    figure, made = canvas.panels([str(solver) for solver, _ in parts], "", "Time [s]", "y", 2.1)
    for (solver, effort), rows, axes in canvas.filled(parts, made):
        axes.set_xlabel(_EFFORTS[effort])
        logarithmic(axes, "xy")
        for scenario, own in groups(rows, "scenario").items():
            style = view.style(solver)
            style.update(linestyle=DASHES[shown.index(scenario)], markersize=3)
            axes.plot(column(own, effort), column(own, "seconds"), **style)
    if len(view.scenarios) > 1:
        for scenario, dashes in zip(shown, DASHES, strict=False):
            made[0].plot([], [], color=canvas.INK, linestyle=dashes, label=text(scenario))
    canvas.legend(figure)
    caption = f"The time to reach each round's estimate. {_TIMES}"
    if any(effort == "step" for _, effort in parts):
        caption += " Each grid is timed alone, and the finest also computes the curve."
    if len(shown) < len(scenarios):
        caption += f" The first {len(shown)} of {len(scenarios)} scenarios."
    yield Chart("run_time", "Time against effort", caption, figure)


def _timed_rounds(view: View) -> list[Record]:
    """The rounds of pf at the last level, where a scenario has two solvers' to compare."""
    rows = finite(where(view["convergence"], quantity="pf"), "value", "seconds")
    timed = at_last_level(row for row in rows if row["seconds"] > 0)
    kept: list[Record] = []
    for in_scenario in groups(timed, "scenario").values():
        series = [own for own in groups(in_scenario, "solver").values() if len(own) > 1]
        if len(series) > 1:
            kept += [row for own in series for row in own]
    return kept


def _reference(view: View, row: Record) -> Sequence[Record]:
    """The leading solver's answer at the row's level, if it saw a failure."""
    scenario = row.get("scenario")
    own = {"scenario": scenario, "solver": leading_solver(view.result, scenario)}
    answers = finite(where(view["summary"], cycles=row.get("cycles"), **own), "pf")
    return [answer for answer in answers if answer["pf"] > 0][:1]
