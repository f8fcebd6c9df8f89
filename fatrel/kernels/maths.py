"""Elementary functions without branches or library calls, so that LLVM vectorises them.

Each conditional expression compiles to a select. The polynomials are Chebyshev fits, highest
power first, of the function and on the interval that their comments name.
"""

import math

import numpy as np

from fatrel.kernels.bits import bits_of, float_of
from fatrel.kernels.jit import inline

# fmt: off
# (exp(r) - 1 - r) / r² for |r| <= ln(2) / 2
_EXP = (
    2.5100472505694996e-08, 2.7620201591031547e-07, 2.7557268276905696e-06,
    2.4801521057868204e-05, 0.00019841269863171557, 0.0013888888917367081,
    0.008333333333330039, 0.041666666666623824, 0.16666666666666669, 0.5000000000000001,
)
# (2⁻ʳ - 1) / r for |r| <= 1 / 2
_HALVED = (
    7.070977866508138e-09, -1.0205905413765595e-07, 1.3215451633221434e-06,
    -1.5252672924850737e-05, 0.00015403530424776529, -0.0013333558200794592,
    0.009618129107618665, -0.05550410866465167, 0.24022650695910075, -0.6931471805599462,
)
# (2 atanh(s) / s - 2) / s² in s², for |s| <= (√2 - 1) / (√2 + 1)
_LOG = (
    0.1662311658428347, 0.18140107756610346, 0.22222864249374918,
    0.2857142412022083, 0.4000000001126354, 0.6666666666666206,
)
# (x + 5) Φ(-x) exp(x² / 2) in (x - 5) / (x + 5), for x >= 0
_MILLS = (
    -8.166192624428987e-10, 5.037302126379857e-10, 9.446827519677366e-09,
    -5.015649939857857e-09, -6.782555313291156e-08, 3.581840051543223e-08,
    4.340262594829775e-07, -3.310698071526862e-07, -2.769337871043854e-06,
    3.977912640593242e-06, 1.6681099115863468e-05, -4.976177118979218e-05,
    -5.9375673286488655e-05, 0.00054489883090093, -0.0007978694094808063,
    -0.00299337673822322, 0.020795066800941616, -0.06911863870881432, 0.16502036617034282,
    -0.3135331566712138, 0.4953056159699768, -0.6653825028900577, 0.769193049750063,
)
# fmt: on

_LN2 = math.log(2)
_LN2_HIGH = 6.93147180369123816490e-01  # 32 bits, so its product with an exponent is exact
_LN2_LOW = 1.90821492927058770002e-10
_LOG2_E = 1 / _LN2
_ROUNDER = 1.5 * 2.0**52  # adding it leaves round(x) in the low bits
_TWICE_THE_BIAS = np.uint64(2 * 1023)
_SQRT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_SMALLEST_NORMAL = 2.0**-1022
_MANTISSA_WIDTH = np.uint64(52)
_ONE = np.uint64(1)


@inline
def horner(x: float, coefficients: tuple[float, ...]) -> float:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inline
def _polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    """Horner's rule on the odd and even powers apart, which halves the latency."""
    square = x * x
    first, second = coefficients[0], coefficients[1]
    for index in range(2, len(coefficients) - 1, 2):
        first = first * square + coefficients[index]
        second = second * square + coefficients[index + 1]
    total = first * x + second
    return total * x + coefficients[-1] if len(coefficients) % 2 else total


@inline
def _split_exp(x: float) -> tuple[float, np.uint64]:
    """exp(x) as a factor near 1, and a power of two in the low bits of a word."""
    rounded = x * _LOG2_E + _ROUNDER
    exponent = rounded - _ROUNDER
    r = (x - exponent * _LN2_HIGH) - exponent * _LN2_LOW
    return 1.0 + r * (1.0 + r * horner(r, _EXP)), bits_of(rounded)


@inline
def is_moderate(x: float) -> bool:
    return abs(x) < 700.0


@inline
def exp_of_moderate(x: float) -> float:
    factor, exponent = _split_exp(x)
    return float_of(bits_of(factor) + (exponent << _MANTISSA_WIDTH))


@inline
def halved(times: float) -> float:
    """2 to the power -`times`, for one from 0 to 1000. It takes less than exp."""
    rounded = times + _ROUNDER
    r = times - (rounded - _ROUNDER)
    factor = 1.0 + r * _polynomial(r, _HALVED)
    return float_of(bits_of(factor) - (bits_of(rounded) << _MANTISSA_WIDTH))


@inline
def exp(x: float) -> float:
    x = -746.0 if x < -746.0 else x
    x = 710.0 if x > 710.0 else x
    factor, exponent = _split_exp(x)
    # Two half powers of two reach the subnormals and overflow, which one could not encode.
    biased = exponent + _TWICE_THE_BIAS
    half = biased >> _ONE
    first = float_of(half << _MANTISSA_WIDTH)
    second = float_of((biased - half) << _MANTISSA_WIDTH)
    return factor * first * second


@inline
def is_positive_normal(x: float) -> bool:
    return (x >= _SMALLEST_NORMAL) & (x < math.inf)


@inline
def split_power_of_two(x: float) -> tuple[float, np.int32]:
    """A positive normal number as a factor between √½ and √2, and a power of two."""
    exponent = np.int64(bits_of(x) - _SQRT_HALF_BITS) >> 52
    return float_of(bits_of(x) - np.uint64(exponent << 52)), np.int32(exponent)


@inline
def log_of_normal(x: float) -> float:
    mantissa, exponent = split_power_of_two(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    square = s * s
    return float(exponent) * _LN2 + s * (2.0 + square * horner(square, _LOG))


@inline
def log(x: float) -> float:
    subnormal = x < _SMALLEST_NORMAL
    y = log_of_normal(x * 2.0**54 if subnormal else x) - (54 * _LN2 if subnormal else 0.0)
    y = y if x < math.inf else x
    y = -math.inf if x == 0.0 else y
    return math.nan if x < 0.0 else y


@inline
def log1p(x: float) -> float:
    total = 1.0 + x
    lost = (x - (total - 1.0)) / total
    return log(total) + (lost if abs(lost) < 1.0 else 0.0)


@inline
def expm1(x: float) -> float:
    near_zero = x + x * x * _polynomial(x, _EXP)
    elsewhere = exp(x) - 1.0
    return near_zero if abs(x) < 0.5 * _LN2 else elsewhere


@inline
def power(base: float, exponent: float) -> float:
    size = exp(exponent * log(abs(base)))
    odd = np.floor(0.5 * exponent) != 0.5 * exponent
    signed = (-size if odd else size) if np.floor(exponent) == exponent else math.nan
    result = signed if base < 0.0 else size
    # 0 * inf in the logarithm; a NaN argument stays NaN, unlike in C.
    is_one = ((exponent == 0.0) & (base == base)) | ((base == 1.0) & (exponent == exponent))
    return 1.0 if is_one else result


@inline
def scaled_tail(x: float) -> float:
    """Φ(-x) exp(x² / 2) for x >= 0."""
    inverse = 1.0 / (x + 5.0)
    return inverse * _polynomial(1.0 - 10.0 * inverse, _MILLS)


@inline
def ndtr(x: float) -> float:
    """The standard normal distribution function Φ."""
    tail = scaled_tail(abs(x)) * exp(-0.5 * x * x)
    return 1.0 - tail if x > 0.0 else tail


@inline
def log_ndtr(x: float) -> float:
    scaled = scaled_tail(abs(x))
    upper = log1p(-scaled * exp(-0.5 * x * x))
    lower = log(scaled) - 0.5 * x * x
    return upper if x > 0.0 else lower
