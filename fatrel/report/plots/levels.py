"""Each solver's error and calls against the cycle level (Hu et al., Figures 6 and 7)."""

from collections.abc import Iterable, Iterator

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import Chart, View, column
from fatrel.report.plots.errors import BAND, ERROR_AXIS, finish_error_axis, reference_band
from fatrel.report.plots.scales import logarithmic, spans
from fatrel.report.rows import Record, finite, groups, where

_FEWEST_LEVELS = 3  # a table shows two as well


def error_by_level(view: View) -> Iterator[Chart]:
    compared = _with_levels(finite(view["comparison"], "pf_error"))
    if not compared:
        return
    figure, parts = canvas.by_scenario(view, compared, view.unit.title, ERROR_AXIS, share="")
    for scenario, rows, axes in parts:
        # With the levels that have no error, so that they leave a gap.
        every = _in_order(where(view["comparison"], scenario=scenario))
        logarithmic(axes, "x" * spans(column(every, "cycles"), 30))
        for solver, own in groups(every, "solver").items():
            x, y = column(own, "cycles"), 100 * column(own, "pf_error")
            axes.plot(x, y, markersize=3.5, **view.line(solver) | view.style(solver))
        reference = where(view["summary"], scenario=scenario, solver=rows[0].get("reference"))
        if reference := _in_order(finite(reference, "pf_low", "pf_high")):
            axes.fill_between(column(reference, "cycles"), *reference_band(reference), **BAND)
        finish_error_axis(axes)
    canvas.legend(figure)
    caption = (
        f"Against {' and '.join(map(str, groups(compared, 'reference')))}. Below zero, a solver "
        "understates the risk. An error inside any grey band may be the reference's own."
    )
    if where(view["comparison"], reference_pf=0):
        caption += " Levels at which the reference saw no failure are left out."
    yield Chart("error_by_level", "Error at each level", caption, figure)


def calls_by_level(view: View) -> Iterator[Chart]:
    # With interval variables, the table has only one of the many searches.
    bounded = groups(view["bounds"], "scenario", "solver")
    counted = _with_levels(
        row
        for row in finite(view["level_calls"], "calls")
        if (row.get("scenario"), row.get("solver")) not in bounded
    )
    if not counted:
        return
    x, y = view.unit.title, "Calls of the response"
    figure, parts = canvas.by_scenario(view, counted, x, y, share="")
    for _, rows, axes in parts:
        is_log = spans(column(rows, "calls"), 30)
        logarithmic(axes, "x" * spans(column(rows, "cycles"), 30) + "y" * is_log)
        for solver, own in groups(_in_order(rows), "solver").items():
            style = view.line(solver) | view.style(solver)
            axes.plot(column(own, "cycles"), column(own, "calls"), markersize=3.5, **style)
        if not is_log:
            axes.set_ylim(bottom=0)
    canvas.legend(figure)
    caption = (
        "Each search starts from the design point of the level before, so a level solved alone "
        "may cost more. Solvers that serve all levels with one sample are not drawn."
    )
    yield Chart("calls_by_level", "Calls at each level", caption, figure)


def _with_levels(rows: Iterable[Record]) -> list[Record]:
    """The rows of the scenarios that have enough levels for a curve."""
    by_scenario = groups(finite(rows, "cycles"), "scenario").values()
    kept = (each for each in by_scenario if len(groups(each, "cycles")) >= _FEWEST_LEVELS)
    return [row for each in kept for row in each]


def _in_order(rows: Iterable[Record]) -> list[Record]:
    return sorted(finite(rows, "cycles"), key=lambda row: row["cycles"])
