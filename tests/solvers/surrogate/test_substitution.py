"""What every solver with a surrogate promises, measured against mcs on the same samples."""

import math

import numpy as np
import pytest

import fatrel
from fatrel.model.model import point_functions
from fatrel.parallel.executor import Executor
from fatrel.study.run import solutions
from tests.long import long

SAMPLES = 20_000
GENETIC = {"population": 12, "generations": 12}
LEARNERS = {
    "kriging": {"points": 30},
    "gak": {"points": 30, "test_points": 0, **GENETIC},
    "dc_kriging": {"points": 30, "test_points": 0},
    "dcgak": {"points": 30, "test_points": 0, **GENETIC},
    "asm": {"max_calls": 30},
}
VARIABLES = {
    "a": {"dist": "normal", "mean": 10, "std": 1},
    "b": {"dist": "gumbel", "mean": 10, "std": 1},
    "R": {"dist": "lognormal", "median": 125, "log_std": 0.1},
}
PER_CYCLE = VARIABLES | {"a": VARIABLES["a"] | {"varies": "per_cycle"}}
DAMAGE = {
    "kind": "cumulative_damage",
    "cycles": [8, 10],
    "sites": {"one": "(s / R)**2 / 8", "two": "s / 1200"},
}
# Each law has a jump or a kink, or variables of its own, which 30 calls could not learn.
QUESTIONS = {
    "limit_state": {"kind": "limit_state", "g": "where(s > 120, -1, R - s)"},
    "life": {"kind": "life", "life": "where(s < 95, inf, (R / s)**8)", "cycles": [1, 5]},
    "stress_life": {
        "kind": "stress_life",
        "cycles": [6e5, 1e6],
        "blocks": [{"max": "s", "min": "-s"}, {"max": "R / 2", "min": "-R / 2"}],
        "sn": {
            "stress": "amplitude",
            "median": "1e12 / stress**3",
            "scatter": {"dist": "lognormal", "log_std": 0.3},
        },
    },
    "cumulative_damage": DAMAGE,
    "per_cycle": DAMAGE,
}


def solver(method, **options):
    return {"method": method, "samples": SAMPLES, **LEARNERS.get(method, {}), **options}


def smooth_case(question, *solvers):
    return {
        "variables": PER_CYCLE if question == "per_cycle" else VARIABLES,
        "correlation": [["b", "R", 0.3]],
        "model": {"load": "sqrt(a**2 + b**2)", "s": "7 * load + a / b"},
        "response": ["s"],
        "failure": QUESTIONS[question],
        "solvers": [solver("mcs"), *solvers],
    }


def rows_of(result, label, table="summary"):
    return [row for row in result[table] if row["solver"] == label]


@pytest.fixture
def beside_mcs(solve_case, limit_state_case):
    """The summary rows of mcs and of one solver, for g of the standard normal x and y."""

    def solve(g, options, **keys):
        exact = {"method": "mcs", "samples": options["samples"]}
        case = limit_state_case(g, "x", "y") | {"solvers": [exact, options]} | keys
        return solve_case(case)["summary"]

    return solve


@pytest.mark.parametrize(
    ("method", "question"),
    [("kriging", question) for question in QUESTIONS]
    + [("gak", "life"), ("dc_kriging", "cumulative_damage"), ("dcgak", "stress_life")]
    + [("asm", "per_cycle"), ("asm", "limit_state")],
)
def test_it_samples_the_points_of_mcs_and_keeps_the_laws_exact(solve_case, method, question):
    result = solve_case(smooth_case(question, solver(method)))
    for exact, row in zip(rows_of(result, "mcs"), rows_of(result, method), strict=True):
        # Other points would differ by 1.4 standard errors.
        error = math.sqrt(exact["pf"] * (1 - exact["pf"]) / SAMPLES)
        assert 0.005 < exact["pf"] < 0.995
        assert row["pf"] == pytest.approx(exact["pf"], abs=error / 5)
        assert (row["status"], row["calls"] <= 30) == ("ok", True)
    assert rows_of(result, method, "surrogate")[-1]["quantity"] == "s"


