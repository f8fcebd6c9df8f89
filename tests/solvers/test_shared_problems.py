"""Every solver in the registry runs on every problem of a kind it answers."""

import math
from dataclasses import dataclass

import pytest
from scipy.special import ndtr

from fatrel.problems.cumulative_damage import PerCycleProblem
from fatrel.solvers.registry import SOLVERS
from tests import crack_reference as cracks
from tests.long import long, long_for


@dataclass(frozen=True)
class Known:
    variables: dict
    failure: dict
    pf: tuple  # exact, at each level
    correlation: tuple = ()
    # A smooth problem must be solved. A hard one may end in a warning or a failure instead.
    hard: bool = False

    @property
    def kind(self):
        varies = any("varies" in variable for variable in self.variables.values())
        return self.failure["kind"] + PerCycleProblem.qualifier * varies


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def lognormal(median, log_std):
    return {"dist": "lognormal", "median": median, "log_std": log_std}


def limit_state(g):
    return {"kind": "limit_state", "g": g}


def stress_life(cycles, *stresses, **sn):
    blocks = [{"max": stress, "min": f"-{stress}"} for stress in stresses]
    sn = {"stress": "amplitude", "median": "1e12 / stress**3"} | sn
    return {"kind": "stress_life", "cycles": cycles, "blocks": blocks, "sn": sn}


def cumulative_damage(cycles, threshold, **sites):
    return {"kind": "cumulative_damage", "cycles": cycles, "sites": sites, "threshold": threshold}


def crack_growth(cycles, **keys):
    return cracks.crack_case(cycles=cycles, **keys)["failure"]


def crack_pf(area):
    """From the smallest anomaly that fails, as a function of a standard normal variable."""
    return -math.expm1(-1e-3 * cracks.expectation(lambda u: cracks.COARSE.above(area(u))))


STANDARD = {"x": normal(0, 1), "y": normal(0, 1)}
STRESS = {"s": lognormal(100, 0.1)}
SCATTER = {"dist": "lognormal", "log_std": 0.4}

PROBLEMS = {
    "linear": Known({"R": normal(20, 3), "S": normal(8, 4)}, limit_state("R - S"), (ndtr(-2.4),)),
    "the mean fails": Known(STANDARD, limit_state("x - y - 2"), (ndtr(math.sqrt(2)),)),
    "correlated": Known(
        STANDARD, limit_state("4 - x - y"), (ndtr(-4 / 3**0.5),), [["x", "y", 0.5]]
    ),
    "unequal scales": Known(
        {"E": normal(2.1e11, 2.1e10), "I": normal(1e-4, 1e-5)},
        limit_state("E / 2.1e11 + I / 1e-4 - 2 + 0.3 * sqrt(2)"),
        (ndtr(-3),),
    ),
    "Gumbel tail": Known(
        {"x": {"dist": "gumbel", "location": 10, "scale": 2}},
        limit_state("20 - x"),
        (-math.expm1(-math.exp(-5)),),
    ),
    "lognormal life": Known(
        {"a": lognormal(1e6, 0.3), "b": lognormal(10, 0.2)},
        {"kind": "life", "life": "a / b**2", "cycles": [3e3, 1e4, 2e4]},
        tuple(ndtr(math.log(n / 1e4) / 0.5) for n in (3e3, 1e4, 2e4)),
    ),
    "no scatter": Known(STRESS, stress_life(5e5, "s"), (ndtr(math.log(0.5) / 0.3),)),
    "one block": Known(
        STRESS, stress_life(3e5, "s", scatter=SCATTER), (ndtr(math.log(0.3) / 0.5),)
    ),
    "full dependence": Known(
        STRESS,
        stress_life(3e4, "s", "2 * s", scatter=SCATTER, dependence="full"),
        (ndtr(math.log(0.27) / 0.5),),
    ),
    "Weibull scatter alone": Known(
        {},
        stress_life(2e5, 100, scatter={"dist": "weibull", "shape": 3}),
        (1 - 0.5 ** (0.2**3),),
    ),
    "a crack with a random stress": Known(
        STRESS,
        crack_growth([5e3, 2e4], stress_factor="s / 100"),
        tuple(
            crack_pf(lambda u, n=n: cracks.paris_area(500 * math.exp(0.1 * u), cycles=n))
            for n in (5e3, 2e4)
        ),
    ),
    "a surface crack with a random rate": Known(
        {"S": lognormal(1, 0.5)},
        crack_growth(2e4, rate_factor="S", zones=[cracks.zone(400, 1)]),
        (crack_pf(lambda u: cracks.paris_area(400, 1, math.exp(0.5 * u))),),
    ),
    "damage that never changes": Known(
        {"d": lognormal(1e-4, 0.3), "T": lognormal(1, 0.4)},
        cumulative_damage([3e3, 8e3], "T", a="d / 2", b="d"),
        tuple(ndtr(math.log(n / 1e4) / 0.5) for n in (3e3, 8e3)),
    ),
    "damage drawn each cycle": Known(
        {"d": normal(1, 0.2) | {"varies": "per_cycle"}, "T": normal(10, 0.8)},
        cumulative_damage(9, "T", a="d"),
        (ndtr(-1),),
    ),
    "two design points": Known(STANDARD, limit_state("3 - x * y"), (9.819e-3,), hard=True),
    "a hidden mode": Known(
        STANDARD, limit_state("min(8 - x**2 - y, 6 - x / 5 - y)"), (5.471e-3,), hard=True
    ),
    "a plateau": Known(STANDARD, limit_state("min(1, 3 - x)"), (ndtr(-3),), hard=True),
    "a step": Known(STANDARD, limit_state("where(x < 3, 1, -1)"), (ndtr(-3),), hard=True),
    "a corner": Known(STANDARD, limit_state("max(1 - x, 1 - y)"), (ndtr(-1) ** 2,), hard=True),
    "NaN beside the design point": Known(
        STANDARD,
        limit_state("2 - x + 1e-9 * sqrt(y + 2.2)") | {"on_nan": "failed"},
        (1 - ndtr(2) * ndtr(2.2),),
        hard=True,
    ),
    "the endurance limit decides": Known(
        STRESS,
        stress_life(1e8, "s", scatter=SCATTER, median="where(stress < 120, inf, 1e12 / stress**3)"),
        (ndtr(-math.log(1.2) / 0.1),),
        hard=True,
    ),
}

