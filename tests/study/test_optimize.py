import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import optimize, special, stats

import fatrel
from fatrel.case.shipped import copy_case
from fatrel.cli import main

BETA = -special.ndtri(1e-3)
BEAM = """
    constants: {b: 40, h: 20}
    variables:
      M: {dist: lognormal, median: 1e6, log_std: 0.12}
      S: {dist: lognormal, median: 300, log_std: 0.05}
    model: {stress: 6 * M / (b * h^2), girth: 2 * (b + h)}
    failure: {kind: limit_state, g: S - stress, target: {pf: 1e-3}}
    optimize:
      minimize: girth
      vary: {b: {lower: 2, upper: 100}, h: {lower: 5, upper: 200}}
"""
MODULUS = 6e6 / 300 * np.exp(BETA * 0.13)  # b h²
BEST_BEAM = {"b": (MODULUS / 4) ** (1 / 3), "h": 2 * (MODULUS / 4) ** (1 / 3)}


@pytest.fixture
def optimized(write_case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(case, *settings, flags=(), status=0):
        arguments = ["optimize", str(write_case(case)), "--json", *flags]
        done = CliRunner().invoke(main, arguments + [f"--set={each}" for each in settings])
        assert done.exit_code == status, done.output
        tables = json.loads(done.stdout)
        values = {row["constant"]: row["value"] for row in tables["constants"]}
        return tables | {"values": values, "warnings": done.stderr}

    return run


@pytest.mark.parametrize("start", [(40, 20), (2, 5), (100, 200)], ids=["near", "fails", "safe"])
def test_the_beam_meets_its_closed_form_from_any_start(optimized, start):
    found = optimized(BEAM, f"constants.b={start[0]}", f"constants.h={start[1]}")
    assert found["values"] == pytest.approx(BEST_BEAM, rel=0.005)
    [target] = found["constraints"]
    assert target["binds"] and target["verdict"] != "exceeds"
    assert found["objective"][0]["start"] == pytest.approx(2 * sum(start))


def test_two_failure_modes_share_the_risk_as_lagrange_says(optimized):
    def reliability(a, b):
        return special.ndtr(np.log(a / 10) / 0.1) * special.ndtr(np.log(b / 4) / 0.25)

    def b_of(a):
        return optimize.brentq(lambda b: reliability(a, b) - (1 - 1e-3), 4, 1e3)

    a = optimize.minimize_scalar(lambda a: a + b_of(a), bounds=(13.7, 20), method="bounded").x
    found = optimized("""
        constants: {a: 20, b: 20}
        variables:
          F: {dist: lognormal, median: 10, log_std: 0.1}
          T: {dist: lognormal, median: 4, log_std: 0.25}
        failure: {kind: limit_state, g: "min(1000 * (a - F), 1 - T / b)", target: {pf: 1e-3}}
        optimize:
          minimize: a + b
          vary: {a: {lower: 5, upper: 40}, b: {lower: 0, upper: 40}}
    """)
    assert found["values"] == pytest.approx({"a": a, "b": b_of(a)}, rel=0.005)


def test_a_hazard_target(optimized):
    def hazard(median):
        life = stats.lognorm(np.hypot(0.4, 0.3), scale=median)
        return 1 - life.sf(20) / life.sf(19)

    product = optimize.brentq(lambda median: hazard(median) - 1e-4, 40, 400) * 1e3  # d³ t²
    t = (product / 1.5**3) ** 0.2
    found = optimized("""
        constants: {d: 12, t: 12}
        variables:
          load: {dist: lognormal, median: 1, log_std: 0.1}
          scatter: {dist: lognormal, median: 1, log_std: 0.4}
        failure:
          kind: life
          life: scatter * (d / load)^3 * t^2 / 1000
          cycles: 20
          period: 1
          target: {hazard: 1e-4}
        optimize:
          minimize: d + t
          vary: {d: {lower: 1, upper: 50}, t: {lower: 1, upper: 50}}
    """)
    assert found["values"] == pytest.approx({"d": 1.5 * t, "t": t}, rel=0.005)


def test_the_worst_scenario_a_constraint_and_a_bound_bind(optimized):
    settings = (
        "optimize.subject_to=[h / b <= 1.5, 1 < b < 90]",
        "scenarios.hot={variables.S.median: 250}",
    )
    found = optimized(BEAM, *settings, flags=["--solver=form"])
    b = (1.2 * MODULUS / 1.5**2) ** (1 / 3)
    assert found["values"] == pytest.approx({"b": b, "h": 1.5 * b}, rel=1e-3)
    binding = [(row["scenario"], row["constraint"]) for row in found["constraints"] if row["binds"]]
    assert binding == [("hot", "pf <= 0.001"), ("base", "h / b <= 1.5")]
    found = optimized(BEAM, "optimize.vary.h.upper=30", flags=["--solver=form"])
    assert found["values"] == pytest.approx({"b": MODULUS / 900, "h": 30}, rel=1e-3)
    assert [row["at_bound"] for row in found["constants"]] == [None, "upper"]


def test_a_constraint_holds_in_every_scenario(optimized):
    settings = (
        "optimize.subject_to=[stress <= 150, h / b <= 2]",
        "scenarios.hot={variables.M.median: 1.2e6}",
    )
    found = optimized(BEAM, *settings, flags=["--solver=form"])
    b, h = found["values"].values()
    assert 6 * 1.2e6 * np.exp(0.12**2 / 2) / (b * h**2) == pytest.approx(150, rel=1e-4)
    listed = [(row["scenario"], row["constraint"]) for row in found["constraints"][2:]]
    assert listed == [("base", "stress <= 150"), ("base", "h / b <= 2"), ("hot", "stress <= 150")]


def test_a_scenario_a_sixth_under_its_target_does_not_bind(optimized):
    found = optimized(BEAM, "scenarios.mild={variables.S.median: 301.8}", flags=["--solver=form"])
    assert [row["binds"] for row in found["constraints"]] == [True, False]


def test_a_solid_shaft_is_left_though_its_bore_has_no_slope(optimized):
    found = optimized(
        """
        constants: {d: 45, bore: 0}
        variables: {M: {dist: lognormal, median: 4e5, log_std: 0.1}}
        failure: {kind: limit_state, g: 1 - M * d / (10 * (d^4 - bore^4)), target: {beta: 3}}
        optimize:
          minimize: d^2 - bore^2
          vary: {d: {lower: 20, upper: 60}, bore: {lower: 0, upper: 55}}
          subject_to: d - bore >= 8
        """,
        flags=["--solver=form"],
    )
    d = optimize.brentq(lambda d: 10 * (d**4 - (d - 8) ** 4) / d - 4e5 * np.exp(0.3), 20, 60)
    assert found["values"] == pytest.approx({"d": d, "bore": d - 8}, rel=1e-3)


def test_a_hazard_that_peaks_early(optimized):
    found = optimized("""
        constants: {A: 60}
        variables: {e: {dist: lognormal, median: 100, log_std: 2.5}}
        failure: {kind: life, life: e * (A / 100)^5, cycles: 50, target: {hazard: 5e-3}}
        optimize: {minimize: A, vary: {A: {lower: 20, upper: 400}}}
    """)

    def highest(A):
        life, ends = stats.lognorm(2.5, scale=100 * (A / 100) ** 5), np.linspace(1, 50, 2000)
        return max(1 - life.sf(ends) / life.sf(ends - 1))

    best = optimize.brentq(lambda A: highest(A) - 5e-3, 100, 400)
    assert found["values"]["A"] == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize(("pf", "binding"), [(1e-3, "events"), (1e-5, "pf")])
def test_a_rotor_meets_its_target_risk_and_any_other_target(optimized, tmp_path, pf, binding):
    copy_case("faa_ring", tmp_path)
    (tmp_path / "zones.csv").write_text(
        "zone,stress [MPa],volume [mm^3],crack,depth [mm]\n"
        "bore,570,9e5,embedded,3\nweb,450,3e6,embedded,9\n"
    )
    found = optimized(
        """
        constants: {k: 1}
        failure:
          kind: crack_growth
          cycles: 15000
          zones: {table: zones.csv}
          anomalies: data/hard_alpha_2001.csv
          material: {law: paris, C: 9.25e-13, n: 3.87, toughness: 60, density: 4450}
          stress_factor: k
        optimize: {maximize: k, vary: {k: {lower: 0.5, upper: 2}}}
        """,
        f"failure.target={{pf: {pf}}}",
    )
    [row] = [row for row in found["constraints"] if row["binds"]]
    assert row["constraint"].startswith(binding)
    assert row["value"] == pytest.approx(row["limit"], rel=0.02)
    assert {row["verdict"] for row in found["constraints"]} == {"meets"}


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        (["optimize.minimize=M"], "No constant under 'vary' changes 'M'"),
        (["model.girth=b + h - 500"], "'girth' is negative"),
    ],
)
def test_a_doubtful_objective_is_warned_of(optimized, settings, warning):
    assert warning in optimized(BEAM, *settings, flags=["--solver=form"])["warnings"]


