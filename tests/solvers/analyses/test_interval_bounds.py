import math
import re

import numpy as np
import pytest
from scipy.special import ndtr

import fatrel
from fatrel.inputs.errors import InputError
from fatrel.solvers.registry import SOLVERS
from tests import crack_reference as cracks
from tests.long import long, long_for

SAMPLES = 30_000
UNIT = {"dist": "interval", "lower": 0, "upper": 1}
# The reliability index as a formula of the intervals a and b, its least and its greatest value.
INDICES = {
    "corners": ("2 + 0.5 * a - 0.3 * b", 1.7, 2.5),
    "inside": ("1.5 + 2 * (a - 0.3)**2 + (b - 0.6)**2", 1.5, 2.84),
    "saddle": ("2 + 2 * (a - 0.5) * (b - 0.5)", 1.5, 2.5),
    "waves": ("2 + 0.5 * sin(6 * a) * cos(2 * b - 0.5)", 1.5, 2.5),
}


@pytest.fixture
def solve(solve_case, limit_state_case):
    def run(g, solver, **keys):
        case = limit_state_case(g, "x", a=UNIT, b=UNIT)
        return solve_case(case | {"solvers": [solver]} | keys)

    return run


def sampled(pf, samples=SAMPLES):
    return pytest.approx(pf, abs=4 * math.sqrt(pf * (1 - pf) / samples))


def values_at(result, bound, cycles=None):
    rows = [row for row in result["bounds"] if (row["bound"], row["cycles"]) == (bound, cycles)]
    return {row["variable"]: row["value"] for row in rows}


@pytest.mark.parametrize("name", INDICES)
def test_form_finds_extremes_at_corners_and_inside(solve, name):
    index, least, greatest = INDICES[name]
    [row] = solve(f"{index} - x", "form")["summary"]
    assert (row["pf_min"], row["pf_max"]) == pytest.approx(ndtr([-greatest, -least]), rel=0.005)
    assert (row["pf"], row["status"]) == (row["pf_max"], "ok")


def test_the_table_says_where_the_extremes_lie(solve):
    result = solve(f"{INDICES['inside'][0]} - x", "form")
    assert values_at(result, "max") == pytest.approx({"a": 0.3, "b": 0.6}, abs=0.02)
    assert values_at(result, "min") == {"a": 1, "b": 0}


@pytest.mark.parametrize("method", ["mcs", "importance", "kriging", "asm"])
@pytest.mark.parametrize("name", [long("corners"), "inside"])
def test_sampling_finds_them_too(solve, method, name):
    index, least, greatest = INDICES[name]
    samples = 5000 if method == "importance" else SAMPLES
    [row] = solve(f"{index} - x", {"method": method, "samples": samples})["summary"]
    assert row["pf_min"] == sampled(ndtr(-greatest))
    assert row["pf"] == row["pf_max"] == sampled(ndtr(-least))
    assert row["status"] == "ok"
    assert row["calls"] <= 63 if SOLVERS[method].learns else row["calls"] > 10 * samples


def test_each_level_has_extremes_of_its_own(solve_case, limit_state_case):
    # The scatter grows with a, which harms early and helps late. Between, the worst a is inside.
    cycles = np.exp([-2, -1, -0.5, 0, 1, 2])
    failure = {"kind": "life", "life": "exp(a**2 + (0.5 + a) * x)", "cycles": cycles.tolist()}
    result = solve_case(limit_state_case("", "x", a=UNIT) | {"failure": failure}, solvers=["form"])
    a = np.linspace(0, 1, 1001)
    for row in result["summary"]:
        exact = ndtr((math.log(row["cycles"]) - a**2) / (0.5 + a))
        assert (row["pf_min"], row["pf_max"]) == pytest.approx((min(exact), max(exact)), rel=0.005)
    assert len({values_at(result, "max", level)["a"] for level in cycles}) >= 3


def test_crack_growth_is_bounded_by_its_ends(solve_case):
    def solved(factor, **variables):
        case = cracks.crack_case(cycles=[5e3, 2e4], stress_factor=factor)
        return solve_case(case | {"variables": variables}, solvers=["integration"])["summary"]

    def exact(stress, cycles):
        return -math.expm1(-1e-3 * cracks.COARSE.above(cracks.paris_area(stress, cycles=cycles)))

    for row in solved("B", B={"dist": "interval", "lower": 0.9, "upper": 1.1}):
        ends = [exact(stress, row["cycles"]) for stress in (450, 550)]
        assert [row["pf_min"], row["pf_max"]] == pytest.approx(ends, rel=0.005)


def test_a_fixed_interval_beside_variables_drawn_each_cycle(solve_case):
    variables = {"d": {"dist": "normal", "mean": 1, "std": 0.2, "varies": "per_cycle"}, "a": UNIT}
    failure = {"kind": "cumulative_damage", "cycles": 4, "sites": {"P": "d + a / 10"}}
    solvers = [{"method": method, "samples": 5000} for method in ("mcs", "kriging")]
    case = {"variables": variables, "failure": failure | {"threshold": 4.6}, "solvers": solvers}
    for row in solve_case(case)["summary"]:
        assert row["pf_min"] == sampled(ndtr(-1.5), 5000)
        assert row["pf_max"] == sampled(ndtr(-0.5), 5000)


