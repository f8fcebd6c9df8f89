"""Probability densities, with the distributions fitted to them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from fatrel.kernels.arrays import Floats
from fatrel.probability.distributions.registry import DISTRIBUTIONS
from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import (
    DASHES,
    GREY,
    INK,
    Chart,
    Style,
    View,
    column,
    text,
)
from fatrel.report.plots.scales import logarithmic, positive, spans
from fatrel.report.rows import Record, at_last_level, finite, groups, leading_solver, where

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_QUANTITIES = 12
_FLAT = 0.003  # of the peak: under a line's width
_U = np.linspace(-3.5, 3.5, 141)  # the standard normal values at which a fit is drawn
_FAMILIES = {
    "normal": ("mean", "std"),
    "lognormal": ("median", "log_std"),
    "weibull": ("scale", "shape"),
    "burr": ("scale", "c", "k"),
}


def densities(view: View) -> Iterator[Chart]:
    drawn = groups(finite(view["density"], "value", "density"), "quantity")
    # Where a result has a histogram, that shows the fits.
    fitted = [] if view["histogram"] else view["fits"]
    for quantity in list(drawn | groups(fitted, "quantity"))[:MOST_QUANTITIES]:
        rows, fits = at_last_level(drawn.get(quantity, [])), where(fitted, quantity=quantity)
        parts = groups(rows or fits, "scenario", "cycles")
        is_damage = any(cycles is not None for _, cycles in parts)
        is_log = quantity == "life" and spans(_bulk(rows), 50)
        name = f"Damage at {text(quantity)}" if is_damage else axis_name(view, quantity)
        per = "decade" if is_log else view.unit.singular if quantity == "life" else "unit"
        headings = [view.heading(scenario, view.cycles_text(cycles)) for scenario, cycles in parts]
        figure, made = canvas.panels(headings, name, f"Density [per {per}]", "x")
        for (scenario, _), _, axes in canvas.filled(parts, made):
            logarithmic(axes, "x" * is_log)
            for solver, solver_rows in groups(where(rows, scenario=scenario), "solver").items():
                x, density = column(solver_rows, "value"), column(solver_rows, "density")
                axes.plot(*_visible(x, density, is_log), **view.line(solver))
            _draw_fits(view, axes, where(fits, scenario=scenario), is_log)
            if quantity == "g":
                axes.axvline(0, color=INK, linewidth=0.8, label="failure at g ≤ 0")
            axes.set_ylim(bottom=0)
        canvas.legend(figure)
        caption = (
            "Kernel estimates. " if rows else "Only the fits are stored, not the sample. "
        ) + ("Fitted distributions say little about the tails." * bool(fits))
        yield Chart("density", f"Density of {quantity}", caption.strip(), figure)


def axis_name(view: View, quantity: str) -> str:
    names = {"life": f"Life [{view.unit.plural}]", "g": "Limit state g"}
    return names.get(quantity) or view.with_unit(quantity)


def _bulk(rows: Sequence[Record]) -> Floats:
    """The values that have a fair share of the probability per decade, and the mode."""
    x = positive(column(rows, "value"))
    per_decade = np.nan_to_num(x * column(rows, "density"))
    is_peak = column(rows, "density") == column(rows, "density").max(initial=0)
    return x[is_peak | (per_decade > 0.05 * per_decade.max(initial=0))]


def _visible(x: Floats, density: Floats, is_log: bool) -> tuple[Floats, Floats]:
    """Without the flat tails. Per decade on a logarithmic axis, so that area is probability."""
    y = density * np.maximum(x, 0) * np.log(10) if is_log else density
    seen = np.flatnonzero(y >= _FLAT * np.nanmax(y))
    kept = slice(max(seen[0] - 1, 0), seen[-1] + 2)
    return x[kept], y[kept]


def _draw_fits(view: View, axes: Axes, fits: Sequence[Record], is_log: bool) -> None:
    if not fits:
        return
    by_solver = groups(fits, "solver")
    leader = leading_solver(view.result, fits[0].get("scenario"))
    for fit in by_solver.get(leader) or next(iter(by_solver.values())):
        if fit["dist"] in _FAMILIES:
            x, density = fitted_density(fit)
            at = list(_FAMILIES).index(fit["dist"])
            label = f"{fit['dist']} fitted to {text(fit['solver'], 20)}"
            style: Style = {
                "color": GREY if at % 2 else INK,
                "linestyle": DASHES[at],
                "linewidth": 1,
            }
            axes.plot(*_visible(x, density, is_log), label=label, **style)


def fitted_cumulative(fit: Record) -> tuple[Floats, Floats]:
    """Among the values that were fitted."""
    return fitted_density(fit)[0], special.ndtr(_U)


def fitted_density(fit: Record) -> tuple[Floats, Floats]:
    """From the family's own map x(u): the density is φ(u) / x'(u)."""
    keys = {key: fit[key] for key in _FAMILIES[fit["dist"]]}
    distribution = DISTRIBUTIONS[fit["dist"]].model_validate(keys).distribution()
    x = np.asarray(distribution.from_normal(_U))
    share = 1 - (fit.get("left_out") or 0)
    return x, share * np.exp(-(_U**2) / 2) / np.sqrt(2 * np.pi) / np.gradient(x, _U, edge_order=2)
