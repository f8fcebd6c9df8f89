import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import optimize, stats

import fatrel
from fatrel.case.shipped import shipped_cases
from fatrel.cli import main
from fatrel.inputs.errors import InputError
from fatrel.report.service import CycleUnit
from tests.long import long

LIFE = stats.lognorm(0.5, scale=100)


def case(cycles, solver="auto", life="a * b", **keys):
    factor = {"dist": "lognormal", "median": 10}
    return {
        "constants": {"size": 1, "design_life": 20},
        "variables": {"a": factor | {"log_std": 0.3}, "b": factor | {"log_std": 0.4}},
        "failure": {"kind": "life", "life": life, "cycles": cycles, **keys},
        "solvers": [{"method": "auto", "sensitivity": False} if solver == "auto" else solver],
    }


def hazard(cycles, period=1):
    return 1 - LIFE.sf(cycles) / LIFE.sf(cycles - period)


def assert_within_error(row, exact):
    """Four standard errors, and the bias that a widened span may have."""
    error = (row["hazard_high"] - row["hazard_low"]) / 3.92
    assert row["hazard"] == pytest.approx(exact, abs=4 * error + 0.004 * exact)


@pytest.mark.parametrize("period", [long(1), 1e-3])
def test_the_hazard_has_the_target_accuracy_in_both_tails(solve_case, period):
    result = solve_case(case([10, "design_life", 100, 600], period=period))
    for row in result["hazard"]:
        assert_within_error(row, hazard(row["cycles"], period))
        assert row["hazard_high"] / row["hazard_low"] < 1.05
        assert row["beta"] == pytest.approx(-stats.norm.ppf(row["hazard"]))


@pytest.mark.parametrize("solver", ["mcs", "subset", "dpim", {"method": "mcs", "samples": 6e6}])
def test_other_samplers(solve_case, solver):
    [row] = solve_case(case(50, solver, period=2))["hazard"]
    assert_within_error(row, hazard(50, 2))


@pytest.mark.parametrize("period", [5, 1e-6])
def test_form_is_exact_for_a_lognormal_life(solve_case, period):
    result = solve_case(case([4, 30], "form", period=period))
    expected = [LIFE.cdf(4) - LIFE.cdf(4 - period), hazard(30, period)]
    assert [row["hazard"] for row in result["hazard"]] == pytest.approx(expected, rel=5e-3)


def test_a_short_period_does_not_borrow_from_a_jump_beside_it(solve_case):
    built = case(59, life="where(60 < a * b < 62, 60, a * b)", period=0.01)
    assert_within_error(solve_case(built)["hazard"][0], hazard(59, 0.01))


@pytest.mark.parametrize("solver", ["auto", "form"])
@pytest.mark.parametrize(
    ("target", "verdict", "reached"),
    [
        ({"pf": 1e-7}, "exceeds", LIFE.ppf(1e-7)),
        ({"beta": 1}, "meets", LIFE.ppf(stats.norm.cdf(-1))),
        ({"hazard": 1e-5}, "exceeds", optimize.brentq(lambda t: hazard(t) - 1e-5, 2, 50)),
        ({"hazard_beta": 1}, "meets", None),
    ],
)
def test_when_a_target_is_first_exceeded(solve_case, solver, target, verdict, reached):
    [row] = solve_case(case(20, solver, target=target))["target"]
    assert (row["measure"], row["target"]) == next(iter(target.items()))
    assert row["verdict"] == verdict
    assert row["cycles_reached"] == (reached and pytest.approx(reached, rel=0.02))


@pytest.mark.parametrize("solver", ["auto", "form"])
def test_a_hazard_that_peaks_between_the_levels_misses_the_target(solve_case, solver):
    [row] = solve_case(case([20, 1000], solver, target={"hazard": 0.015}))["target"]
    assert hazard(1000) < 0.015
    assert row["verdict"] == "exceeds"
    assert row["value"] == pytest.approx(hazard(np.arange(2, 1000)).max(), rel=0.06)


def test_a_target_that_the_samples_cannot_resolve_gets_no_time(solve_case):
    [row] = solve_case(case(5, {"method": "mcs", "samples": 1e5}, target={"pf": 1e-8}))["target"]
    assert (row["verdict"], row["cycles_reached"]) == ("undecided", None)


def test_a_certain_life(solve_case):
    result = solve_case(case([6, 8, 20], life="7.5", target={"hazard": 1e-3}))
    assert [row["hazard"] for row in result["hazard"]] == [0, 1, None]
    assert result["target"][0]["cycles_reached"] == 7.5


def test_an_interval_takes_its_worst_value(solve_case):
    built = case(30, "form", life="a * b * k", period=1)
    built["variables"]["k"] = {"dist": "interval", "lower": 1, "upper": 2}
    assert solve_case(built)["hazard"][0]["hazard"] == pytest.approx(hazard(30), rel=1e-4)