@pytest.mark.parametrize("kind", [long("ann"), "rbf", long("elm"), "svr"])
def test_each_other_regressor_learns_a_smooth_response(solve_case, kind):
    pytest.importorskip("sklearn")
    result = solve_case(smooth_case("limit_state", solver("surrogate", kind=kind, points=20)))
    exact, row = result["summary"]
    assert row["pf"] == pytest.approx(exact["pf"], rel=0.1)
    assert row["calls"] == len(result["training"]) == 20
    assert result["surrogate"][0]["explained"] > 0.9


def test_the_tables_give_errors_in_the_units_that_they_claim(solve_case):
    case = smooth_case("life", solver("kriging", points=12, test_points=400, log=False))
    result = solve_case(case)
    [row], pairs = result["surrogate"], result["training"]
    assert rows_of(result, "kriging")[0]["calls"] == 412
    assert (row["inputs"], row["points"], len(row["theta"].split())) == ("a b", 12, 2)
    gaps = [pair["true"] - pair["predicted"] for pair in pairs]
    assert row["cv_error"] == pytest.approx(np.sqrt(np.mean(np.square(gaps))))
    # The response is near 100, and a mean absolute error is below the root mean square.
    assert 0.2 < 100 * row["mape"] / row["rmse"] < 1.1


def test_a_response_is_learnt_only_from_the_variables_that_it_reads(solve_case):
    case = smooth_case("limit_state", solver("kriging"))
    case["model"]["cap"], case["response"] = "R + 1", ["s", "cap"]
    assert [row["inputs"] for row in solve_case(case)["surrogate"]] == ["a b", "R"]


def test_a_power_law_of_lognormal_variables_is_learnt_exactly(solve_case):
    wide = {"dist": "lognormal", "median": 1, "log_std": 0.5}
    failure = {"kind": "life", "life": "a / b**2.5", "cycles": 0.1}
    solvers = [solver("mcs"), solver("kriging")]
    result = solve_case(
        {"variables": {"a": wide, "b": wide}, "failure": failure, "solvers": solvers}
    )
    assert result["summary"][0]["pf"] == result["summary"][1]["pf"]
    assert result["surrogate"][0]["log_inputs"] == "a b"


def test_few_points_are_warned_of_and_enough_are_not(beside_mcs):
    g = "2.5 - x + sin(1.5 * y)"
    _, few = beside_mcs(g, solver("kriging", points=8))
    exact, many = beside_mcs(g, solver("kriging", points=60))
    assert few["status"] == "warning" and "could move pf" in few["message"]
    assert (many["status"], many["message"]) == ("ok", None)
    assert many["pf"] == pytest.approx(exact["pf"], rel=0.01)


def test_the_same_error_is_no_warning_where_it_cannot_move_pf(beside_mcs):
    keys = {"model": {"s": "sin(1.5 * y) + 0.3 * abs(y)"}, "response": ["s"]}
    _, decisive = beside_mcs("2 - x + 3 * s", solver("kriging", points=6), **keys)
    _, slight = beside_mcs("2 - x + s / 1000", solver("kriging", points=6), **keys)
    assert "could move pf" in decisive["message"]
    assert "could move pf" not in (slight["message"] or "")


def test_errors_at_two_sides_do_not_cancel(beside_mcs):
    keys = {"model": {"s": "x + 0.2 * sin(300 * x)"}, "response": ["s"]}
    _, row = beside_mcs("2 - abs(s)", solver("kriging"), **keys)
    assert "could move pf" in row["message"]


def test_errors_of_two_responses_do_not_cancel(beside_mcs):
    model = {"s": "x + 0.2 * sin(300 * x)", "t": "y + 0.2 * sin(300 * y)"}
    _, row = beside_mcs("3 - abs(s - t)", solver("kriging"), model=model, response=["s", "t"])
    assert "could move pf" in row["message"]


def test_noise_is_warned_of(beside_mcs):
    _, row = beside_mcs("2 - 0.3 * x + 2 * sin(1000 * y)", solver("kriging"))
    assert row["status"] == "warning" and "explains little" in row["message"]


