import numpy as np

from fatrel.report.page.risk import risk_tables
from fatrel.report.plots import crack, curves
from fatrel.report.plots.canvas import View
from fatrel.report.plots.registry import styled
from fatrel.report.result import Result

SAW_TOOTH = [[1, 1e-30], [50, 1e-4], [51, 1e-7], [100, 1e-5]]
INSPECTED = {
    "hazard": [{"cycles": 100, "hazard": 1e-5, "lincoln": 3e-5}],
    "hazard_curve": [{"cycles": n, "hazard": hazard} for n, hazard in SAW_TOOTH],
    "inspections": [
        {"cycles": 20, "found": 0.0, "state": "done"},
        {"cycles": 50, "found": 0.25, "state": "planned"},
    ],
}


def result(**tables):
    tables["summary"] = [{"cycles": 100, "pf": 0.1}]
    own = {"scenario": "base", "solver": "a"}
    return Result({name: [own | row for row in rows] for name, rows in tables.items()})


def drawn(plot, **tables):
    with styled():
        [chart] = plot(View(result(**tables)))
    return chart.figure.axes[0]


def points(axes, label):
    return [each.get_xydata().tolist() for each in axes.lines if each.get_label() == label]


def test_growth_has_a_median_and_a_band_for_each_size_in_millimetres():
    rows = [
        {"cycles": n, "quantile": share, "a": n * a / 1000, "c": n * a / 500}
        for n in (1, 2)
        for share, a in [(0.05, 1), (0.5, 2), (0.95, 4)]
    ]
    axes = drawn(crack.growth, growth=rows)
    assert points(axes, "depth a") == [[[1, 2], [2, 4]]]
    assert points(axes, "length c") == [[[1, 4], [2, 8]]]
    band = axes.collections[0].get_paths()[0].vertices.tolist()
    assert set(map(tuple, band)) == {(1, 1), (2, 2), (1, 4), (2, 8)}


def test_each_tip_has_its_own_size_and_the_a_tip_ends_at_the_wall():
    rows = [
        {"a": 0.001, "c": 0.002, "k_max_a": 7, "k_max_c": 6, "toughness": 60},
        {"a": 0.01, "c": 0.03, "k_max_a": None, "k_max_c": 55, "toughness": 60},
    ]
    axes = drawn(crack.stress_intensity, stress_intensity=rows)
    np.testing.assert_equal(points(axes, "a-tip, against a"), [[[1, 7], [10, np.nan]]])
    assert points(axes, "c-tip, against c") == [[[2, 6], [30, 55]]]
    assert points(axes, "toughness")[0][0][1] == 60


def test_the_hazard_is_a_saw_tooth_with_its_inspections_and_lincoln_s_value():
    axes = drawn(curves.hazard, **INSPECTED)
    assert axes.lines[0].get_xydata().tolist() == SAW_TOOTH
    assert [line[0][0] for line in points(axes, "inspection")] == [20, 50]
    assert points(axes, "Lincoln's value") == [[[100, 3e-5]]]
    low, high = axes.get_ylim()
    assert 1e-12 < low < 1e-7 and 1e-4 < high < 1e-2


def test_the_page_has_the_inspections_and_lincoln_s_value():
    levels, inspections = risk_tables(result(**INSPECTED))
    cells = {name.text: cell.text for name, cell in zip(levels.header, levels.rows[0], strict=True)}
    assert float(cells["by Lincoln"]) == 3e-5
    assert [[cell.text for cell in row[1:]] for row in inspections.rows] == [
        ["20", "done", "nothing"],
        ["50", "planned", "25%"],
    ]
