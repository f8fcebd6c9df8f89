import math
import re

import pytest
from scipy import stats
from scipy.special import ndtr

import fatrel
from tests.long import long

samplings = pytest.mark.parametrize("sampling", ["random", "lhs", "sobol"])
FOUR_BRANCH = (
    "min(3 + 0.1 * (x - y)**2 - abs(x + y) / sqrt(2), 6 / sqrt(2) - abs(x - y))"  # two of each
)


@pytest.fixture
def case(limit_state_case):
    def build(g, **options):
        return limit_state_case(g, "x", "y") | {"solvers": [{"method": "mcs", **options}]}

    return build


def four_branch_pf():
    """In axes turned by 45 degrees, the safe set is |v| < 3 and |w| < 3 + 0.2 v²."""
    return 1 - stats.norm.expect(lambda v: 1 - 2 * ndtr(-3 - 0.2 * v**2), lb=-3, ub=3)


@samplings
def test_nan_fails_and_names_the_formula_the_share_and_a_sample(solve_case, case, sampling):
    with_model = case("root - 0.5", sampling=sampling) | {"model": {"root": "sqrt(x + 2)"}}
    [row] = solve_case(with_model)["summary"]
    assert (row["status"], row["pf"]) == ("failed", None)
    share, x = re.search(r"'root' gives NaN in (\S+)% .* x = (\S+\d)", row["message"]).groups()
    assert float(share) == pytest.approx(2.275, abs=0.24)  # four standard errors of one chunk
    assert float(x) < -2


@pytest.mark.parametrize(("policy", "pf"), [("failed", 0.04006), ("safe", 0.01731)])
def test_nan_counts_as_the_case_chooses(solve_case, case, assert_sampled, policy, pf):
    [row] = solve_case(case("sqrt(x + 2) - 0.5"), f"failure.on_nan={policy}")["summary"]
    assert_sampled(row, pf)
    assert row["status"] == "warning"
    assert f"count as {policy}" in row["message"]


def test_a_rare_nan_in_a_late_chunk_still_fails(solve_case, case):
    [row] = solve_case(case("sqrt(x + 4.8)", samples=3e7))["summary"]
    assert row["status"] == "failed"
    assert float(re.search(r"x = (\S+\d)", row["message"])[1]) < -4.8


@samplings
def test_no_failure_and_all_failing_give_a_bound_and_a_warning(solve_case, case, sampling):
    bound = 1 - 0.05 ** (1 / 1000)
    for g, expected in [("9 - x", (0, 0, bound)), ("x - 9", (1, 1 - bound, 1))]:
        [row] = solve_case(case(g, samples=1000, sampling=sampling))["summary"]
        assert (row["pf"], row["pf_low"], row["pf_high"]) == pytest.approx(expected)
        assert (row["status"], abs(row["beta"]), row["calls"]) == ("warning", math.inf, 1000)


def test_few_failures_are_warned_of(solve_case, case):
    [row] = solve_case(case("2.6 - x", samples=1000, sampling="lhs"))["summary"]
    assert row["status"] == "warning"
    assert "rough" in row["message"]


def test_negative_lives_fail_with_a_warning(solve_case, assert_sampled):
    [row] = solve_case("""
        variables: {damage: {dist: normal, mean: 1e-4, std: 4e-5}}
        failure: {kind: life, life: 1 / damage, cycles: 5000}
    """)["summary"]
    assert_sampled(row, 2 * ndtr(-2.5))
    assert "negative" in row["message"]


@pytest.mark.parametrize(
    ("sampling", "g", "options"),
    [
        ("random", FOUR_BRANCH, {"samples": 20_000}),
        ("lhs", "2 - x - y", {"samples": 4100}),
        long("lhs", "2 - sqrt(2) * x", {"samples": 4100}),
        ("lhs", "2 - x - y", {"samples": 1000}),
        ("sobol", "2 - x - y", {"samples": 4096}),
    ],
)
def test_intervals_cover_the_truth(solve_case, case, sampling, g, options):
    seeds = 100
    scenarios = {f"seed{seed}": {"seed": seed} for seed in range(2, seeds + 1)}
    rows = solve_case(case(g, sampling=sampling, **options) | {"scenarios": scenarios})["summary"]
    exact = four_branch_pf() if g == FOUR_BRANCH else ndtr(-math.sqrt(2))
    covered = sum(row["pf_low"] <= exact <= row["pf_high"] for row in rows)
    assert covered >= stats.binom.ppf(1e-3, seeds, 0.95)
    if options["samples"] > 1000:  # with one design alone, the interval is the wide binomial one
        error = math.sqrt(sum((row["pf"] - exact) ** 2 for row in rows) / seeds)
        assert sum(row["pf_high"] - row["pf_low"] for row in rows) / seeds < 6 * error


def test_designs_narrow_the_interval(solve_case, case):
    rows = [
        solve_case(case("1 - x - y / 2", samples=65_536, sampling=sampling))["summary"][0]
        for sampling in ("random", "sobol")
    ]
    random, sobol = (row["pf_high"] - row["pf_low"] for row in rows)
    assert sobol < random / 2


@samplings
def test_a_target_cov_stops_soon_after_it_is_met(solve_case, case, sampling):
    [row] = solve_case(case("3 - (x + y) / sqrt(2)", target_cov=0.05, sampling=sampling))["summary"]
    assert row["status"] == "ok"
    assert row["pf"] == pytest.approx(ndtr(-3), rel=4 * 0.05)
    assert (row["pf_high"] - row["pf_low"]) / row["pf"] < 4.3 * 0.05  # Student's t, twice
    assert row["calls"] < 2 / (ndtr(-3) * 0.05**2)


def test_a_missed_target_is_a_warning(solve_case, case):
    [row] = solve_case(case("3 - x", target_cov=0.01, max_samples=100_001))["summary"]
    assert (row["status"], row["calls"]) == ("warning", 100_001)
    assert "max_samples" in row["message"]


@pytest.mark.parametrize("options", [{"samples": 9, "target_cov": 0.1}, {"max_samples": 9}])
def test_one_stopping_rule(write_case, case, options):
    with pytest.raises(fatrel.InputError, match="target_cov"):
        fatrel.load(write_case(case("3 - x", **options)))


@samplings
@pytest.mark.parametrize("stop", [{"samples": 200_001}, {"target_cov": 0.02}])
def test_workers_do_not_change_a_bit_but_the_seed_does(write_case, case, sampling, stop):
    def tables(workers, *settings):
        path = write_case(case("3 - x - y", sampling=sampling, **stop))
        result = fatrel.solve(fatrel.load(path, settings), workers=workers)
        return result["summary"][0] | {"seconds": 0}, result["statistics"]

    assert tables(1) == tables(2) != tables(1, "seed=2")


def test_moments_of_a_normal_margin(solve_case, case):
    [row] = solve_case(case("1e9 + 3 * x - 4 * y"))["statistics"]
    expected = {"mean": (1e9, 25), "std": (5, 12.5), "skewness": (0, 6), "kurtosis": (3, 24)}
    for moment, (value, variance) in expected.items():
        assert row[moment] == pytest.approx(value, abs=4 * math.sqrt(variance / 1e6))
