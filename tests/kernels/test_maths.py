"""The vector maths, reached as a case reaches it: through the tape."""

import mpmath
import numba
import numpy as np
import pytest
from scipy import special

from fatrel.formula.graph import variable
from fatrel.formula.interpreter import BLOCK
from fatrel.formula.program import compile_graph
from fatrel.kernels import maths

EPS, TINY, HUGE = np.finfo(float).eps, 5e-324, np.finfo(float).max
EDGES = np.array([0, TINY, 1e-310, 2.0**-1022, 1, 700, 709.78, 709.79, 745, 746, HUGE, np.inf])


def on_tape(function, *arrays):
    leaves = [variable(f"x{at}") for at in range(len(arrays))]
    program = compile_graph([function(*leaves)], leaves)
    assert len(program.stages) == 1
    return program.evaluate(np.array(arrays))[0]


def whole_range():
    random = np.random.default_rng(1)
    sizes = np.concatenate(
        [
            EDGES,
            2.0 ** random.uniform(-1074, 1023.99, 40_000),
            random.uniform(0, 750, 20_000),
            random.uniform(0, 3, 20_000),
            1 + random.normal(size=5000) * 10 ** random.uniform(-16, -1, 5000),
        ]
    )
    return np.concatenate([sizes, -sizes, [np.nan]])


@pytest.mark.parametrize("ufunc", [np.exp, np.expm1, np.log, np.log10, np.log1p, np.sqrt, np.abs])
def test_elementary_functions_match_numpy_over_the_whole_range(ufunc):
    x = whole_range()
    with np.errstate(all="ignore"):
        expected = ufunc(x)
    np.testing.assert_allclose(on_tape(ufunc, x), expected, rtol=1e-14, atol=TINY)


def test_the_fixed_points_are_exact():
    assert on_tape(np.exp, [0.0, -np.inf]).tolist() == [1, 0]
    assert on_tape(np.log, [1.0, 0.0, -0.0]).tolist() == [0, -np.inf, -np.inf]


@pytest.mark.parametrize(("ufunc", "low", "high"), [(np.exp, -699, 699), (np.log, 1e-3, 30)])
def test_an_extreme_value_leaves_the_rest_of_its_block_alone(ufunc, low, high):
    x = np.random.default_rng(2).uniform(low, high, 40 * BLOCK)
    spoilt = x.copy()
    spoilt[::BLOCK] = np.inf
    same = x == spoilt
    np.testing.assert_array_equal(on_tape(ufunc, spoilt)[same], on_tape(ufunc, x)[same])


@pytest.mark.parametrize("ufunc", [special.ndtr, special.log_ndtr])
def test_the_normal_distribution_matches_scipy_over_the_whole_range(ufunc):
    x = whole_range()
    ours, expected = on_tape(ufunc, x), ufunc(x)
    # Rounding x² costs x² units in the last place. SciPy flushes subnormal results to zero.
    np.testing.assert_allclose(ours, expected, rtol=2 * EPS * 39**2, atol=2.0**-1022)
    np.testing.assert_allclose(ours[abs(x) < 3], expected[abs(x) < 3], rtol=1e-14)


def test_the_normal_distribution_is_as_accurate_as_its_conditioning_allows():
    x = np.random.default_rng(3).uniform(-37, 37, 600)
    with mpmath.workdps(40):
        cdf = [float(mpmath.ncdf(v)) for v in x]
        logs = [mpmath.log(mpmath.ncdf(v)) if v < 0 else mpmath.log1p(-mpmath.ncdf(-v)) for v in x]
    upper = np.maximum(x, 0)
    assert np.all(abs(on_tape(special.ndtr, x) / cdf - 1) < EPS * (10 + (x - upper) ** 2))
    error = on_tape(special.log_ndtr, x) / np.array(logs, dtype=float) - 1
    assert np.all(abs(error) < EPS * (10 + upper**2))


def test_powers_are_as_accurate_as_their_logarithm():
    random = np.random.default_rng(4)
    base, exponent = 10 ** random.uniform(-12, 12, 20_000), random.uniform(-20, 20, 20_000)
    error = on_tape(np.power, base, exponent) / base**exponent - 1
    assert np.all(abs(error) < 1e-14 + 4 * EPS * abs(exponent * np.log(base)))


BASES = np.array([0, 0.5, 1, 2, np.inf, -0.5, -1, -2])


@pytest.mark.parametrize("n", [0, 1, 2, 3, 7, 16, 17, 40, -1, -2, -17, 0.5, 1.5, -0.5, -3.68])
def test_powers_of_zero_one_infinity_and_negative_numbers(n):
    with np.errstate(all="ignore"):
        expected = BASES**n
    np.testing.assert_allclose(on_tape(lambda x: x**n, BASES), expected, rtol=1e-14)
    np.testing.assert_allclose(on_tape(np.power, BASES, [n] * len(BASES)), expected, rtol=1e-14)


@pytest.mark.parametrize("base", BASES[BASES >= 0])
def test_powers_of_a_constant(base):
    x = np.array([0, 1, -1, 2.5, np.inf, -np.inf])
    with np.errstate(all="ignore"):
        expected = base**x
    np.testing.assert_allclose(on_tape(lambda n: base**n, x), expected, rtol=1e-14)


def test_a_power_never_hides_nan():
    assert np.isnan(on_tape(np.power, [np.nan, 1], [0, np.nan])).all()


def test_halved_is_a_power_of_two():
    times = np.random.default_rng(0).uniform(0, 100, 1000)
    halved = numba.njit(lambda x: maths.halved(x))
    assert list(map(halved, times)) == pytest.approx(2.0**-times, rel=1e-15, abs=0)
