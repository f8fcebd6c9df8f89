"""limit_states.jsonl: problems of the TNO reliability challenge, as defined in otbenchmark."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import chndtr, ndtr

import fatrel
from fatrel.parallel.executor import Executor
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import RunContext
from fatrel.solvers.importance import solver as importance
from fatrel.solvers.importance.adaptive import sample_adaptively
from fatrel.solvers.importance.estimator import tail_index
from tests.long import long_for

LINES = (Path(__file__).parents[1] / "limit_states.jsonl").read_text(encoding="utf-8").splitlines()
CHALLENGE = {problem["name"]: problem for problem in map(json.loads, LINES)}


def total(first, last):
    return "(" + " + ".join(f"x{i}" for i in range(first, last + 1)) + ")"


def series(count):
    return "max(" + ", ".join(f"x{i}" for i in range(1, count + 1)) + ")"


DISCS = [(4 * math.cos(k), (4 + k / 20) * math.sin(k)) for k in range(6)]
# Each has g, the number of standard normal variables, and the exact pf.
SHAPES = {
    "linear at 1e-12": (f"7.034 - {total(1, 10)} / sqrt(10)", 10, ndtr(-7.034)),
    "small discs": (
        "min(" + ", ".join(f"(x1 - ({a}))**2 + (x2 - ({b}))**2" for a, b in DISCS) + ") - 0.01",
        2,
        sum(chndtr(0.01, 2, a * a + b * b) for a, b in DISCS),
    ),
    "thin slab": (f"abs({total(1, 4)} / 2 - 3) - 0.005", 4, ndtr(-2.995) - ndtr(-3.005)),
    "ring": ("abs(x1**2 + x2**2 - 16) - 0.4", 2, math.exp(-7.8) - math.exp(-8.2)),
    "parallel": (f"1.5 + {series(6)}", 6, ndtr(-1.5) ** 6),
    "series": (f"4.5 - {series(20)}", 20, 1 - ndtr(4.5) ** 20),
    "opposite modes": (f"4.5 - abs({total(1, 50)}) / sqrt(50)", 50, 2 * ndtr(-4.5)),
    "a mode with no slope to it": (
        f"min(4 - {total(2, 26)} / 5, where(x1 > 4, -1, 9))",
        26,
        1 - ndtr(4) ** 2,
    ),
    "step": (f"where({total(1, 4)} > 10, -1, 1)", 4, ndtr(-5)),
    "a half plane and a speck": (
        "min(4 - x1, 100 * ((x1 + 2)**2 + (x2 - 1)**2 - 0.0009))",
        2,
        ndtr(-4) + chndtr(0.0009, 2, 5),
    ),
}
LIFE = {"a": {"dist": "lognormal", "median": 1e4, "log_std": 0.5}}


@pytest.fixture
def build(write_case):
    return lambda case: fatrel.load(write_case(case)).scenarios["base"].problem


@pytest.fixture
def standard(build, limit_state_case):
    def problem(g, dimension=2, **failure):
        case = limit_state_case(g, *(f"x{i + 1}" for i in range(dimension)))
        return build(case | {"failure": case["failure"] | failure})

    return problem


def challenge(name):
    problem = CHALLENGE[name]
    return {
        "variables": problem["variables"],
        "failure": {"kind": "limit_state", "g": problem["g"]},
    }


def solve(problem, seed=1, workers=1, **options):
    options = importance.ImportanceOptions(method="importance", **options)
    return importance.solve(problem, options, RunContext(seed, Executor(workers)))


def assert_right(estimate, exact):
    """Within four standard errors, which the default target holds near 1%."""
    low, high = estimate.interval
    assert estimate.pf == pytest.approx(exact, abs=high - low)
    assert high - low < 0.05 * min(exact, 1 - exact)


@pytest.mark.parametrize("name", long_for(CHALLENGE, {"RP8", "RP22", "RP38", "RP54", "RP63"}))
def test_the_challenge_problems(build, name):
    (estimate,) = solve(build(challenge(name))).estimates
    assert estimate.status == "ok"
    assert_right(estimate, CHALLENGE[name]["pf"])


@pytest.mark.parametrize("name", SHAPES)
def test_awkward_shapes(standard, name):
    g, dimension, exact = SHAPES[name]
    (estimate,) = solve(standard(g, dimension)).estimates
    assert estimate.status == "ok"
    assert_right(estimate, exact)


def test_intervals_of_short_runs_cover(build):
    problem, exact = build(challenge("four-branch")), CHALLENGE["four-branch"]["pf"]
    intervals = [solve(problem, seed, samples=4000).estimates[0].interval for seed in range(60)]
    # Four standard deviations below the 57 expected.
    assert sum(low <= exact <= high for low, high in intervals) >= 50


def test_one_run_answers_levels_from_both_tails_in_any_order(build):
    betas = [0.0, 7.0, -5.0, 3.0, -1.0, 5.0]
    cycles = [1e4 * math.exp(-0.5 * beta) for beta in betas]
    problem = build({"variables": LIFE, "failure": {"kind": "life", "life": "a", "cycles": cycles}})
    solution = solve(problem)
    for estimate in solution.estimates:
        assert_right(estimate, ndtr(math.log(estimate.cycles / 1e4) / 0.5))
    assert {row["event"] for row in solution.tables["importance"]} == {"failure", "survival"}
    assert solution.tables["convergence"][-1]["value"] == solution.estimates[-1].pf


def test_workers_do_not_change_a_bit(standard):
    problem = standard("3 - x1 * x2")
    one, three = (solve(problem, workers=workers, samples=100_000) for workers in (1, 3))
    assert one.estimates == three.estimates
    assert one.estimates != solve(problem, seed=2, samples=100_000).estimates


@pytest.mark.parametrize("samples", [1, 50, 200, 333, 1000, 5000])
@pytest.mark.parametrize("g", ["2 - x1", "9 - x1", "x1 - 3", "where(x1 > 40, -1, 1)"])
def test_the_budget_includes_the_search(standard, g, samples):
    solution = solve(standard(g), samples=samples)
    assert solution.calls == samples
    low, high = solution.estimates[0].interval
    assert 0 <= low <= solution.estimates[0].pf <= high <= 1


@pytest.mark.parametrize("sampling", ["lhs", "sobol"])
def test_designs_are_unbiased(standard, sampling):
    (estimate,) = solve(standard("4 - x1 + 0 * x2"), sampling=sampling, samples=100_000).estimates
    assert_right(estimate, ndtr(-4))


def test_a_missed_target_is_a_warning(standard):
    solution = solve(standard("4 - x1"), target_cov=0.001, max_samples=5000)
    assert solution.calls == 5000
    assert "above the target" in solution.estimates[0].message


def test_a_thin_search_is_a_warning(standard):
    (estimate,) = solve(standard(f"3 - {total(1, 49)} / 7", 49), samples=4000).estimates
    assert estimate.status == "warning"


@pytest.mark.parametrize(("g", "pf"), [("1 + x1**2", 0), ("-1 - x1**2", 1)])
def test_nothing_found_gives_a_bound_and_a_warning(standard, g, pf):
    (estimate,) = solve(standard(g), samples=10_000).estimates
    assert (estimate.pf, estimate.status) == (pf, "warning")
    assert 3 / 10_000 <= np.ptp(estimate.interval) < 0.01


def test_nan_follows_the_policy(standard):
    g = "sqrt(x1 + 2) - 0.5"
    (refused,) = solve(standard(g)).estimates
    assert refused.status == "failed"
    assert "gives NaN in 2." in refused.message
    for policy, exact in ("failed", ndtr(-1.75)), ("safe", ndtr(-1.75) - ndtr(-2)):
        (estimate,) = solve(standard(g, on_nan=policy)).estimates
        assert estimate.status == "warning"
        assert_right(estimate, exact)


def test_nan_matters_by_its_probability_beside_pf(standard):
    (far,) = solve(standard("3 - x1 + 1e-9 * sqrt(x2 + 7)")).estimates
    assert far.status == "ok"
    assert_right(far, ndtr(-3))
    assert solve(standard("7 - x1 + 1e-9 * sqrt(x2 + 7)")).estimates[0].status == "failed"


def test_no_variable_gives_a_certain_answer(build):
    problem = build({"failure": {"kind": "life", "life": "100", "cycles": [50, 200]}})
    assert [estimate.pf for estimate in solve(problem).estimates] == [0, 1]


def test_failing_points_carry_their_probability(standard):
    sampled = sample_adaptively(standard("4 - x1"), Budget("random", 50_000, None), RunContext())
    points, weights = sampled.sample.failing(0.0)
    error = 4 * np.linalg.norm(weights) / weights.sum()
    assert weights.sum() == pytest.approx(ndtr(-4), rel=error)
    mean = math.exp(-8) / math.sqrt(2 * math.pi) / ndtr(-4)
    assert np.average(points[0], weights=weights) == pytest.approx(mean, abs=error)


def test_the_tail_index_of_pareto_weights():
    weights = np.random.default_rng(1).random(250_000) ** -0.8
    assert tail_index(weights) == pytest.approx(0.8, rel=4 / 500**0.5)


def test_a_slow_model_gets_a_small_budget(standard):
    problem = standard("4 - (x1 + x2) / sqrt(2)")
    vars(problem)["is_slow"] = True
    solution = solve(problem)
    (estimate,) = solution.estimates
    assert solution.calls == 5000
    assert estimate.pf == pytest.approx(ndtr(-4), abs=np.ptp(estimate.interval))
    assert solution.tables["importance"][0]["cov"] < 0.1