def test_a_constant_may_be_the_mean_of_a_variable(optimized):
    found = optimized("""
        constants: {size: 30}
        variables:
          R: {dist: normal, mean: size, std: 1}
          S: {dist: normal, mean: 10, std: 2}
        failure: {kind: limit_state, g: R - S, target: {beta: 3}}
        optimize: {maximize: 1 / R, vary: {size: {lower: 0, upper: 50}}}
    """)
    assert found["values"]["size"] == pytest.approx(10 + 3 * 5**0.5, rel=0.002)


def test_with_nothing_random_it_is_the_design_that_just_lasts(optimized):
    found = optimized("""
        constants: {d: 5}
        failure: {kind: life, life: d^4, cycles: 1e4, target: {pf: 1e-3}}
        optimize: {minimize: d, vary: {d: {lower: 1, upper: 50}}}
    """)
    assert 10 < found["values"]["d"] < 10.01


def test_the_independent_run_corrects_a_biased_solver(optimized):
    found = optimized(
        """
        constants: {a: 5}
        variables: {x: {dist: normal, mean: 0, std: 1}, y: {dist: normal, mean: 0, std: 1}}
        failure: {kind: limit_state, g: a - x - 0.1 * y^2, target: {pf: 1e-3}}
        optimize: {minimize: a, vary: {a: {lower: 1, upper: 9}}}
        """,
        flags=["--solver=form"],
    )
    y, weights = np.polynomial.hermite_e.hermegauss(60)
    pf = weights @ special.ndtr(0.1 * y**2 - found["values"]["a"]) / weights.sum()
    assert pf == pytest.approx(1e-3, rel=0.05)
    assert "corrected" in found["warnings"]