SAMPLED_SURROGATES = ("kriging", "gak", "dc_kriging", "dcgak", "asm", "surrogate")
QUICKER = {
    "ak_mcs": {"max_calls": 100},
    "auto": {"target_cov": 0.02, "max_calls": 300_000},
    "clt": {"target_cov": 0.02, "max_samples": 40_000},
    "mcs": {"samples": 300_000},
    "subset": {"samples": 20_000},
    "response_surface": {"target_cov": 0.02, "max_samples": 50_000},
}

PAIRS = [
    (method, name)
    for method, solver in SOLVERS.items()
    for name, problem in PROBLEMS.items()
    if problem.kind in solver.kinds
]


# The dear solvers share much of their code, so in `make test` they share out the problems.
SHARES = {
    "kriging": (
        "linear",
        "lognormal life",
        "damage drawn each cycle",
        "a hidden mode",
        "NaN beside the design point",
        "the endurance limit decides",
    ),
    "gak": ("correlated", "two design points"),
    "dc_kriging": ("full dependence", "a corner"),
    "dcgak": ("one block", "Weibull scatter alone", "damage that never changes"),
    "asm": ("Gumbel tail", "unequal scales", "damage drawn each cycle", "a step"),
    "surrogate": ("the mean fails",),
    "response_surface": (
        "linear",
        "no scatter",
        "damage drawn each cycle",
        "a hidden mode",
        "a plateau",
    ),
    "ak_mcs": (
        "the mean fails",
        "one block",
        "Weibull scatter alone",
        "a plateau",
        "NaN beside the design point",
    ),
}
QUICK = [(method, name) for method, name in PAIRS if name in SHARES.get(method, PROBLEMS)]
LIKE_KRIGING = ("gak", "dc_kriging", "dcgak", "surrogate")  # in their design and their sampling


def test_every_solver_meets_a_problem():
    assert {method for method, _ in QUICK} == set(SOLVERS)


def test_every_problem_that_can_be_learnt_meets_a_surrogate():
    learnt = {name for method, name in PAIRS if method in SHARES}
    assert learnt == {name for method, name in QUICK if method in SHARES}


def entry(method):
    """A solver that samples a surrogate gets less to do than by default, to save time."""
    if method in QUICKER:
        return {"method": method} | QUICKER[method]
    fewer = {"samples": 50_000, "generations": 10, "max_calls": 40}
    known = SOLVERS[method].options.model_fields if method in SAMPLED_SURROGATES else ()
    return {"method": method} | {key: value for key, value in fewer.items() if key in known}


@pytest.mark.parametrize(
    ("method", "name"), [pair if pair in QUICK else long(*pair) for pair in PAIRS]
)
def test_a_solver_is_right_or_says_that_it_may_not_be(solve_case, method, name):
    problem = PROBLEMS[name]
    case = {"variables": problem.variables, "failure": problem.failure, "solvers": [entry(method)]}
    if problem.correlation:
        case["correlation"] = problem.correlation
    for row, exact in zip(solve_case(case)["summary"], problem.pf, strict=True):
        if problem.hard and row["status"] != "ok":
            assert row["message"]
            assert "stopped on an error" not in row["message"]
            assert (row["pf"] is None) == (row["status"] == "failed")
            continue
        # A solver with few points may say that it cannot resolve pf; its interval still holds.
        is_coarse = row["pf_low"] is not None and exact * row["calls"] < 40
        is_coarse = is_coarse and method not in SAMPLED_SURROGATES  # their calls are not samples
        assert row["status"] == "ok" or is_coarse, row["message"]
        if row["pf_low"] is None:
            tolerance = 0.01 * min(exact, 1 - exact)
        else:  # a 95% interval is about four standard errors wide
            tolerance = row["pf_high"] - row["pf_low"]
            assert row["pf_low"] <= row["pf"] <= row["pf_high"]
        assert row["pf"] == pytest.approx(exact, abs=tolerance)
        assert row["reliability"] == pytest.approx(1 - row["pf"])
        assert ndtr(-row["beta"]) == pytest.approx(row["pf"])
        assert row["calls"] >= 1


@pytest.mark.parametrize("method", long_for(SOLVERS, LIKE_KRIGING))
def test_an_unused_variable_changes_nothing_but_is_warned_of(solve_case, method):
    problem = PROBLEMS[next(name for each, name in PAIRS if each == method)]
    case = {"variables": problem.variables, "failure": problem.failure, "solvers": [entry(method)]}
    plain = solve_case(case)
    padded = solve_case(case | {"variables": {"idle": normal(0, 1)} | problem.variables})
    assert padded["summary"][0]["pf"] == plain["summary"][0]["pf"]
    assert not plain.warnings
    assert any("idle" in warning for warning in padded.warnings)