@pytest.mark.parametrize("method", ["kriging", "asm"])
@pytest.mark.parametrize(
    "g", ["3 - x - 5 * max(y - 2, 0)", "min(3 - x, 9 - 3 * y)", "3.2 - x - 0.002 * exp(2.5 * y)"]
)
def test_a_mode_that_hides_in_a_tail_is_found_or_warned_of(beside_mcs, method, g):
    exact, row = beside_mcs(g, solver(method), seed=4)
    assert row["status"] == "warning" or row["pf"] == pytest.approx(exact["pf"], rel=0.1)


@pytest.mark.parametrize("method", ["kriging", "dcgak", "asm"])
@pytest.mark.parametrize(("g", "value"), [("where(x < 0, inf, y)", "inf"), ("sqrt(x)", "nan")])
def test_a_response_that_is_not_finite_fails_and_says_where(beside_mcs, method, g, value):
    _, row = beside_mcs(g, solver(method))
    assert (row["status"], row["pf"]) == ("failed", None)
    assert f"'g' is {value} at x = -" in row["message"]
    assert row["calls"] >= 5


def test_a_failure_at_a_test_point_counts_every_call(beside_mcs):
    options = solver("kriging", points=10, test_points=500, spread=0.1)
    _, row = beside_mcs("sqrt(x + 1)", options)
    assert (row["status"], row["calls"]) == ("failed", 510)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"log": True}, "no logarithm"), ({"trend": "quadratic", "points": 5}, "at least 8 points")],
)
def test_an_option_that_the_values_rule_out_is_explained(beside_mcs, options, words):
    _, row = beside_mcs("1 - x * sin(y)", solver("kriging", **options))
    assert row["status"] == "failed"
    assert words in row["message"] and "stopped on an error" not in row["message"]


def test_a_fixed_response_is_sampled_as_it_is(beside_mcs):
    exact, row = beside_mcs("s - x", solver("kriging"), model={"s": "2"}, response=["s"])
    assert (row["pf"], row["calls"], row["status"]) == (exact["pf"], 1, "ok")


@pytest.mark.parametrize("method", ["dcgak", "asm"])
def test_the_number_of_workers_changes_no_bit(write_case, method):
    case = smooth_case("life") | {"solvers": [solver(method, samples=70_000)]}
    one, two = (fatrel.solve(write_case(case), workers=workers) for workers in (1, 2))
    for table in ("summary", "statistics", "surrogate", "training"):
        untimed = [[row | {"seconds": 0} for row in each[table]] for each in (one, two)]
        assert repr(untimed[0]) == repr(untimed[1])


@pytest.mark.parametrize("method", ["kriging", "dc_kriging"])
def test_a_finite_element_step_runs_only_at_the_training_points(write_case, monkeypatch, method):
    disk = {
        "use": "rotating_disk",
        "profile": [[0.05, 0.02], [0.2, 0.02]],
        "mesh_size": 0.02,
        "speed": "speed",
        "material": {"E": 2e5, "nu": "nu", "density": 8000},
        "sites": {"P": {"radius": 0.06}},
    }
    variables = {
        "speed": {"dist": "normal", "mean": 1e4, "cov": 0.03},
        "nu": {"dist": "uniform", "lower": 0.25, "upper": 0.35},
        "R": {"dist": "normal", "mean": 270, "std": 20},
    }
    solvers = [solver(method, points=10, samples=200), solver("mcs", samples=200)]
    failure = {"kind": "limit_state", "g": "R - disk.P.hoop"}
    document = {"variables": variables, "model": {"disk": disk}, "failure": failure}
    case = fatrel.load(write_case(document | {"solvers": solvers}))
    [function] = point_functions([case.scenarios["base"].problem.outcome])
    runs, run = [], type(function).__call__
    monkeypatch.setattr(type(function), "__call__", lambda *given: runs.append(1) or run(*given))
    [solved] = solutions(case.with_solvers([method]), Executor())
    assert len(runs) == solved.solution.calls == 10
    [estimate] = solved.solution.estimates
    assert 0 < estimate.pf == fatrel.solve(case, solvers=["mcs"])["summary"][0]["pf"] < 1