def test_with_no_feasible_design_it_says_how_near_it_came(optimized):
    found = optimized(BEAM, "optimize.vary.b.upper=18", "optimize.vary.h.upper=38", status=1)
    assert found["values"] == {"b": 18, "h": 38}
    nearest = special.ndtr(-np.log(18 * 38**2 * 300 / 6e6) / 0.13)
    assert found["constraints"][0]["value"] == pytest.approx(nearest, rel=4 * 0.004)
    assert "No design was found" in found["warnings"]


def test_a_costly_model_is_learnt_once_and_its_runs_are_kept(optimized, tmp_path):
    (tmp_path / "beam.py").write_text(
        "def stress(M, b, h):\n"
        "    with open(__file__ + '.log', 'a') as log:\n"
        "        log.write('.')\n"
        "    return 6 * M / (b * h**2) * (1 + b / h) ** 0.2 / 1.5**0.2\n"
    )
    step = "{use: python, file: beam.py, function: stress, inputs: [M, b, h], outputs: [s]}"
    case = BEAM.replace("stress: 6 * M / (b * h^2)", f"fe: {step}").replace("- stress", "- fe.s")
    found, runs = optimized(case), len((tmp_path / "beam.py.log").read_text())

    def girth(ratio):
        return (1 + ratio) * (MODULUS * ((1 + ratio) / 1.5) ** 0.2 / ratio) ** (1 / 3)

    best = optimize.minimize_scalar(girth, bounds=(0.1, 2), method="bounded")
    assert found["objective"][0]["value"] == pytest.approx(2 * best.fun, rel=0.005)
    assert runs <= found["objective"][0]["runs"] + 2 < 100
    assert optimized(case)["values"] == found["values"]
    assert len((tmp_path / "beam.py.log").read_text()) == runs


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is missing: install calculix-ccx")
def test_a_disk_through_calculix_in_under_100_runs(optimized, tmp_path):
    copy_case("disk_sizing", tmp_path)
    found = optimized((tmp_path / "disk_sizing.yaml").read_text())
    assert found["objective"][0]["runs"] < 100
    assert found["constraints"][0]["value"] == pytest.approx(1e-3, rel=0.1)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("optimize.vary.w={lower: 1, upper: 2}", "'w' is not a constant"),
        ("optimize.vary.b={lower: 1}", "'upper' is missing"),
        ("optimize.vary.b=[1, 2]", "a range needs both its keys"),
        ("optimize.minimize=pf", "cannot be the objective"),
        ("optimize.subject_to=b - h", "must be an inequality"),
        ("optimize.subject_to=b == h", "must be an inequality"),
        ("optimize.minimize=weight", "unknown name 'weight'"),
    ],
)
def test_bad_keys_are_refused_by_any_command(write_case, setting, cause):
    with pytest.raises(fatrel.InputError, match=cause):
        fatrel.load(write_case(BEAM), [setting])


def test_a_case_without_a_target_is_refused(write_case):
    path = write_case(BEAM.replace(", target: {pf: 1e-3}", ""))
    done = CliRunner().invoke(main, ["optimize", str(path)])
    assert done.exit_code == 2 and "no target to design to" in done.stderr
