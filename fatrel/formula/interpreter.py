"""The one kernel that runs every tape, so that a new case compiles nothing."""

import math
from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels import maths, special
from fatrel.kernels.arrays import Floats
from fatrel.kernels.bits import bits_of, float_of
from fatrel.kernels.jit import kernel, routine
from fatrel.kernels.random import is_in_tail, normal_pair, philox, refined_uniform, uniform_pair

BLOCK = 256  # samples in a register: enough to repay the dispatch, few enough to stay in cache
OPERANDS = 4

_LINE = 8  # doubles in a cache line
# One line more than a block, or every other register would compete for the same cache sets.
REGISTER_STRIDE = BLOCK + _LINE

U = np.uint64  # unsigned indices spare Numba's check for negative ones, which blocks vectorising
_LANES = U(BLOCK)
_HALF = U(BLOCK // 2)
_QUARTER = U(BLOCK // 4)
_ROUNDING = 2.0**-45  # the relative error of a power of a large number, with room to spare


class Op(IntEnum):
    """Operations on the operands w, x, y and z."""

    LOAD = auto()  # a row of memory
    STORE = auto()  # w to a row of memory
    NORMAL = auto()  # standard normal draws of a stream
    UNIFORM = auto()
    ADD = auto()
    MULTIPLY = auto()
    MULTIPLY_ADD = auto()  # w * x + y
    DIVIDE = auto()
    POWER = auto()
    MINIMUM = auto()
    MAXIMUM = auto()
    IF_LESS = auto()  # y if w < x, else z; NaN if w or x is
    IF_AT_MOST = auto()
    IF_EQUAL = auto()
    IF_INFINITE = auto()  # y if w is infinite, else z
    SNAP = auto()  # x if w is within rounding of it, else w
    ABS = auto()
    SQRT = auto()
    EXP = auto()
    EXPM1 = auto()
    LOG = auto()
    LOG1P = auto()
    NDTR = auto()
    LOG_NDTR = auto()
    NDTRI = auto()
    SIN = auto()
    COS = auto()
    ARCTAN = auto()
    GAMMA = auto()
    POLYLINE = auto()  # of the table that starts at the line's row
    SPLINE = auto()


@routine
def _draw(block: Floats, first: U, stream: U, chunk: U, seed: U) -> None:
    # Two short loops overlap their long dependency chains better than one.
    for i in range(_QUARTER):
        high, low = philox(first + i, stream, chunk, chunk >> U(32), seed)
        block[i], block[_QUARTER + i] = float_of(high), float_of(low)
    for i in range(_HALF):
        block[i], block[_HALF + i] = normal_pair(bits_of(block[i]))


@routine
def _draw_uniform(block: Floats, first: U, stream: U, chunk: U, seed: U) -> None:
    """Each takes 32 bits, and one in a far tail takes more, to place it within its cell."""
    for i in range(_QUARTER):
        high, low = philox(first + i, stream, chunk, chunk >> U(32), seed)
        block[i], block[_QUARTER + i] = uniform_pair(high)
        block[_HALF + i], block[_HALF + _QUARTER + i] = uniform_pair(low)
    has_tail = False
    for i in range(_LANES):
        has_tail |= is_in_tail(block[i])
    if has_tail:
        for i in range(_LANES):
            if is_in_tail(block[i]):
                bits, _ = philox(U(4) * first + i, stream, chunk, chunk >> U(32), ~seed)
                block[i] = refined_uniform(block[i], bits)


# The ends of the range take a third of the time of exp and log. These two treat them only in
# a block that has them; the values in between are the same either way.


@routine
def _exp(target: Floats, source: Floats, scale: float, shift: float) -> None:
    ordinary = True
    for i in range(_LANES):
        x = source[i] * scale + shift
        ordinary &= maths.is_moderate(x)
        target[i] = maths.exp_of_moderate(x)
    if not ordinary:
        for i in range(_LANES):
            target[i] = maths.exp(source[i] * scale + shift)


@routine
def _log(target: Floats, source: Floats, scale: float, shift: float) -> None:
    ordinary = True
    for i in range(_LANES):
        x = source[i] * scale + shift
        ordinary &= maths.is_positive_normal(x)
        target[i] = maths.log_of_normal(x)
    if not ordinary:
        for i in range(_LANES):
            target[i] = maths.log(source[i] * scale + shift)


@routine
def _sine(target: Floats, source: Floats, scale: float, shift: float, quarter_turns: U) -> None:
    ordinary = True
    for i in range(_LANES):
        x = source[i] * scale + shift
        ordinary &= special.is_small_angle(x)
        target[i] = special.sine_of_small(x, quarter_turns)
    if not ordinary:
        for i in range(_LANES):
            x = source[i] * scale + shift
            if not special.is_small_angle(x):
                target[i] = math.cos(x) if quarter_turns else math.sin(x)


@routine
def _gamma(target: Floats, source: Floats, scale: float, shift: float) -> None:
    ordinary = True
    for i in range(_LANES):
        x = source[i] * scale + shift
        ordinary &= special.is_ordinary_for_gamma(x)
        target[i] = special.gamma_of_ordinary(x)
    if not ordinary:
        for i in range(_LANES):
            x = source[i] * scale + shift
            if not special.is_ordinary_for_gamma(x):
                target[i] = math.gamma(x)


@routine
def _polyline(target: Floats, source: Floats, scale: float, shift: float, table: Floats) -> None:
    size = U(table[0])
    first, last = table[1], table[size]
    for i in range(_LANES):
        x = source[i] * scale + shift
        x = first if x < first else last if x > last else x
        at, left = U(1), size
        while left > U(1):
            half = left >> U(1)
            at = at + half if table[at + half] <= x else at
            left -= half
        target[i] = table[at + size] + table[at + size + size] * (x - table[at])


@routine
def _spline(target: Floats, source: Floats, scale: float, shift: float, table: Floats) -> None:
    steps, start, density = table[0], table[1], table[2]
    for i in range(_LANES):
        place = (source[i] * scale + shift - start) * density
        target[i] = 0.0 if place < 0.0 else steps if place > steps else place
    for i in range(_LANES):
        index = U(np.int64(target[i] if target[i] < steps - 1 else steps - 1))
        t, at = target[i] - np.int64(index), U(3) + U(6) * index
        high = (table[at] * t + table[at + U(1)]) * t + table[at + U(2)]
        low = (table[at + U(3)] * t + table[at + U(4)]) * t + table[at + U(5)]
        target[i] = high * (t * t * t) + low


@kernel
def run_tape(
    code: NDArray[np.uint64],
    weights: Floats,
    tables: Floats,
    register_count: int,
    memory: Floats,
    seed: np.uint64,
    chunk: np.uint64,
    skipped: np.uint64,
) -> None:
    """Run a tape over all columns of `memory`, a block at a time.

    A row of `code` is the operation, its row or stream, and the offsets of the target register
    and of the operands. Every operand is read as `register * scale + shift`, with the pair from
    `weights`; that costs nothing beside the load and absorbs all arithmetic with constants.
    Register 0 holds zeros. The target is never an operand, or the loop would not vectorise.
    """
    storage = np.zeros(register_count * REGISTER_STRIDE + _LINE)
    r = storage[-(storage.ctypes.data // 8) % _LINE :]
    for start in range(0, memory.shape[1], BLOCK):
        first, filled = U(start), U(min(BLOCK, memory.shape[1] - start))
        for line in range(code.shape[0]):
            op, row, to = np.int64(code[line, 0]), code[line, 1], code[line, 2]
            w, w1, w0 = code[line, 3], weights[line, 0], weights[line, 1]
            x, x1, x0 = code[line, 4], weights[line, 2], weights[line, 3]
            y, y1, y0 = code[line, 5], weights[line, 4], weights[line, 5]
            z, z1, z0 = code[line, 6], weights[line, 6], weights[line, 7]
            if op == Op.LOAD:
                for i in range(filled):
                    r[to + i] = memory[row, first + i]
            elif op == Op.STORE:
                for i in range(filled):
                    memory[row, first + i] = r[w + i] * w1 + w0
            elif op == Op.NORMAL:
                _draw(r[to:], (skipped + first) >> U(2), row, chunk, seed)
            elif op == Op.UNIFORM:
                _draw_uniform(r[to:], (skipped + first) >> U(2), row, chunk, seed)
            elif op == Op.ADD:
                for i in range(_LANES):
                    r[to + i] = (r[w + i] * w1 + w0) + (r[x + i] * x1 + x0)
            elif op == Op.MULTIPLY:
                for i in range(_LANES):
                    r[to + i] = (r[w + i] * w1 + w0) * (r[x + i] * x1 + x0)
            elif op == Op.MULTIPLY_ADD:
                for i in range(_LANES):
                    r[to + i] = (r[w + i] * w1 + w0) * (r[x + i] * x1 + x0) + (r[y + i] * y1 + y0)
            elif op == Op.DIVIDE:
                for i in range(_LANES):
                    r[to + i] = (r[w + i] * w1 + w0) / (r[x + i] * x1 + x0)
            elif op == Op.POWER:
                for i in range(_LANES):
                    r[to + i] = maths.power(r[w + i] * w1 + w0, r[x + i] * x1 + x0)
            elif op == Op.MINIMUM:
                for i in range(_LANES):
                    a, b = r[w + i] * w1 + w0, r[x + i] * x1 + x0
                    r[to + i] = a if (a < b) | (a != a) else b
            elif op == Op.MAXIMUM:
                for i in range(_LANES):
                    a, b = r[w + i] * w1 + w0, r[x + i] * x1 + x0
                    r[to + i] = a if (a > b) | (a != a) else b
            elif op == Op.IF_LESS:
                for i in range(_LANES):
                    a, b = r[w + i] * w1 + w0, r[x + i] * x1 + x0
                    yes, no = r[y + i] * y1 + y0, r[z + i] * z1 + z0
                    r[to + i] = yes if a < b else (no if a >= b else math.nan)
            elif op == Op.IF_AT_MOST:
                for i in range(_LANES):
                    a, b = r[w + i] * w1 + w0, r[x + i] * x1 + x0
                    yes, no = r[y + i] * y1 + y0, r[z + i] * z1 + z0
                    r[to + i] = yes if a <= b else (no if a > b else math.nan)
            elif op == Op.IF_EQUAL:
                for i in range(_LANES):
                    a, b = r[w + i] * w1 + w0, r[x + i] * x1 + x0
                    yes, no = r[y + i] * y1 + y0, r[z + i] * z1 + z0
                    r[to + i] = yes if a == b else (no if (a < b) | (a > b) else math.nan)
            elif op == Op.IF_INFINITE:
                for i in range(_LANES):
                    yes, no = r[y + i] * y1 + y0, r[z + i] * z1 + z0
                    r[to + i] = yes if abs(r[w + i] * w1 + w0) == math.inf else no
            elif op == Op.SNAP:
                for i in range(_LANES):
                    a, b = r[w + i] * w1 + w0, r[x + i] * x1 + x0
                    r[to + i] = b if abs(a - b) < _ROUNDING * abs(b) else a
            elif op == Op.ABS:
                for i in range(_LANES):
                    r[to + i] = abs(r[w + i] * w1 + w0)
            elif op == Op.SQRT:
                for i in range(_LANES):
                    r[to + i] = math.sqrt(r[w + i] * w1 + w0)
            elif op == Op.EXP:
                _exp(r[to:], r[w:], w1, w0)
            elif op == Op.EXPM1:
                for i in range(_LANES):
                    r[to + i] = maths.expm1(r[w + i] * w1 + w0)
            elif op == Op.LOG:
                _log(r[to:], r[w:], w1, w0)
            elif op == Op.LOG1P:
                for i in range(_LANES):
                    r[to + i] = maths.log1p(r[w + i] * w1 + w0)
            elif op == Op.NDTR:
                for i in range(_LANES):
                    r[to + i] = maths.ndtr(r[w + i] * w1 + w0)
            elif op == Op.LOG_NDTR:
                for i in range(_LANES):
                    r[to + i] = maths.log_ndtr(r[w + i] * w1 + w0)
            elif op == Op.NDTRI:
                for i in range(_LANES):
                    r[to + i] = special.ndtri(r[w + i] * w1 + w0)
            elif op == Op.SIN or op == Op.COS:
                _sine(r[to:], r[w:], w1, w0, U(op == Op.COS))
            elif op == Op.ARCTAN:
                for i in range(_LANES):
                    r[to + i] = special.arctan(r[w + i] * w1 + w0)
            elif op == Op.GAMMA:
                _gamma(r[to:], r[w:], w1, w0)
            elif op == Op.POLYLINE:
                _polyline(r[to:], r[w:], w1, w0, tables[row:])
            elif op == Op.SPLINE:
                _spline(r[to:], r[w:], w1, w0, tables[row:])
