import numpy as np
import pytest
from scipy import stats

from fatrel.report.plots import campbell, curves, density, estimates, section, sweep, zones
from fatrel.report.plots.canvas import View
from fatrel.report.plots.life_map import life_maps
from fatrel.report.plots.registry import PLOTS, styled
from fatrel.report.result import Result

CORNERS = {"r1": 0.1, "r2": 0.2, "r3": 0.1, "z1": 0, "z2": 0, "z3": 0.05}
LEVEL = {"cycles": 100, "pf": 0.1, "pf_low": 0.05, "pf_high": 0.2}
TABLES = {
    "summary": [LEVEL, {"solver": "b", "cycles": 100, "pf": 0, "pf_low": 0, "pf_high": 0.01}],
    "curve": [{"cycles": 50, "pf": 0.01}, LEVEL, {"scenario": "other", **LEVEL}],
    "risk": [{"cycles": 100, "target_risk": 1e-9}],
    "density": [{"quantity": "life", "value": v, "density": 0.01} for v in (50, 150)],
    "convergence": [
        {"solver": s, "cycles": 100, "quantity": "pf", "value": 0.1, "samples": n, "seconds": n}
        for s in "ab"
        for n in (10, 20)
    ],
    "comparison": [{"reference": "a", "cycles": n, "pf_error": 0.1} for n in (25, 50, 100)],
    "level_calls": [{"cycles": n, "calls": 9} for n in (25, 50, 100)],
    "histogram": [{"quantity": "s", "low": 0, "high": 1, "density": 1, "cumulative": 1}],
    "training": [{"quantity": "s", "true": v, "predicted": v} for v in (1, 2)],
    "design_point": [{"point": 1, "variable": "x", "importance": 1}],
    "sensitivity": [{"quantity": "life", "variable": "x", "total": 1, "first_order": 1}],
    "paths": [{"site": "P", "path": 1, "cycles": n, "damage": n / 100} for n in (0, 50)],
    "spectrum": [{"frequency": f, "psd": f} for f in (0, 2)],
    "harmonic": [{"frequency": f, "stress": f} for f in (1, 2)],
    "vibration_history": [{"time": t, "stress": t} for t in (0, 1)],
    "campbell": [{"mode": 1, "speed": s, "frequency": 100} for s in (0, 5000)],
    "crossings": [{"mode": 1, "order": 2, "speed": 3000, "margin": -0.25}],
    "goodman": [{"kind": "load", "name": "block", "mean": 1, "amplitude": 2}],
    "goodman_nodes": [{"step": "b", "station": 0, "mean": 1, "amplitude": 2}],
    "damage_map": [{"damage1": 1e-5, "damage2": 1e-4, "damage3": 1e-3, **CORNERS}],
    "section": [{"element": 0, "stress": 500, **CORNERS}],
    "element_risk": [{"element": 0, "risk_density": 1e-3}],
    "zones": [{"zone": f"z{n}", "share": n / 55} for n in range(1, 11)],
    "confidence": [{"cycles": 100, "confidence": c, "pf": c / 5} for c in (0.05, 0.5, 0.95)],
    "sn_curve": [
        {"stress": s, "life": 1e9 / s**3, "life_low": None, "life_high": None, "measure": "range"}
        for s in (10, 100)
    ],
    "damage_bins": [{"load": "b", "stress": 50, "count": 1, "share": 1}],
    "hysteresis": [{"loop": n, "stress": s, "strain": s / 2e5} for n in (0, 1) for s in (0, 9)],
    "hazard": [{"cycles": n, "hazard": n / 1e5} for n in (50, 100)],
    "growth": [{"cycles": 0, "quantile": q, "a": q / 100} for q in (0.05, 0.5, 0.95)],
    "stress_intensity": [{"a": 0.001, "k_max_a": 5}],
    "fit_axes": [{"law": "basquin", "level": "stress", "value": "life"}],
    "fit_points": [{"level": s, "value": 1 / s, "runout": 0, "residual": 0} for s in (1, 2)],
    "design_curve": [{"level": 1, "probability": 0.5, "value": 1, "confidence": 0.95}],
}


