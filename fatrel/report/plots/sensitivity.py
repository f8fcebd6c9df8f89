"""Which variables matter: importance factors and Sobol's indices."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import INK, Chart, Style, View, column, text
from fatrel.report.rows import Record, at_last_level, finite, groups, where

_MOST_VARIABLES = 12


def importance_factors(view: View) -> Iterator[Chart]:
    by_form = [{**row, "solver": "FORM"} for row in view["drivers"]]
    rows = at_last_level([*where(view["design_point"], point=1), *view["sensitivity"], *by_form])
    if rows := finite(rows, "importance"):
        figure = _bars(view, rows, "importance", "Importance factor")
        caption = f"Each variable's share in failure at the last level. {_left_out(rows)}"
        yield Chart("importance", "Importance factors", caption.strip(), figure)


def sobol_indices(view: View) -> Iterator[Chart]:
    if rows := finite(at_last_level(view["sensitivity"]), "total"):
        figure = _bars(view, rows, "total", f"Total index of {text(rows[0]['quantity'])}")
        caption = f"Each variable's share in the variance, with 95% intervals. {_left_out(rows)}"
        yield Chart("sensitivity", "Sobol's indices", caption.strip(), figure)


def _left_out(rows: Sequence[Record]) -> str:
    count = len(groups(rows, "variable"))
    return f"The greatest {_MOST_VARIABLES} of {count} are shown." * (count > _MOST_VARIABLES)


def _bars(view: View, rows: Sequence[Record], key: str, name: str) -> Any:
    ranked = list(groups(sorted(rows, key=lambda row: -row[key]), "variable"))[:_MOST_VARIABLES]
    solvers = list(groups(rows, "solver"))
    height = 0.6 + len(ranked) * max(0.2, 0.07 * len(solvers))
    figure, parts = canvas.by_scenario(view, rows, name, "Variable", height=height)
    for _, panel_rows, axes in parts:
        for solver, bars in groups(
            [r for r in panel_rows if r["variable"] in ranked], "solver"
        ).items():
            thickness = 0.8 / len(solvers)
            y = np.array([ranked.index(row["variable"]) for row in bars]) - 0.4
            y = y + thickness * (solvers.index(solver) + 0.5)
            shade = view.style(solver)["color"]
            axes.barh(y, column(bars, key), thickness, color=shade, label=text(solver))
            if key == "total":
                axes.hlines(y, column(bars, "total_low"), column(bars, "total_high"), color=INK)
                style: Style = {
                    "color": INK,
                    "markerfacecolor": "white",
                    "label": "first-order index",
                }
                axes.plot(column(bars, "first_order"), y, "o", **style)
        axes.set_yticks(range(len(ranked)), [text(variable, 24) for variable in ranked])
        axes.set_ylim(len(ranked) - 0.5, -0.5)
        axes.grid(False, axis="y")
    canvas.legend(figure)
    return figure
