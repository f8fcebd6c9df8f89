import io

import numpy as np
import pytest
from rich.console import Console
from scipy.special import ndtr, ndtri
from scipy.stats import binom, norm

import fatrel
from fatrel.probability.empirical import Empirical
from fatrel.report.terminal.solve import print_result
from fatrel.solvers.core.quantiles import from_sample, from_weighted, with_quantiles
from fatrel.solvers.core.solution import Solution


def exact(risk):
    return 1e6 * np.exp(0.3 * ndtri(risk))


def covers(row):
    return row["life_low"] <= exact(row["risk"]) <= row["life_high"]


def test_a_lognormal_life_down_to_a_tiny_risk(solve_case, stress_life_case):
    case = stress_life_case(["s"], 1e6) | {"risks": [0.5, 1e-9, 0.001, 0.1, 0.1]}
    result = solve_case(case, solvers=["auto"])
    rows = result["quantiles"]
    assert [row["quantile"] for row in rows] == ["B1e-07", "B0.1", "B10", "median"]
    for row in rows:
        width = row["life_high"] - row["life_low"]  # about four standard errors
        assert row["life"] == pytest.approx(exact(row["risk"]), abs=width)
        risk = max(row["risk"], 0.001)  # a smaller one does at least as well
        error = 0.3 * np.sqrt(risk * (1 - risk) / 2**18) / norm.pdf(ndtri(risk))
        assert 0 < width < 6 * error * row["life"]
    print_result(result, Console(file=(text := io.StringIO()), width=100), is_full=True)
    assert f"[{rows[0]['life_low']:,.0f}, {rows[0]['life_high']:,.0f}]" in text.getvalue()
    assert "Sensitivity of life, by auto, with failure at 1,000,000 cycles" in text.getvalue()


@pytest.mark.parametrize("risk", [0.01, 0.5, 0.99])
def test_the_intervals_of_a_sample_cover(risk):
    lives = np.random.default_rng(1).lognormal(np.log(1e6), 0.3, (1000, 600))
    covered = sum(covers(*from_sample([risk], Empirical.of(own))) for own in lives)
    assert covered >= binom.ppf(0.001, 1000, 0.95)


def test_the_intervals_of_a_weighted_sample_cover():
    draws = np.random.default_rng(1).normal(-4, 1, (400, 4000))
    rows = [from_weighted(1e-5, 1e6 * np.exp(0.3 * u), np.exp(4 * u + 8)) for u in draws]
    low, high = binom.interval(0.998, 400, 0.95)
    assert low <= sum(map(covers, rows)) <= high


def test_a_curve_gives_them_too():
    cycles = np.geomspace(2e5, 2e6, 9)
    pfs = ndtr(np.log(cycles / 1e6) / 0.3)
    curve = [
        {"cycles": n, "pf": pf, "pf_low": 0.99 * pf, "pf_high": 1.005 * pf}
        for n, pf in zip(cycles, pfs, strict=True)
    ]
    [row] = with_quantiles(Solution([], 0, {"curve": curve}), [1e-12, 0.01]).tables["quantiles"]
    assert row["life"] == pytest.approx(exact(0.01))
    assert row["life_low"] < row["life"] < row["life_high"]


def test_a_risk_beyond_the_sample_gets_a_note_and_no_number(solve_case, stress_life_case):
    case = stress_life_case(["s"], 1e6) | {"risks": [1e-4, 0.1]}
    result = solve_case(case | {"solvers": [{"method": "mcs", "samples": 1000}]})
    assert [row["risk"] for row in result["quantiles"]] == [0.1]
    assert "at a risk of 0.0001" in result["summary"][0]["message"]


def test_a_limit_state_has_no_risks(solve_case, limit_state_case):
    with pytest.raises(fatrel.InputError, match="'risks' does not apply"):
        solve_case(limit_state_case("3 - x", "x") | {"risks": [0.1]})
