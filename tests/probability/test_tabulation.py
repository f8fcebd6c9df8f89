import math

import numpy as np
import pytest
from scipy import special, stats

import fatrel
from fatrel.formula.tape import Tape
from fatrel.probability.distributions.tabulation import tabulated

U = np.concatenate([np.random.default_rng(0).uniform(-8, 8, 400), [-30, -20, -12, 12, 20, 30]])
VARIABLES = {
    "gamma": ({"dist": "gamma", "shape": 3, "scale": 2}, stats.gamma(3, scale=2)),
    "thin gamma": ({"dist": "gamma", "shape": 0.3, "scale": 1}, stats.gamma(0.3)),
    "beta": ({"dist": "beta", "alpha": 2, "beta": 5}, stats.beta(2, 5)),
    "u-shaped beta": ({"dist": "beta", "alpha": 0.5, "beta": 0.7}, stats.beta(0.5, 0.7)),
    "normal": ({"dist": "normal", "mean": 0, "std": 1, "lower": -1}, stats.truncnorm(-1, np.inf)),
    "band": (
        {"dist": "normal", "mean": 0, "std": 1, "lower": 2, "upper": 3},
        stats.truncnorm(2, 3),
    ),
    "remote": ({"dist": "normal", "mean": 40, "std": 1, "lower": 0}, stats.norm(40)),
    "uniform": ({"dist": "uniform", "lower": 0, "upper": 3}, stats.uniform(0, 3)),
    "exponential": ({"dist": "exponential", "scale": 2}, stats.expon(scale=2)),
    "capped": ({"dist": "exponential", "scale": 1, "upper": 2}, stats.truncexpon(2)),
    "weibull": ({"dist": "weibull", "shape": 2.5, "scale": 2}, stats.weibull_min(2.5, scale=2)),
    "gumbel": ({"dist": "gumbel", "location": 1, "scale": 2}, stats.gumbel_r(1, 2)),
    "gumbel_min": ({"dist": "gumbel_min", "location": 1, "scale": 2}, stats.gumbel_l(1, 2)),
    "burr": ({"dist": "burr", "scale": 2, "c": 3, "k": 4}, stats.burr12(3, 4, scale=2)),
}


@pytest.fixture
def space_of(write_case):
    def build(variable, **more):
        case = {"variables": {"x": variable}, "failure": {"kind": "limit_state", "g": "x"}} | more
        return fatrel.load(write_case(case)).scenarios["base"].problem.space

    return build


@pytest.mark.parametrize(("variable", "reference"), VARIABLES.values(), ids=VARIABLES)
def test_the_tape_holds_both_tails_to_1e_10_and_draws_the_distribution(
    space_of, variable, reference
):
    space = space_of(variable)
    program, sampler = space.program(space.leaves), space.sampler(space.leaves)
    assert all(isinstance(stage, Tape) for each in (program, sampler) for stage in each.stages)
    [x] = program.evaluate(U[None])
    # Next to a bound, a float cannot hold so small a probability.
    ends = x + np.array([[-64], [64]]) * np.spacing(abs(x))
    with np.errstate(all="ignore"):
        low, high = np.sort(np.where(U < 0, reference.cdf(ends), reference.sf(ends)), axis=0)
    wanted = special.ndtr(-abs(U))
    assert ((low <= wanted * (1 + 1e-10)) & (high >= wanted * (1 - 1e-10))).all()
    assert stats.kstest(sampler.sample(20_000, 1, 0)[0], reference.cdf).pvalue > 1e-4


def test_correlated_variables_are_still_drawn_through_their_normals(space_of):
    variable = VARIABLES["uniform"][0]
    space = space_of(
        variable,
        variables={"x": variable, "y": variable},
        correlation=[["x", "y", 0.6]],
        failure={"kind": "limit_state", "g": "x + y"},
    )
    drawn = space.sampler(space.leaves).sample(40_000, 1, 0)
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(0.6, abs=4 * (1 - 0.6**2) / 200)


def test_uniform_draws_reach_beyond_their_32_bits(space_of):
    space = space_of({"dist": "uniform", "lower": 0, "upper": 1})
    [x] = space.sampler(space.leaves).sample(2**21, 1, 0)
    cells = x[x < 2.0**-16] * 2.0**32
    assert abs(cells.size - 32) < 5 * math.sqrt(32)
    assert stats.kstest(cells % 1, "uniform").pvalue > 1e-4


def test_a_function_that_no_table_holds_gets_none():
    assert tabulated(lambda u: u + np.maximum(u - 0.3, 0)) is None
