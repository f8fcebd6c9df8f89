"""Updates against closed forms. Each tolerance is four of the run's own standard errors."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import fatrel
from fatrel.inputs.errors import InputError
from tests.long import long

NORMAL = stats.norm()


def assert_near(row, exact):
    assert row["status"] == "ok", row["message"]
    assert row["pf"] == pytest.approx(exact, abs=1.03 * (row["pf_high"] - row["pf_low"]))


@pytest.mark.parametrize(
    ("solver", "value", "std", "limit"),
    [
        ("mcs", 1, 0.5, 3),
        ("subset", 2, 0.1, 6),
        ("auto", -3.5, 0.01, 2),
        ("importance", 1, 0.5, 7),
        ("kriging", 1, 0.5, 4),
    ],
)
def test_a_normal_measurement(solve_case, limit_state_case, solver, value, std, limit):
    case = limit_state_case(f"{limit} - x - y", "x", "y")
    case["observed"] = [{"measured": "x", "value": value, "std": std}]
    result = solve_case(case, solvers=[solver])
    variance = std**2 / (1 + std**2)
    mean = value / (1 + std**2)
    assert_near(result["summary"][0], NORMAL.sf((limit - mean) / math.sqrt(1 + variance)))
    x = result["updated"][0]
    assert (x["mean_before"], x["std_before"]) == pytest.approx((0, 1), abs=0.02)
    assert (x["mean_after"], x["std_after"]) == pytest.approx((mean, variance**0.5), abs=std / 20)


@pytest.mark.parametrize("proof", [-1, 4])
def test_a_proof_load(solve_case, limit_state_case, proof):
    case = limit_state_case("strength + 3 - load", "strength", "load")
    case["observed"] = [{"that": f"strength > {proof}"}]
    failing = integrate.quad(lambda r: NORMAL.pdf(r) * NORMAL.sf(r + 3), proof, 12, epsabs=0)[0]
    assert_near(solve_case(case, solvers=["auto"])["summary"][0], failing / NORMAL.sf(proof))


def test_a_measured_sum_of_many_variables(solve_case, limit_state_case):
    names = [f"x{at}" for at in range(12)]
    case = limit_state_case("4 - x0", *names)
    case["observed"] = [{"measured": " + ".join(names), "value": 6, "std": 0.1}]
    exact = NORMAL.sf((4 - 6 / 12.01) / math.sqrt(1 - 1 / 12.01))
    assert_near(solve_case(case, solvers=["auto"])["summary"][0], exact)


def life_case(cycles, **keys):
    return {
        "variables": {"n": {"dist": "lognormal", "median": 100, "log_std": 0.5}},
        "failure": {"kind": "life", "life": "n", "cycles": cycles, **keys},
    }


@pytest.mark.parametrize(("age", "later"), [(15, 17), (600, 640)])
def test_survival(solve_case, age, later):
    case = life_case([age, later], period=1) | {"observed": [{"survived": age}]}
    result, life = solve_case(case, solvers=["auto"]), stats.lognorm(0.5, scale=100)
    assert (result["summary"][0]["pf"], result["summary"][0]["status"]) == (0, "ok")
    assert_near(result["summary"][1], 1 - life.sf(later) / life.sf(age))
    hazard = result["hazard"][1]
    error = hazard["hazard_high"] - hazard["hazard_low"]
    assert hazard["hazard"] == pytest.approx(1 - life.sf(later) / life.sf(later - 1), abs=error)


def test_impossible_evidence_gives_no_number(solve_case):
    case = life_case(50) | {"observed": [{"that": "n > 80"}, {"that": "n < 70"}]}
    [row] = solve_case(case, solvers=["auto"])["summary"]
    assert row["status"] == "failed"
    assert "No sample agrees" in row["message"]


def test_evidence_in_another_unit_is_warned_of(solve_case):
    case = life_case(5000) | {"observed": [{"measured": "n", "value": 3000, "std": 30}]}
    assert "very unlikely" in solve_case(case, solvers=["auto"])["summary"][0]["message"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"observed": [{"survived": 5}], "solvers": ["form"]}, "form cannot condition"),
        ({"observed": [{"that": "n"}]}, "must be a comparison"),
        ({"observed": [{"that": "n == 3"}]}, "no probability"),
        ({"observed": [{"measured": "n", "value": 3}]}, "'std' is missing"),
        ({"observed": [{"measured": "2", "value": 3, "std": 1}]}, "no random variable"),
        ({"fleet": {"file": {"age": [3]}, "horizon": 1, "update": True}}, "is per_fleet"),
    ],
)
def test_slips_are_refused(write_case, keys, cause):
    with pytest.raises(InputError, match=cause):
        fatrel.load(write_case(life_case(50) | keys))


@pytest.mark.parametrize("is_observed", [False, True])
def test_confidence(solve_case, limit_state_case, is_observed):
    bias = {"dist": "normal", "mean": 0, "std": 0.5, "varies": "per_fleet"}
    case = limit_state_case("4 - bias - 0.6 * x - 0.8 * y", "x", "y", bias=bias)
    mean, std = (0.25, 0.125**0.5) if is_observed else (0, 0.5)
    case["observed"] = [{"measured": "bias", "value": 0.5, "std": 0.5}] * is_observed
    result = solve_case(case, solvers=["importance"])
    assert_near(result["summary"][0], NORMAL.sf((4 - mean) / math.hypot(1, std)))
    assert [row["confidence"] for row in result["confidence"]] == [0.05, 0.5, 0.95]
    for row in result["confidence"]:
        exact = NORMAL.sf(4 - mean - std * NORMAL.ppf(row["confidence"]))
        assert row["pf"] == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("update", [False, True])
@pytest.mark.parametrize(
    ("prior", "shape"),
    [
        ({"dist": "exponential", "mean": 1 / 2000}, 1),
        long({"dist": "gamma", "shape": 2, "scale": 1 / 2000}, 2),
    ],
)
def test_a_weibull_fleet_with_a_gamma_prior(solve_case, prior, shape, update):
    """With the cumulative hazard rate × (usage t)², the gamma prior of the rate is conjugate."""
    units = {"age": [2, 5, 3, 4.5], "count": [300, 100, 2, 1], "failed": [0, 0, 1, 1]}
    units["usage"] = [1, 2, 1, 2]
    case = {
        "constants": {"usage": 1},
        "variables": {
            "rate": prior | {"varies": "per_fleet"},
            "e": {"dist": "exponential", "mean": 1},
        },
        "failure": {"kind": "life", "life": "sqrt(e / rate) / usage", "cycles": 3},
        "fleet": {"file": units, "horizon": 2, "update": update},
    }
    age, count, failed, usage = map(np.array, units.values())
    shape, rate = shape + update * 3, 2000 + update * count @ (usage * age) ** 2
    result = solve_case(case, solvers=["importance"])
    assert_near(result["summary"][0], 1 - (1 + 9 / rate) ** -shape)
    exposure = (usage**2 * ((age + 2) ** 2 - age**2))[failed == 0]
    [row] = result["fleet"]
    assert row["expected"] == pytest.approx(
        count[:2] @ (1 - (1 + exposure / rate) ** -shape), rel=0.01
    )
    bound = 1 - math.exp(-9 * special.gammaincinv(shape, 0.95) / rate)
    assert result["confidence"][2]["pf"] == pytest.approx(bound, rel=0.02)
    random = np.random.default_rng(0)
    chances = -np.expm1(-np.outer(random.gamma(shape, 1 / rate, 200_000), exposure))
    interval = np.quantile(random.binomial(count[:2], chances).sum(axis=1), [0.025, 0.975])
    assert (row["low"], row["high"]) == pytest.approx(interval, abs=1)
