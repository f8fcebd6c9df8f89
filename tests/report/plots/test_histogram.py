import numpy as np
import pytest
from scipy import stats

import fatrel
from fatrel.probability.histogram import histogram
from fatrel.report.plots import density
from fatrel.report.plots.canvas import View
from fatrel.report.plots.histogram import histograms
from fatrel.report.plots.registry import styled
from fatrel.report.result import Result

SAMPLES = 2000
CASE = f"""
variables:
  x: {{dist: normal, mean: 1, std: 2}}
  y: {{dist: lognormal, median: 100, log_std: 1.5}}
model: {{narrow: 1 * x, wide: 1 * y}}
response: [narrow, wide]
fit: [narrow, wide]
failure: {{kind: limit_state, g: wide - narrow}}
solvers: [{{method: mcs, samples: {SAMPLES}}}]
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("histogram") / "case.yaml"
    path.write_text(CASE)
    return fatrel.solve(fatrel.load(path), workers=1)


def charts(plot, result):
    with styled():
        return {chart.title: chart for chart in plot(View(result))}


def points(axes, label):
    return next(line for line in axes.lines if line.get_label() == label).get_xydata().T


@pytest.mark.parametrize(
    ("quantity", "exact", "scale"),
    [("narrow", stats.norm(1, 2), "linear"), ("wide", stats.lognorm(1.5, scale=100), "log")],
)
def test_bars_and_curves_follow_the_true_distribution(result, quantity, exact, scale):
    left, right = charts(histograms, result)[f"Histogram of {quantity}"].figure.axes
    assert left.get_xscale() == scale
    assert left.get_title() == "best fit: " + ("lognormal" if scale == "log" else "normal")
    along = np.log10 if scale == "log" else np.asarray
    edges = np.array([[bar.get_x(), bar.get_x() + bar.get_width()] for bar in left.patches])
    areas = np.diff(along(edges)).ravel() * [bar.get_height() for bar in left.patches]
    assert areas.sum() == pytest.approx(1, abs=2.1 / SAMPLES)  # one value is beyond each end
    tolerance = stats.kstwo(SAMPLES).isf(1e-4)
    assert np.cumsum(areas) == pytest.approx(exact.cdf(edges[:, 1]), abs=tolerance)
    for label in ("sample: cumulative", "best fit: cumulative"):
        x, cumulative = points(right, label)
        assert cumulative == pytest.approx(exact.cdf(x), abs=tolerance)
    x, fitted = points(left, "best fit: density")
    areas = np.diff(along(x)) * (fitted[1:] + fitted[:-1]) / 2
    assert np.cumsum(areas) == pytest.approx(exact.cdf(x[1:]), abs=tolerance)


def test_a_result_without_histograms_still_shows_its_fits(result):
    older = Result({name: rows for name, rows in result.items() if name != "histogram"})
    assert "Density of wide" in charts(density.densities, older)
    assert "Density of wide" not in charts(density.densities, result)


def test_outliers_count_but_do_not_stretch_the_bins():
    bins = histogram(np.r_[-1e9, np.linspace(0, 1, 1998), 1e9, np.inf, np.nan])
    assert (bins[0]["low"], bins[-1]["high"]) == (0, 1)
    assert sum(row["count"] for row in bins) == 1998
    assert bins[-1]["cumulative"] == 1999 / 2000


def test_no_scatter_gives_no_bins():
    assert histogram(np.full(100, 3.0)) == histogram(np.full(100, np.inf)) == []
