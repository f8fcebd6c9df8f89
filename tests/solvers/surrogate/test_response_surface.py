import math

import pytest
from scipy.special import ndtr

import fatrel
from fatrel.case.shipped import shipped_cases
from tests.long import long
from tests.solvers.test_published_examples import BEAM


def quick(case, **options):
    return case | {"solvers": [{"method": "response_surface", "target_cov": 0.01} | options]}


@pytest.mark.parametrize("levels", [[14_000, 16_000], long(list(BEAM))])
def test_the_beam_from_few_calls(levels):
    settings = ["scenarios=null", "expect=[]", f"failure.cycles={levels}"]
    case = fatrel.load(shipped_cases()["cantilever_beam"], settings)
    exact = [BEAM[cycles][0] for cycles in levels]
    result = fatrel.solve(case, solvers="response_surface")
    assert [row["pf"] for row in result["summary"]] == pytest.approx(exact, rel=0.01)
    assert all(row["calls"] <= 40 and row["status"] == "ok" for row in result["summary"])
    assert all(row["cv_error"] < 1e-9 for row in result["surrogate"])


def test_a_response_that_it_cannot_fit_is_warned_of(solve_case, limit_state_case):
    case = limit_state_case("1.5 - sin(5 * x) - cos(4 * y)", "x", "y")
    [row] = solve_case(quick(case, max_samples=50_000))["summary"]
    assert row["status"] == "warning"
    assert "cross-validation" in row["message"]


def test_a_margin_is_not_learnt_as_a_logarithm(solve_case, limit_state_case):
    result = solve_case(
        quick(limit_state_case("exp(0.2 * x) - 0.4", "x"), degree=6, max_samples=100_000)
    )
    assert result["surrogate"][0]["scale"] == "linear"
    assert result["summary"][0]["pf"] == pytest.approx(ndtr(math.log(0.4) / 0.2), rel=0.04)


def test_too_few_points_fail(solve_case, limit_state_case):
    [row] = solve_case(quick(limit_state_case("3 - x - y", "x", "y"), points=3))["summary"]
    assert (row["status"], row["message"]) == ("failed", "A surface needs at least 4 points.")