@pytest.mark.parametrize(
    "method",
    long_for(
        [name for name, each in SOLVERS.items() if "stress_life" in each.kinds],
        {"gak", "dc_kriging", "dcgak", "surrogate", "ak_mcs"},  # as kriging, or in its own tests
    ),
)
def test_no_solver_takes_an_interval_for_uniform(solve_case, stress_life_case, method):
    scatter = {"dist": "lognormal", "log_std": 0.4}
    case = stress_life_case(["s * (1 + a / 2)"], 3e5, scatter=scatter)
    case["variables"]["a"] = UNIT
    smaller = {"samples": 4000, "points": 400 if method == "dpim" else 15, "generations": 5}
    smaller |= {"max_calls": 12} if method in ("asm", "ak_mcs") else {}
    known = SOLVERS[method].options.model_fields
    options = {key: value for key, value in smaller.items() if key in known}
    [row] = solve_case(case | {"solvers": [{"method": method, **options}]})["summary"]
    # Read as uniform, pf would be 0.18.
    assert row["pf_min"] == sampled(ndtr(math.log(0.3) / 0.5), 400)
    assert row["pf"] == row["pf_max"] == sampled(ndtr(math.log(0.3 * 1.5**3) / 0.5), 400)


def test_as_uniform_is_the_uniform_distribution(solve_case, limit_state_case):
    rows = [
        solve_case(limit_state_case("1 + a - x", "x", a=a), solvers=["form"])["summary"][0]
        for a in (UNIT | {"as": "uniform"}, UNIT | {"dist": "uniform"})
    ]
    assert rows[0]["pf"] == rows[1]["pf"] and "pf_max" not in rows[0]


def test_a_surrogate_is_judged_at_the_worst_case_and_not_on_average(solve):
    keys = {"model": {"s": "x + 0.2 * sin(300 * x)"}, "response": ["s"]}
    [row] = solve("1.5 + 20 * a - s", {"method": "kriging", "samples": 5000}, **keys)["summary"]
    low, high = map(float, re.search(r"between (\S+) and (\S+)\. ", row["message"]).groups())
    assert low < row["pf"] < high


def test_a_failing_corner_is_found_where_nothing_else_fails(solve):
    [row] = solve("40 * (1.95 - a - b) - x", {"method": "mcs", "samples": 2000})["summary"]
    assert (row["pf_min"], row["pf_max"]) == (0, sampled(ndtr(2), 2000))


def test_a_search_that_saw_no_failure_says_so(solve):
    [row] = solve("9 + a + b - x", {"method": "mcs", "samples": 1000})["summary"]
    assert "true range may be wider" in row["message"]


def test_a_failure_of_the_solver_names_the_values(solve):
    [row] = solve("sqrt(a - 0.2) - x", {"method": "mcs", "samples": 1000})["summary"]
    assert row["status"] == "failed" and row["message"].startswith("At a = 0:")


def test_the_number_of_workers_changes_no_bit(write_case, limit_state_case):
    case = limit_state_case("2 + (a - 0.3)**2 - x", "x", a=UNIT)
    path = write_case(case | {"solvers": [{"method": "mcs", "samples": 70_000}]})
    assert fatrel.solve(path, workers=1)["bounds"] == fatrel.solve(path, workers=2)["bounds"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("correlation=[[x, a, 0.3]]", "has no correlation"),
        ("variables.a.varies=per_cycle", "one fixed value"),
        ("variables.a.lower=2", "lower"),
        ("variables.a.as=normal", "uniform"),
    ],
)
def test_bad_intervals_are_refused(solve_case, limit_state_case, setting, words):
    with pytest.raises(InputError, match=words):
        solve_case(limit_state_case("2 + a - x", "x", a=UNIT), setting)


def test_a_narrow_resonance_inside_an_interval(solve_case):
    def stress(speed):
        broad, narrow = speed / 75, speed / 92.5
        return 13 / np.hypot(1 - broad**2, 0.08 * broad) + 4 / np.hypot(
            1 - narrow**2, 0.02 * narrow
        )

    case = {
        "variables": {
            "n": {"dist": "interval", "lower": 60, "upper": 100},
            "R": {"dist": "lognormal", "median": 300, "log_std": 0.14},
        },
        "model": {
            "s": "13 / sqrt((1 - (n / 75)**2)**2 + (0.08 * n / 75)**2)"
            " + 4 / sqrt((1 - (n / 92.5)**2)**2 + (0.02 * n / 92.5)**2)"
        },
        "failure": {"kind": "limit_state", "g": "R - s"},
    }
    [row] = solve_case(case, solvers="form")["summary"]
    peak = stress(np.linspace(60, 100, 400_001)).max()
    assert row["beta"] == pytest.approx(np.log(300 / peak) / 0.14, abs=1e-3)
