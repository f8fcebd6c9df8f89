import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from scipy.special import chndtr, ndtr

import fatrel
from fatrel.probability.intervals import binomial_interval
from fatrel.solvers.analyses.to_target import checked
from fatrel.solvers.core.solution import Estimate
from tests import crack_reference as cracks
from tests.long import long_for

LINES = (Path(__file__).parent / "limit_states.jsonl").read_text(encoding="utf-8")
CHALLENGE = {problem["name"]: problem for problem in map(json.loads, LINES.splitlines())}
RANGE = {"dist": "interval", "lower": 0, "upper": 0.5}


@pytest.fixture
def auto(solve_case):
    def solve(case, **options):
        return solve_case(case | {"solvers": [{"method": "auto"} | options]})["summary"]

    return solve


def assert_on_target(row, exact):
    """Four standard errors at the default CoV."""
    assert row["status"] == "ok", row["message"]
    assert row["pf"] == pytest.approx(exact, rel=0.04, abs=0)
    assert row["pf_high"] / row["pf_low"] < 1.05


def per_cycle_case(cycles, threshold, damage="d"):
    variables = {"d": {"dist": "normal", "mean": 10, "std": 1, "varies": "per_cycle"}}
    failure = {"kind": "cumulative_damage", "cycles": cycles, "sites": {"a": damage}}
    return {"variables": variables, "failure": failure | {"threshold": threshold}}


# `importance` meets them all in its own tests.
@pytest.mark.parametrize(
    "name", long_for(CHALLENGE, CHALLENGE.keys() - {"RP22", "RP8", "four-branch"})
)
def test_the_public_problems(auto, limit_state_case, name):
    problem = CHALLENGE[name]
    [row] = auto(limit_state_case(problem["g"], **problem["variables"]), sensitivity=False)
    assert_on_target(row, problem["pf"])


@pytest.mark.parametrize(
    ("g", "exact", "choice"),
    [
        ("1 - x", ndtr(-1), "mcs"),
        ("2.1 - x", ndtr(-2.1), "mcs"),
        ("2.5 - x", ndtr(-2.5), "importance"),
        ("7.034 - (x + y) / sqrt(2)", ndtr(-7.034), "importance"),
        (
            "min(4 - x, 100 * ((x + 2)**2 + (y - 1)**2 - 0.0009))",
            ndtr(-4) + chndtr(0.0009, 2, 5),
            "importance",
        ),
    ],
)
def test_it_says_what_it_chose(auto, limit_state_case, g, exact, choice):
    [row] = auto(limit_state_case(g, "x", "y"), sensitivity=False)
    assert_on_target(row, exact)
    assert row["message"].startswith(f"Chose {choice}: ")


def test_a_plain_run_goes_on_from_its_pilot(solve_case, limit_state_case):
    solvers = [{"method": "auto", "sensitivity": False}, {"method": "mcs", "target_cov": 0.01}]
    rows = solve_case(limit_state_case("2.1 - x", "x") | {"solvers": solvers})["summary"]
    assert len({(row["pf"], row["calls"]) for row in rows}) == 1


def test_a_pilot_that_shows_one_region_saves_most_calls(auto, limit_state_case):
    [row] = auto(limit_state_case("2.6 - (x + y) / sqrt(2)", "x", "y"), sensitivity=False)
    assert_on_target(row, ndtr(-2.6))
    assert row["calls"] < 0.25 / ndtr(-2.6) / 0.01**2


@pytest.mark.parametrize("other", [2.8, 3.3, 3.8])
def test_a_pilot_that_shows_a_second_region_does_not_lose_it(auto, limit_state_case, other):
    [row] = auto(limit_state_case(f"min(2.7 - x, 50 * ({other} + x))", "x"), sensitivity=False)
    assert_on_target(row, ndtr(-2.7) + ndtr(-other))


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_side_region_is_counted_or_widens_the_interval(solve_case, limit_state_case, seed):
    case = limit_state_case("min(3.5 - x, 1e5 * (abs(y) - 5e-5))", "x", "y") | {"seed": seed}
    exact = ndtr(-3.5) + ndtr(5e-5) - ndtr(-5e-5)
    solvers = [
        {"method": "auto", "sensitivity": False},
        {"method": "importance", "target_cov": 0.01, "max_samples": 2e6},
    ]
    chosen, weighted = solve_case(case | {"solvers": solvers})["summary"]
    assert_on_target(chosen, exact)
    # Twice the interval's reach is four standard errors.
    assert exact < weighted["pf"] + 2 * (weighted["pf_high"] - weighted["pf"])


def test_it_is_the_default_and_adds_sensitivities(write_case, limit_state_case):
    result = fatrel.solve(write_case(limit_state_case("1 - x - y", "x", "y")))
    assert result["summary"][0]["solver"] == "auto"
    assert [row["variable"] for row in result["sensitivity"]] == ["x", "y"]


@pytest.mark.parametrize("most", [10, 499, 500, 777, 5000])
def test_a_small_budget_gives_a_wide_interval_and_a_warning(auto, limit_state_case, most):
    [row] = auto(limit_state_case("4.5 - x - 0 * y", "x", "y"), max_calls=most)
    assert row["calls"] <= most
    assert row["status"] == "warning"
    assert "Raise max_calls" in row["message"]
    assert row["pf_high"] > 1.05 * row["pf_low"]
    assert row["pf_low"] ** 2 / row["pf_high"] <= ndtr(-4.5) <= 2 * row["pf_high"] - row["pf"]