def charts(plot, **changed):
    own = {"scenario": "base", "solver": "a"}
    tables = {name: [own | row for row in rows] for name, rows in (TABLES | changed).items()}
    with styled():
        return list(plot(View(Result(tables))))


def line(axes, label):
    return next(each for each in axes.lines if each.get_label() == label)


# A life map is a picture of the part, drawn from arrays and with no axes.
FROM_TABLES = [plot for plot in PLOTS if plot is not life_maps]


@pytest.mark.parametrize("plot", FROM_TABLES, ids=lambda plot: plot.__name__)
def test_each_plot_names_its_axes_and_needs_its_tables(plot):
    assert not list(plot(View(Result({}))))
    changed = {"risk": []} if plot is curves.failure_probability else {}
    if plot is sweep.sweep_curves:
        changed = {"sweep_axes": [{"path": "k", "value": 1}], "summary": [LEVEL | {"k": 1}]}
    axes = charts(plot, **changed)[0].figure.axes[0]
    assert axes.get_xlabel()
    assert axes.get_ylabel()


def test_risk_is_per_cycle_and_the_target_is_in_view():
    axes = charts(curves.risk)[0].figure.axes[0]
    assert line(axes, "a").get_xydata().tolist() == [[100, 0.001]]
    assert axes.get_ylim()[0] < line(axes, "target risk").get_ydata()[0] == 1e-9


def test_a_solver_keeps_its_colour_where_another_is_missing():
    of_b = [row | {"solver": "b"} for row in TABLES["density"]]
    alone = line(charts(density.densities, density=of_b)[0].figure.axes[0], "b")
    both = charts(curves.reliability)[0].figure.axes[0]
    assert alone.get_color() == line(both, "b").get_color() != line(both, "a").get_color()


def test_no_failure_seen_is_drawn_at_its_bound():
    assert charts(estimates.estimates)[0].figure.axes[0].lines[-1].get_xdata() == [0.01]


def test_campbell_marks_the_crossing_and_the_running_speed():
    axes = charts(campbell.campbell)[0].figure.axes[0]
    assert line(axes, "crossing").get_xydata().tolist() == [[3000, 100]]
    assert line(axes, "running speed").get_xdata()[0] == 4000


def test_section_is_in_millimetres():
    [path] = charts(section.stress)[0].figure.axes[0].collections[0].get_paths()
    assert path.vertices[:3].tolist() == [[100, 0], [200, 0], [100, 50]]


def test_zones_left_out_are_summed():
    widths = [bar.get_width() for bar in charts(zones.shares)[0].figure.axes[0].patches]
    assert widths == pytest.approx(np.array([10, 9, 8, 7, 6, 5, 4, 3, 2 + 1]) / 0.55)


def test_a_sweep_is_sorted_and_a_failed_point_is_a_gap():
    points = [{"sweep_point": k, "k": k, "pf": pf} for k, pf in [(3, 0.3), (1, 0.1), (2, None)]]
    axis = [{"path": "k", "value": row["k"]} for row in points]
    axes = charts(sweep.sweep_curves, summary=points, sweep_axes=axis)[0].figure.axes[0]
    np.testing.assert_equal(line(axes, "a").get_xydata(), [[1, 0.1], [2, np.nan], [3, 0.3]])


@pytest.mark.parametrize(
    ("fit", "exact"),
    [
        ({"dist": "normal", "mean": 5, "std": 2}, stats.norm(5, 2)),
        ({"dist": "lognormal", "median": 5, "log_std": 0.4}, stats.lognorm(0.4, scale=5)),
        ({"dist": "weibull", "scale": 5, "shape": 3}, stats.weibull_min(3, scale=5)),
        ({"dist": "burr", "scale": 5, "c": 4, "k": 2}, stats.burr12(4, 2, scale=5)),
    ],
)
def test_fitted_densities(fit, exact):
    x, found = density.fitted_density(fit)
    assert found == pytest.approx(exact.pdf(x), rel=0.003)
