"""Random numbers addressed by (seed, stream, chunk, index), with no state.

The generator is Philox4x32-10 of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as
easy as 1, 2, 3". A draw depends on its address alone, so threads and workers cannot change it.
"""

import math

import numpy as np

from fatrel.kernels.bits import bits_of, float_of
from fatrel.kernels.jit import inline
from fatrel.kernels.maths import horner, split_power_of_two

Word = np.uint64  # holds 32 bits; the width makes room for the products

_ROUNDS = 10
_MULTIPLIERS = (Word(0xD2511F53), Word(0xCD9E8D57))
_KEY_STEPS = (Word(0x9E3779B9), Word(0xBB67AE85))
_LOW = Word(0xFFFFFFFF)
_HALF = Word(32)
_BITS_OF_ONE = np.float64(1.0).view(np.uint64)
_BELOW_ONE = 1.0 - 2.0**-33

# Chebyshev fits in the square of the argument: sin(a) / a and cos(a) for |a| <= π / 4, and
# -4 atanh(s) / s for |s| <= (√2 - 1) / (√2 + 1).
_SIN = (-0.000195035694849, 0.00833203320232, -0.166666506261, 0.999999996905)
_COS = (2.43794126961e-05, -0.00138866134784, 0.041666616543, -0.499999996133, 0.999999999952)
_LOG = (-0.598515789554, -0.799495981529, -1.33333631584, -3.99999999725)
_LOG_OF_QUARTER = -2 * math.log(2)


@inline
def philox(c0: Word, c1: Word, c2: Word, c3: Word, key: Word) -> tuple[Word, Word]:
    """128 random bits from four 32-bit counter words and a 64-bit key.

    The output words 0 to 3 come packed as (0:1, 2:3), high half first.
    """
    k0, k1 = key, key >> _HALF
    # Only a word's low half counts, so the high half is left dirty until it would matter.
    for _ in range(_ROUNDS):
        first = (c0 & _LOW) * _MULTIPLIERS[0]
        second = (c2 & _LOW) * _MULTIPLIERS[1]
        c0, c1, c2, c3 = (second >> _HALF) ^ c1 ^ k0, second, (first >> _HALF) ^ c3 ^ k1, first
        k0, k1 = k0 + _KEY_STEPS[0], k1 + _KEY_STEPS[1]
    return (c0 << _HALF) | (c1 & _LOW), (c2 << _HALF) | (c3 & _LOW)


@inline
def normal_pair(bits: Word) -> tuple[float, float]:
    """Two independent standard normal numbers from 64 random bits, by Box and Muller's method.

    The radius takes the top 40 bits and so ends at 7.54, where a draw has a chance of 5e-14
    left. The angle takes 22 bits within a quadrant and 2 for the quadrant. The short polynomials
    err by 3e-9, far less than any run could resolve.
    """
    # Both uniform numbers lie at the centres of their cells.
    uniform = float_of((bits >> Word(24) << Word(12)) | _BITS_OF_ONE) - (1.0 - 2.0**-41)
    cell = float_of((bits << Word(40) >> Word(42) << Word(30)) | _BITS_OF_ONE)
    angle = cell * (0.5 * math.pi) - (0.5 * math.pi) * (1.5 - 2.0**-23)

    factor, exponent = split_power_of_two(uniform)
    s = (factor - 1.0) / (factor + 1.0)
    radius = math.sqrt(exponent * _LOG_OF_QUARTER + s * horner(s * s, _LOG))

    across = radius * angle * horner(angle * angle, _SIN)
    along = float_of(bits_of(radius) ^ (bits << Word(63))) * horner(angle * angle, _COS)
    swap = bits & Word(2) != 0
    return (across if swap else along), (along if swap else across)


@inline
def uniform_pair(bits: Word) -> tuple[float, float]:
    """Two numbers between 0 and 1, each at the centre of one of 2³² cells."""
    first, second = bits >> _HALF << Word(20), (bits & _LOW) << Word(20)
    return float_of(first | _BITS_OF_ONE) - _BELOW_ONE, float_of(second | _BITS_OF_ONE) - _BELOW_ONE


@inline
def is_in_tail(uniform: float) -> bool:
    return abs(uniform - 0.5) > 0.5 - 2.0**-16


@inline
def refined_uniform(uniform: float, bits: Word) -> float:
    """Within one of its cell's 2¹² parts, so that draws end near 5e-14, as normal ones do."""
    return uniform + (np.int64(bits >> Word(52)) - 2047.5) * 2.0**-44
