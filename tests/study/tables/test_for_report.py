import hashlib

import numpy as np
import pytest
from scipy import special

import fatrel
from fatrel.case.shipped import shipped_cases
from fatrel.parallel.executor import Executor
from fatrel.report.plots import goodman, hysteresis, sn_curve
from fatrel.report.plots.canvas import View, column
from fatrel.report.plots.registry import styled
from fatrel.report.result import TABLES
from fatrel.report.rows import groups, where
from fatrel.report.summary.verdict import Summary
from fatrel.study.run import run_case
from fatrel.study.tables import for_report
from fatrel.study.tables.description import description_tables
from fatrel.study.tables.for_report import without_report_tables

FEW = "solvers=[{method: mcs, samples: 2000}]"
LOADS = "load\n0\n400\n-100\n300\n50\n250\n-350\n"
STEEL = {"E": 2e5, "K": 1200, "n": 0.2, "sigma_f": 900, "epsilon_f": 0.25, "b": -0.095, "c": -0.47}
CUBIC = {"stress": "range", "median": "1e12 / stress**3"}
CRACK = {
    "geometry": {"shape": "hole_corner", "radius": "3 mm", "width": 0.1, "thickness": "5 mm"},
    "initial": {"a": "1 mm", "c": "1 mm"},
    "material": {"law": "nasgro", "C": 1e-10, "n": 3, "p": 0.5, "q": 0.5, "toughness": 40},
    "blocks": [{"max": 100, "min": 0}],
}
ROTOR = {
    "material": {"law": "paris", "C": 1e-11, "n": 3, "toughness": 60, "density": 4400},
    "anomalies": {"table": str(shipped_cases()["faa_ring"].parent / "data/hard_alpha_2001.csv")},
    "zones": [{"crack": "embedded", "stress": 500, "volume": 1e-3}],
}


def case(kind, **keys):
    variables = {name: {"dist": "lognormal", "median": 1, "cov": 0.1} for name in "xy"}
    return {"variables": variables, "failure": {"kind": kind, "cycles": 1000, **keys}}


def charts(plot, result):
    with styled():
        return list(plot(View(result)))


@pytest.fixture
def history(tmp_path):
    (tmp_path / "load.csv").write_text(LOADS)
    return {"file": "load.csv", "scale": "x * y"}


@pytest.mark.parametrize(
    ("kind", "keys", "defaults"),
    [
        (
            "stress_life",
            {"history": {"file": "load.csv", "scale": "x * y"}, "sn": CUBIC},
            "history.residue=repeat sn.scatter=none mean_stress=none miner=1 on_nan=error "
            "correlation=none variables.*.varies=per_part",
        ),
        (
            "stress_life",
            {"blocks": [{"range": 9}] * 2, "sn": {"standard": "iiw", "detail": "90"}},
            "sn.dependence=full sn.thickness=none",
        ),
        (
            "stress_life",
            {
                "blocks": [{"range": 9}] * 2,
                "sn": CUBIC | {"scatter": {"dist": "weibull", "shape": 3}},
            },
            "sn.dependence=independent",
        ),
        (
            "strain_life",
            {"history": {"file": "load.csv"}, "material": STEEL},
            "mean_stress=swt scatter=none miner=1",
        ),
        ("cumulative_damage", {"sites": {"A": "x / 1e4"}}, "threshold=1"),
        (
            "fracture",
            CRACK,
            "geometry.cracks=1 geometry.one_crack=shah geometry.surface_factor=1 residual=none "
            "compression=open retardation=none material.threshold=0 material.alpha=2.5 "
            "material.closure=true material.rate_unit=m/cycle",
        ),
        (
            "crack_growth",
            ROTOR,
            "anomalies.tails=extrapolate material.stress_ratio=0 near_surface=false "
            "stress_gradient=false stress_factor=1 target_risk=1e-09",
        ),
    ],
)
def test_every_question_states_the_defaults_that_it_took(write_case, history, kind, keys, defaults):
    scenario = fatrel.load(write_case(case(kind, **keys))).scenarios["base"]
    rows = [row for row in description_tables(scenario)["assumptions"] if row["default"]]
    taken = {f"{row['key'].removeprefix('failure.')}={row['default']}" for row in rows}
    assert taken >= set(defaults.split())
    # A key that gains a default must be described, or a reader would not learn of it.
    question = scenario.file.failure
    for key in type(question).model_fields.keys() - question.model_fields_set - {"on_nan"}:
        assert getattr(question, key) in (None, ()) or any(t.startswith(f"{key}=") for t in taken)


