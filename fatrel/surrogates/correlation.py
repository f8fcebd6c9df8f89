"""Kriging's correlation functions, and the kernels that sum them.

Points are columns, already stretched by θ. Each correlation is then a function of one distance:
the sum of the squared gaps, or for `exponential` of the absolute gaps.
"""

import math
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import inline, kernel
from fatrel.kernels.maths import exp_of_moderate, halved

Kernel: TypeAlias = Literal["gaussian", "matern52", "matern32", "exponential"]
KERNELS: tuple[Kernel, ...] = get_args(Kernel)

_GAUSSIAN, _MATERN52, _MATERN32, _EXPONENTIAL = range(4)
_BLOCK = 256  # points at a time: enough to vectorise, few enough to stay in cache
_ROOT_LOG2_E = math.log(2) ** -0.5  # turns a Gaussian correlation into a power of two
_FAR = 100.0  # exp(-100) is as good as zero, and products of it stay clear of slow subnormals


def stretch_of(name: Kernel, theta: Floats) -> Floats:
    return theta if name == "exponential" else np.sqrt(theta)


@inline
def _gap(difference: float, kind: int) -> float:
    return abs(difference) if kind == _EXPONENTIAL else difference * difference


@inline
def _decay(x: float) -> float:
    return exp_of_moderate(-(x if x < _FAR else _FAR))


@inline
def _distances(out: Floats, points: Floats, centre: Floats, kind: int) -> None:
    """Four inputs share each store. The first pass takes those that are left over."""
    spare = centre.size % 4
    if spare:
        a, b, c = centre[0], centre[spare // 2], centre[spare - 1]
        p, q, r = points[0], points[spare // 2], points[spare - 1]
        if spare == 1:
            for j in range(out.size):
                out[j] = _gap(p[j] - a, kind)
        elif spare == 2:
            for j in range(out.size):
                out[j] = _gap(p[j] - a, kind) + _gap(q[j] - b, kind)
        else:
            for j in range(out.size):
                out[j] = _gap(p[j] - a, kind) + (_gap(q[j] - b, kind) + _gap(r[j] - c, kind))
    else:
        for j in range(out.size):
            out[j] = 0.0
    for k in range(spare, centre.size, 4):
        a, b, c, d = centre[k], centre[k + 1], centre[k + 2], centre[k + 3]
        p, q, r, s = points[k], points[k + 1], points[k + 2], points[k + 3]
        if kind == _EXPONENTIAL:
            for j in range(out.size):
                out[j] += abs(p[j] - a) + abs(q[j] - b) + abs(r[j] - c) + abs(s[j] - d)
        else:
            for j in range(out.size):
                e, f, g, h = p[j] - a, q[j] - b, r[j] - c, s[j] - d
                out[j] = out[j] + e * e + f * f + g * g + h * h


@inline
def _correlate(out: Floats, points: Floats, centre: Floats, kind: int) -> None:
    _distances(out, points, centre, kind)
    if kind == _MATERN52:
        for j in range(out.size):
            h = min(math.sqrt(5.0 * out[j]), _FAR)
            out[j] = (1.0 + h + h * h * (1.0 / 3.0)) * _decay(h)
    elif kind == _MATERN32:
        for j in range(out.size):
            h = min(math.sqrt(3.0 * out[j]), _FAR)
            out[j] = (1.0 + h) * _decay(h)
    else:
        for j in range(out.size):
            out[j] = _decay(out[j])


@inline
def _slope(correlation: float, distance: float, kind: int) -> float:
    """The derivative of a correlation in its distance."""
    if kind == _MATERN52:
        h = math.sqrt(5.0 * distance)
        return -2.5 * correlation * (1.0 + h) / (3.0 + h * (3.0 + h))
    if kind == _MATERN32:
        return -1.5 * correlation / (1.0 + math.sqrt(3.0 * distance))
    return -correlation


@kernel
def correlations(centres: Floats, points: Floats, kind: int) -> Floats:
    """One row for each centre, one column for each point."""
    matrix = np.empty((centres.shape[1], points.shape[1]))
    for i in range(len(matrix)):
        _correlate(matrix[i], points, centres[:, i], kind)
    return matrix


@kernel
def log_theta_slopes(
    points: Floats, matrix: Floats, inverse: Floats, weights: Floats, kind: int
) -> Floats:
    """Row k sums to the sum over i > j of (inverse - weights weightsᵀ) ∂matrix/∂ln θₖ."""
    sums = np.zeros(points.shape)
    work = np.zeros(points.shape[1])
    for i in range(1, points.shape[1]):
        factors = work[:i]
        if kind in (_MATERN52, _MATERN32):
            _distances(factors, points, points[:, i], kind)
        weight = weights[i]
        for j in range(i):
            slope = _slope(matrix[i, j], factors[j], kind)
            factors[j] = (inverse[i, j] - weight * weights[j]) * slope
        for k in range(len(points)):
            total, row, centre = sums[k], points[k], points[k, i]
            for j in range(i):
                total[j] += factors[j] * _gap(row[j] - centre, kind)
    return sums


@kernel
def predict(
    x: Floats,
    origin: Floats,
    scale: Floats,
    terms: NDArray[np.int64],
    beta: Floats,
    stretch: Floats,
    centres: Floats,
    weights: Floats,
    kind: int,
) -> Floats:
    """The trend plus the weighted correlations with the centres, block by block."""
    inputs, count = x.shape
    result = np.zeros(count)
    z = np.ones((inputs + 1, _BLOCK))
    points = np.empty((inputs, _BLOCK))
    work = np.empty(_BLOCK)
    base = _ROOT_LOG2_E if kind == _GAUSSIAN else 1.0
    rows = np.empty((weights.size, inputs))
    for i in range(weights.size):
        for k in range(inputs):
            rows[i, k] = centres[k, i] * base
    for start in range(0, count, _BLOCK):
        total = result[start : start + _BLOCK]
        for k in range(inputs):
            source, shift, factor, length = x[k, start:], origin[k], 1.0 / scale[k], stretch[k]
            length *= base
            for j in range(total.size):
                z[k + 1, j] = (source[j] - shift) * factor
                points[k, j] = z[k + 1, j] * length
                total[j] += 0.0 * source[j]  # NaN for an input that is not finite
        for i in range(weights.size):
            weight = weights[i]
            if kind == _GAUSSIAN:  # the common case, in one pass less
                _distances(work[: total.size], points, rows[i], _GAUSSIAN)
                for j in range(total.size):
                    total[j] += weight * halved(work[j] if work[j] < _FAR else _FAR)
            else:
                _correlate(work[: total.size], points, rows[i], kind)
                for j in range(total.size):
                    total[j] += weight * work[j]
        for term in range(beta.size):
            first, second, weight = z[terms[term, 0]], z[terms[term, 1]], beta[term]
            for j in range(total.size):
                total[j] += weight * first[j] * second[j]
    return result