def test_a_search_over_intervals_shares_the_budget(auto, limit_state_case):
    for case in limit_state_case("3 - x - a", "x", a=RANGE), per_cycle_case(10, "105 - a"):
        [row] = auto(case | {"variables": case["variables"] | {"a": RANGE}}, max_calls=20_000)
        assert row["pf"] > 0
        assert row["calls"] <= 20_000


def test_sensitivities_count_against_the_budget(auto, limit_state_case):
    case = limit_state_case("3 - x", "x")
    [row] = auto(case, max_calls=1_300_000, sensitivity=True, target_cov=1e-4)
    assert row["calls"] <= 1_300_000
    with pytest.raises(fatrel.InputError, match="no room"):
        auto(case, max_calls=1000, sensitivity=True)


@pytest.mark.parametrize("index", [2, 4.5])
def test_intervals(auto, limit_state_case, index):
    case = limit_state_case(f"{index} - x - a", "x", a=RANGE)
    [row] = auto(case, sensitivity=False, max_calls=2e6 if index > 3 else 2e8)
    assert_on_target(row, ndtr(0.5 - index))
    assert row["pf_min"] == pytest.approx(ndtr(-index), rel=0.04)


def test_nan_fails_unless_the_case_says_what_it_means(auto, limit_state_case):
    case = limit_state_case("sqrt(x + 2) - 0.5", "x")
    [row] = auto(case)
    assert (row["status"], row["pf"]) == ("failed", None)
    assert "NaN" in row["message"]
    for policy, exact in ("failed", 0.04006), ("safe", 0.01731):
        [row] = auto(case | {"failure": case["failure"] | {"on_nan": policy}})
        assert row["status"] == "warning"
        assert row["pf"] == pytest.approx(exact, rel=0.04)


def test_a_part_that_cannot_fail_gets_a_bound_and_a_warning(auto, limit_state_case):
    [row] = auto(limit_state_case("1 + x**2", "x"), max_calls=20_000)
    assert (row["pf"], row["status"]) == (0, "warning")
    assert row["pf_high"] > 0


@pytest.mark.parametrize(
    ("claimed", "failures", "is_believed"),
    [(1e-12, 2, False), (0.0, 1, False), (1e-3, 100, False), (1e-6, 2, True), (1e-12, 0, True)],
)
def test_the_pilot_overrules_an_estimate_that_it_contradicts(claimed, failures, is_believed):
    size = 2**18
    rare = replace(Estimate.of_pf(None, claimed), interval=(0.98 * claimed, 1.02 * claimed or 1e-5))
    plain = Estimate.of_pf(None, failures / size)
    found = checked(rare, replace(plain, interval=binomial_interval(failures, size)), size)
    assert (found.pf, found.status) == ((claimed, "ok") if is_believed else (plain.pf, "warning"))


def test_crack_growth_is_integrated(auto, solve_case):
    case = cracks.crack_case(
        {"B": {"dist": "lognormal", "median": 1, "cov": 0.2}}, stress_factor="B"
    )
    [row] = auto(case)
    assert row["pf"] == solve_case(case)["summary"][0]["pf"]
    assert row["message"].startswith("Chose integration")
    assert "could not stop" in auto(case, max_calls=10)[0]["message"]


@pytest.mark.parametrize(("cycles", "index", "choice"), [(16, 1, "mcs"), (1e6, 4, "clt")])
def test_per_cycle_damage(auto, cycles, index, choice):
    [row] = auto(per_cycle_case(cycles, 10 * cycles + index * math.sqrt(cycles)))
    assert_on_target(row, ndtr(-index))
    assert f"Chose {choice}" in row["message"]


def test_sums_that_are_not_normal_are_simulated(auto):
    [row] = auto(per_cycle_case(10, 1e3, "where(d > 12, inf, d)"))
    assert_on_target(row, 1 - ndtr(2) ** 10)


def test_a_budget_below_one_part_is_not_exceeded(auto):
    [row] = auto(per_cycle_case(1000, 1e4), max_calls=100)
    assert (row["status"], row["calls"]) == ("failed", 0)


def test_a_costly_step_is_called_sparingly(auto, limit_state_case, tmp_path):
    (tmp_path / "fe.py").write_text(
        "def stress(x, y):\n"
        "    with open(__file__ + '.log', 'a') as log:\n"
        "        log.write('.')\n"
        "    return x + y\n"
    )
    step = {"use": "python", "file": "fe.py", "function": "stress", "outputs": ["s"]}
    case = limit_state_case("4 - fe.s", "x", "y") | {"model": {"fe": step | {"inputs": ["x", "y"]}}}
    [row] = auto(case, max_calls=30)
    assert "Chose ak_mcs" in row["message"]
    assert len((tmp_path / "fe.py.log").read_text()) == row["calls"] <= 30
    assert row["pf"] == pytest.approx(ndtr(-4 / math.sqrt(2)), rel=0.04)


def test_the_same_bits_for_one_worker_and_two(write_case, stress_life_case):
    solvers = [
        {"method": "auto", "sensitivity": True, "max_calls": 1.5e6, "target_cov": 0.005},
        {"method": "subset", "samples": 2000},
        {"method": "response_surface", "target_cov": 0.02, "max_samples": 20_000},
    ]
    case = stress_life_case(["s"], [2e5, 1e6], scatter={"dist": "lognormal", "log_std": 0.2})
    path = write_case(case | {"solvers": solvers})
    one, two = (fatrel.solve(path, workers=workers) for workers in (1, 2))
    for table in "summary", "quantiles", "sensitivity":
        for mine, theirs in zip(one[table], two[table], strict=True):
            assert {**mine, "seconds": 0} == {**theirs, "seconds": 0}