def test_a_history_has_its_source_its_scatter_and_the_damage_of_each_range(solve_case, history):
    sn = CUBIC | {"scatter": {"dist": "lognormal", "log_std": 0.4}}
    keys = {"history": history | {"scale": 1}, "sn": sn, "mean_stress": "none", "miner": 0.5}
    result = solve_case(case("stress_life", **keys), FEW)
    assert set(result) <= TABLES
    [source], [latent] = result["sources"], result["latent_variables"]
    assert (source["name"], source["key"], source["rows"]) == (
        "load.csv",
        "failure.history.file",
        7,
    )
    assert source["sha256"] == hashlib.sha256(LOADS.encode()).hexdigest()
    assert (latent["variable"], latent["given"]) == ("sn.scatter", "log_std: 0.4")
    assert where(result["assumptions"], key="failure.miner")[0]["default"] is None
    bins, curve, ranges = result["damage_bins"], result["sn_curve"], np.array([200, 400, 750])
    assert column(bins, "stress") == pytest.approx(ranges)
    assert column(bins, "damage") == pytest.approx(ranges**3 / 1e12)
    assert result["nominal_outcome"][0]["value"] == pytest.approx(0.5e12 / np.sum(ranges**3))
    lives = 1e12 / column(curve, "stress") ** 3
    assert column(curve, "life") == pytest.approx(lives)
    assert column(curve, "life_low") == pytest.approx(lives * np.exp(0.4 * special.ndtri(0.025)))
    axes = charts(sn_curve.sn_curve, result)[0].figure.axes[0]
    assert axes.lines[-1].get_xdata()[:3] == pytest.approx([3000, 2000, 1000])


def test_the_bins_of_a_weibull_spectrum_meet_the_incomplete_gamma_function(solve_case):
    spectrum = {"weibull": {"shape": 0.8, "scale": 10}, "count": 1e5}
    bins = solve_case(case("stress_life", spectrum=spectrum, sn=CUBIC), FEW)["damage_bins"]
    order = 1 + 3 / 0.8
    assert column(bins, "damage").sum() == pytest.approx(1e-4 * special.gamma(order), rel=1e-5)
    below = special.gammainc(order, (column(bins, "stress_high") / 10) ** 0.8)
    assert np.cumsum(column(bins, "share")) == pytest.approx(below, abs=0.005)


def test_a_goodman_diagram_needs_a_mean_stress_rule(solve_case, stress_life_case):
    block = {"max": "s", "min": 0}
    for rule, count in ("none", 0), ({"rule": "none", "ultimate": 900}, 0), ("swt", 1):
        result = solve_case(stress_life_case([block], 1e5, rule), FEW)
        assert len(charts(goodman.goodman, result)) == count


def test_a_costly_stress_stands_at_its_mean_over_the_sample(solve_case, tmp_path):
    (tmp_path / "fe.py").write_text("def stress(x):\n    return 100 * x\n")
    step = {"use": "python", "file": "fe.py", "function": "stress", "outputs": "s"}
    keys = case("stress_life", blocks=[{"range": "fe.s"}], sn=CUBIC) | {"model": {"fe": step}}
    result = solve_case(keys, "solvers=[{method: mcs, samples: 20}]")
    [row], [sampled] = result["damage_bins"], where(result["statistics"], quantity="fe.s")
    assert row["stress"] == pytest.approx(sampled["mean"])


def test_loops_close_on_the_stresses_and_strains_of_the_table_loops(solve_case, history):
    result = solve_case(case("strain_life", history=history, material=STEEL), FEW)
    (_, first), *loops = groups(result["hysteresis"], "loop").items()
    stress, strain = column(first, "stress"), column(first, "strain")
    assert strain == pytest.approx(stress / 2e5 + (stress / 1200) ** 5)
    assert len(loops) == 3
    for (_, rows), listed in zip(loops, result["loops"], strict=True):
        for key in "stress", "strain":
            path = column(rows, key)
            assert path[-1] == pytest.approx(path[0])
            assert [path.min(), path.max()] == pytest.approx(
                [listed[f"{key}_{e}"] for e in ("min", "max")]
            )
    assert len(charts(hysteresis.hysteresis, result)[0].figure.axes[0].lines) == 4


def test_a_solver_with_no_ranking_gets_forms_where_that_bears_it_out(solve_case, limit_state_case):
    rows = solve_case(limit_state_case("5 - 3 * a - 4 * b", "a", "b"), FEW)["drivers"]
    assert column(rows, "importance") == pytest.approx([9 / 25, 16 / 25], rel=1e-3)
    # The nearest point of a shell says nothing of it: beta is 2.9 by FORM, but 0.3 in truth.
    shell = f"8.5 - {' - '.join(f'{name}**2' for name in 'abcdefgh')} - a / 100"
    assert "drivers" not in solve_case(limit_state_case(shell, *"abcdefgh"), FEW)


def test_with_nothing_random_the_answer_is_the_life(solve_case):
    keys = {"kind": "stress_life", "cycles": 1e5, "blocks": [{"range": 100}], "sn": CUBIC}
    summary = Summary.of(solve_case({"failure": keys | {"target": {"pf": 1e-9}}}, FEW))
    assert summary.tone == "good"
    assert summary.headline.startswith("Meets the target. The life is 1,000,000 cycles, so")


def test_a_fault_costs_one_table_and_a_sweep_gets_none(write_case, stress_life_case, monkeypatch):
    loaded = fatrel.load(write_case(stress_life_case(["s"], 1e6)), [FEW])
    own = {"assumptions", "sn_curve", "damage_bins", "nominal_outcome", "drivers"}
    assert not own & set(run_case(without_report_tables(loaded), Executor()))
    monkeypatch.setattr(for_report, "description_tables", lambda _: 1 / 0)
    assert own - set(run_case(loaded, Executor())) == {"assumptions"}
