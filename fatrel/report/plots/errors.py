"""Errors against the reference solver, as the plots of accuracy show them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.report.plots.canvas import GREY, Style, column
from fatrel.report.rows import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ERROR_AXIS = "Error in pf [%]"
BAND: Style = {"color": "#dddddd", "linewidth": 0, "label": "the reference's 95% interval"}

_LINEAR_UP_TO = 100  # per cent; no estimate is lower than -100


def percent_error(pf: Floats, reference: Floats | float) -> Floats:
    """NaN where the reference saw no failure."""
    return 100 * (pf / np.where(np.greater(reference, 0), reference, np.nan) - 1)


def reference_band(summary: Sequence[Record]) -> tuple[Floats, Floats]:
    """The ends of each row's interval, as errors against its own pf."""
    low, high, pf = (column(summary, name) for name in ("pf_low", "pf_high", "pf"))
    return percent_error(low, pf), percent_error(high, pf)


def finish_error_axis(axes: Axes) -> None:
    """Marks zero, and keeps one wild estimate from flattening the others."""
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    if axes.dataLim.y1 > 2 * _LINEAR_UP_TO:
        axes.set_yscale("symlog", linthresh=_LINEAR_UP_TO, linscale=2)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
