"""A rotor's section, coloured by stress and by risk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import INK, Chart, View, column
from fatrel.report.plots.scales import label_powers
from fatrel.report.rows import Record, finite, groups

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MM = 1000
_DECADES = 1e-4


def stress(view: View) -> Iterator[Chart]:
    if rows := view["section"]:
        from matplotlib.colors import Normalize

        values = column(rows, "stress")
        norm = Normalize(np.nanmin(values), np.nanmax(values))
        figure, _ = _coloured(view, rows, "stress", "Hoop stress [MPa]", norm, "viridis")
        yield Chart(
            "section_stress",
            "Stress in the section",
            f"At the variables' means. {_half(rows)}",
            figure,
        )


def risk(view: View) -> Iterator[Chart]:
    corners = {(row.get("scenario"), row["element"]): row for row in view["section"]}
    rows = [
        {**corners[scenario, row["element"]], "risk": row["risk_density"]}
        for scenario, scenario_rows in groups(view["element_risk"], "scenario").items()
        for row in next(iter(groups(scenario_rows, "solver").values()))
    ]
    if peak := max((row["risk"] for row in finite(rows, "risk")), default=0):
        from matplotlib.colors import LogNorm

        least = max(peak * _DECADES, min(row["risk"] for row in finite(rows, "risk")))
        norm = LogNorm(min(least, peak / 10), peak, clip=True)
        figure, bar = _coloured(view, rows, "risk", "Failure probability [per m³]", norm, "magma_r")
        label_powers(bar.ax.yaxis)
        caption = (
            "At the last level. The palest colour includes all that is lower; grey is no risk."
        )
        yield Chart("section_risk", "Risk in the section", f"{caption} {_half(rows)}", figure)


def _half(rows: Sequence[Record]) -> str:
    text = "This is a half section of a body of revolution, whose axis is at radius 0."
    if any(row.get("mirror") is not None for row in rows):
        text += (
            " The part goes on as a mirror image beyond the dashed line, and that half counts too."
        )
    return text


def _coloured(
    view: View, rows: Sequence[Record], key: str, label: str, norm: Any, colours: str
) -> tuple[Figure, Any]:
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    r, z = (np.ptp([column(rows, f"{axis}{at}") for at in "123"]) for axis in "rz")
    layout = {"height": float(np.clip(2.7 * z / r, 1.3, 3.2)) + 0.4, "across": 2}
    figure, parts = canvas.by_scenario(view, rows, "Radius [mm]", "Axial position [mm]", **layout)
    for _, panel_rows, axes in parts:
        corners = np.array([[column(panel_rows, f"{axis}{at}") for at in "123"] for axis in "rz"]).T
        # As a bitmap, or thousands of triangles would swell the page.
        mesh = PolyCollection(list(_MM * corners), lw=0, antialiased=False, rasterized=True)
        mesh.set(
            array=column(panel_rows, key),
            norm=norm,
            cmap=colormaps[colours].with_extremes(bad="0.8"),
        )
        axes.add_collection(mesh)
        if (mirror := panel_rows[0].get("mirror")) is not None:
            axes.axhline(_MM * mirror, color=INK, linestyle="--", linewidth=1)
        axes.autoscale_view()
        axes.set_aspect("equal")
        axes.grid(False)
    return figure, figure.colorbar(mesh, ax=figure.axes, label=label)