def test_damage_drawn_in_every_cycle(solve_case):
    built = {
        "variables": {"d": {"dist": "exponential", "mean": 0.01, "varies": "per_cycle"}},
        "failure": {"kind": "cumulative_damage", "sites": {"a": "d"}, "cycles": 85, "period": 1},
        "solvers": [{"method": "mcs", "samples": 40_000}],
    }
    exact = 1 - stats.gamma.cdf(100, 85) / stats.gamma.cdf(100, 84)
    assert_within_error(solve_case(built)["hazard"][0], exact)


def test_a_rotor_s_hazard_is_the_slope_of_its_pf():
    settings = ["failure.cycles=[14900, 15000, 15100]", "failure.period=1", "expect=[]"]
    settings += ["scenarios=null"]
    loaded = fatrel.load(shipped_cases()["faa_ring"], settings)
    result = fatrel.solve(loaded, solvers=["integration"])
    before, _, after = (row["pf"] for row in result["summary"])
    assert result["hazard"][1]["hazard"] == pytest.approx((after - before) / 200, rel=0.01)


def test_a_limit_state_takes_pf_or_beta(solve_case, limit_state_case):
    built = limit_state_case("3 - u", "u")
    built["failure"]["target"] = {"beta": 3.1}
    [row] = solve_case(built, solvers=["form"])["target"]
    assert (row["value"], row["verdict"]) == (pytest.approx(3), "exceeds")
    built["failure"]["target"] = {"hazard": 1e-3}
    with pytest.raises(InputError, match="without cycles"):
        solve_case(built)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"period": 50}, "longer than the life"),
        ({"period": "a"}, "random variable"),
        ({"target": {"pf": 3.8}}, "between 0 and 1"),
        ({"target": {"pf": 0.1, "beta": 3}}, "exactly one"),
    ],
)
def test_slips_are_refused(write_case, keys, cause):
    with pytest.raises(InputError, match=cause):
        fatrel.load(write_case(case(20, **keys)))


@pytest.mark.parametrize("solver", ["auto", {"method": "mcs", "samples": 3e7}])
def test_the_curve_is_accurate_down_to_the_least_pf(solve_case, solver):
    least = 8 if solver == "auto" else 14
    rows = [r for r in solve_case(case([least, 40], solver))["curve"] if least <= r["cycles"] <= 40]
    pf, cycles = (np.array([row[key] for row in rows]) for key in ("pf", "cycles"))
    assert len(rows) > 30
    assert (np.diff(pf) >= 0).all()
    assert pf == pytest.approx(LIFE.cdf(cycles), rel=4 / math.sqrt(3e7 * LIFE.cdf(14)))


@pytest.mark.parametrize("target", [{"hazard": 1e-5}, {"beta": 4}])
def test_calibrate_sizes_to_the_target(write_case, target):
    path = write_case(case([10, 20], "form", life="size * a * b", target=target))
    run = CliRunner().invoke(main, ["calibrate", str(path), "--fit", "size", "--json"])
    assert run.exit_code == 0, run.output
    size = json.loads(run.stdout)["constants"][0]["value"]
    found = (
        hazard(20 / size, 1 / size) if "hazard" in target else -stats.norm.ppf(LIFE.cdf(20 / size))
    )
    assert found == pytest.approx(next(iter(target.values())), rel=2e-3)


def test_years_are_called_years(write_case, tmp_path):
    path = write_case(case([10, 20], "form", unit="year", target={"hazard": 1e-5}))
    out = tmp_path / "out"
    run = CliRunner().invoke(main, ["solve", str(path), "--out", str(out), "--report"])
    page = next(out.rglob("*.html")).read_text(encoding="utf-8")
    for text in run.stdout, page:
        assert "Misses the target: the hazard per year is" in text
        assert "at 20 cycles" not in text
    assert "could not be drawn" not in page
    assert "Years" in next(out.rglob("hazard.svg")).read_text(encoding="utf-8")


def test_plurals():
    words = ["flight hour", "pass", "km", "years", "duty", "Jahr"]
    plurals = ["flight hours", "passes", "km", "years", "duties", "Jahr"]
    assert [CycleUnit(word).plural for word in words] == plurals


@pytest.mark.parametrize(("median", "log_std"), [(2700, 0.05), (9000, 0.01), (2000, 0.15)])
def test_the_peak_of_a_few_weak_parts_is_found(solve_case, median, log_std):
    weak, ends = stats.lognorm(log_std, scale=median), np.linspace(10, 20_000, 20_000)
    peak = max(0.01 * (weak.cdf(ends) - weak.cdf(ends - 10)) / (1 - 0.01 * weak.cdf(ends - 10)))
    failure = {
        "kind": "life",
        "life": f"where(c < 0.01, {median} * exp({log_std} * a), 9e5 * exp(0.3 * a))",
        "cycles": 20_000,
        "period": 10,
        "target": {"hazard": 1e-4},
    }
    variables = {
        "a": {"dist": "normal", "mean": 0, "std": 1},
        "c": {"dist": "uniform", "lower": 0, "upper": 1},
    }
    solvers = [{"method": "auto", "sensitivity": False}]
    [row] = solve_case({"variables": variables, "failure": failure, "solvers": solvers})["target"]
    assert row["verdict"] == "exceeds"
    assert row["value"] == pytest.approx(peak, rel=4 * 0.01)
