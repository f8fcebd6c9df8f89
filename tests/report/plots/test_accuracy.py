"""The plots of error, calls and time."""

import numpy as np
import pytest

import fatrel
from fatrel.case.shipped import shipped_cases
from fatrel.report.plots import levels, run_time
from fatrel.report.plots.canvas import View
from fatrel.report.plots.registry import styled
from fatrel.report.result import Result

CASE = """
variables: {N: {dist: lognormal, median: 1000, log_std: 0.5}}
failure: {kind: life, life: N, cycles: [900, 500, 700]}
solvers: [{method: form, label: _$f$}, {method: mcs, samples: 2000}]
"""
TIMED = {
    "summary": [
        {"solver": "grid", "pf": 0.21, "seconds": 0.5},
        {"solver": "mcs", "pf": 0.2, "pf_low": 0.18, "pf_high": 0.23, "seconds": 9},
        {"solver": "form", "pf": 0.1, "seconds": 0.01},
    ],
    "comparison": [{"solver": "grid", "reference": "mcs"}],
    "convergence": [
        {"solver": "grid", "step": 0.2, "calls": 5, "value": 0.1, "seconds": 0.1},
        {"solver": "grid", "step": 0.1, "calls": 25, "value": 0.21, "seconds": 0.4},
        {"solver": "mcs", "samples": 10, "value": 0.3, "seconds": 1},
        {"solver": "mcs", "samples": 80, "value": 0.2, "seconds": 8},
        {"solver": "mcs", "samples": 80, "value": 0.01, "seconds": 8, "cycles": 5},
    ],
}


def panels(plot, result):
    with styled():
        return [axes for chart in plot(View(result)) for axes in chart.figure.axes]


def points(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label() == label]


def timed(**changed):
    own = {"scenario": "base", "cycles": 10, "quantity": "pf"}
    return Result({name: [own | row for row in rows] for name, rows in (TIMED | changed).items()})


def solved(path, text):
    path.write_text(text)
    return fatrel.solve(fatrel.load(path), workers=1)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("levels") / "case.yaml", CASE)


def test_error_is_the_closed_form_against_the_sample_inside_its_band(result):
    from scipy import stats

    sampled = sorted(
        (row["cycles"], row["pf"], row["pf_low"], row["pf_high"])
        for row in result["summary"]
        if row["solver"] == "mcs"
    )
    cycles, pf, low, high = np.transpose(sampled)
    exact = stats.lognorm(0.5, scale=1000).cdf(cycles)
    [axes] = panels(levels.error_by_level, result)
    [drawn] = points(axes, " _$f$")
    assert drawn == pytest.approx(np.c_[cycles, 100 * (exact - pf) / pf], abs=0.01)
    band = axes.collections[0].get_paths()[0].vertices
    ends = np.unique(band[band[:, 0] == 500, 1])
    assert ends == pytest.approx(100 * (np.array([low[0], high[0]]) / pf[0] - 1))


def test_calls_of_the_levels_add_up_to_the_solvers(result):
    [axes] = panels(levels.calls_by_level, result)
    [drawn] = points(axes, " _$f$")
    assert drawn[:, 0].tolist() == [500, 700, 900]
    assert drawn[:, 1].sum() == result["summary"][0]["calls"]
    assert not points(axes, "mcs")


def test_the_first_level_costs_what_it_costs_alone(tmp_path):
    cam = shipped_cases()["door_cam"].read_text().split("solvers:")[0] + "solvers: [sorm]"
    alone = solved(tmp_path / "one.yaml", cam)
    both = solved(tmp_path / "two.yaml", cam.replace("20000", "[20000, 30000]"))
    assert both["level_calls"][0]["calls"] == alone["summary"][0]["calls"]
    for plot in (levels.error_by_level, levels.calls_by_level):
        assert not panels(plot, alone)


def test_calls_are_not_drawn_for_one_search_among_many(result):
    bounds = [{"scenario": "base", "solver": "_$f$"}]
    assert not panels(levels.calls_by_level, Result({**result, "bounds": bounds}))


def test_rounds_and_answers_are_errors_against_the_reference():
    [axes] = panels(run_time.time_and_accuracy, timed())
    rounds, answer = points(axes, "grid")
    assert rounds == pytest.approx(np.array([[0.1, -50], [0.4, 5]]))
    assert answer == pytest.approx(np.array([[0.5, 5]]))
    assert points(axes, "mcs")[0] == pytest.approx(np.array([[1, 50], [8, 0]]))
    assert points(axes, "form")[0] == pytest.approx(np.array([[0.01, -50]]))
    [band] = axes.patches
    assert (band.get_y(), band.get_height()) == pytest.approx((-10, 25))


def test_time_is_against_each_solvers_own_effort():
    drawn = {
        (axes.get_title(), axes.get_xlabel()): axes.lines[0].get_xydata().tolist()
        for axes in panels(run_time.run_time, timed())
    }
    assert drawn == {
        ("mcs", "Samples"): [[10, 1], [80, 8]],
        ("grid", "Grid step"): [[0.2, 0.1], [0.1, 0.4]],
    }


def test_time_needs_two_solvers_and_accuracy_a_reference_that_saw_a_failure():
    for plot in (run_time.run_time, run_time.time_and_accuracy):
        assert not panels(plot, timed(convergence=TIMED["convergence"][2:]))
    unseen = [row | {"pf": 0} for row in TIMED["summary"]]
    assert not panels(run_time.time_and_accuracy, timed(summary=unseen))
