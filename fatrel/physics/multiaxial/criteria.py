"""Multiaxial criteria: from a history of stress tensors to the signals that are counted.

A tensor is xx, yy, zz, xy, yz, zx. A plane is its unit normal, then a unit direction in it.
Every criterion gives the stress itself under a fully reversed uniaxial stress.

References
----------
Findley, "A theory for the effect of mean stress on fatigue of metals under combined torsion and
axial load or bending". Dang Van, "Sur la résistance à la fatigue des métaux".
"""

import math
from typing import NamedTuple

import numpy as np

from fatrel.kernels.arrays import Floats, Value
from fatrel.kernels.jit import inline, light_routine
from fatrel.kernels.maths import horner

NORMAL_STRESS, FINDLEY, DANG_VAN, SIGNED_VON_MISES, MAX_PRINCIPAL = range(5)

# 2 cos(2 acos(t) / 3) for t from 0 to 1: the root of a deviator's cubic that is largest in size.
_ROOT = tuple(
    np.polynomial.Chebyshev.interpolate(
        lambda t: 2 * np.cos(np.arccos(t) * 2 / 3), 11, [0.5**0.5, 1]
    )
    .convert(kind=np.polynomial.Polynomial, domain=[0.5**0.5, 1])
    .coef[::-1]
    .tolist()
)
_SLOPE, _SHIFT = 2 / (1 - 0.5**0.5), -(1 + 0.5**0.5) / (1 - 0.5**0.5)
# Where the extreme principal stresses are this near in size, the state is pure shear.
_PURE_SHEAR = 1e-4


class Criterion(NamedTuple):
    """`sensitivity` is Findley's k, or Dang Van's α."""

    kind: int
    sensitivity: float = 0.0

    @property
    def has_planes(self) -> bool:
        return self.kind <= DANG_VAN

    @property
    def counts_shear(self) -> bool:
        return self.kind in (FINDLEY, DANG_VAN)


def findley_k(torsion_ratio: Value) -> Value:
    """From the fatigue limit in reversed torsion over that in bending, which is 0.5 to 1."""
    return (2 - 1 / torsion_ratio) / (2 * np.sqrt(1 / torsion_ratio - 1))


def dang_van_alpha(torsion_ratio: Value) -> Value:
    """From the fatigue limit in reversed torsion over that in bending."""
    return 3 * torsion_ratio - 1.5


def shear_equivalent(amplitude: Value, mean: Value) -> Value:
    """Findley's or Dang Van's stress, from a cycle's shear term and its normal-stress term."""
    return np.where(amplitude > 0, np.maximum(amplitude + mean, 0.0), 0.0)


@inline
def uniaxial_factor(criterion: Criterion) -> float:
    """The reversed uniaxial stress at which a shear criterion has the value 1."""
    k = criterion.sensitivity
    return 2 / (k + math.sqrt(1 + k * k)) if criterion.kind == FINDLEY else 1 / (0.5 + k / 3)


@inline
def _resolved(s: Floats, plane: Floats, along: int) -> float:
    """The traction on the plane, along its normal (0) or its direction (3)."""
    x, y, z = plane[0], plane[1], plane[2]
    return (
        plane[along] * (s[0] * x + s[3] * y + s[5] * z)
        + plane[along + 1] * (s[3] * x + s[1] * y + s[4] * z)
        + plane[along + 2] * (s[5] * x + s[4] * y + s[2] * z)
    )


@inline
def _accumulate(target: Floats, weight: float, loads: Floats, is_first: bool) -> None:
    if is_first:
        for t in range(loads.size):
            target[t] = weight * loads[t]
    else:
        for t in range(loads.size):
            target[t] += weight * loads[t]


@light_routine
def superpose(tensors: Floats, loads: Floats, components: Floats) -> None:
    """Fills six rows of `components`, from tensors (cases, 6) and loads (cases, times)."""
    for row in range(6):
        for case in range(tensors.shape[0]):
            _accumulate(components[row], tensors[case, row], loads[case], case == 0)


@inline
def pressure_and_mises(s: Floats, t: int) -> tuple[float, float]:
    """The hydrostatic and the von Mises stress, from column t of the components."""
    p = (s[0, t] + s[1, t] + s[2, t]) * (1 / 3)
    x, y, z = s[0, t] - p, s[1, t] - p, s[2, t] - p
    shear = s[3, t] * s[3, t] + s[4, t] * s[4, t] + s[5, t] * s[5, t]
    return p, math.sqrt(1.5 * (x * x + y * y + z * z) + 3 * shear)


@inline
def _extreme_principals(s: Floats, t: int) -> tuple[float, float, float]:
    """The highest and the lowest principal stress, and the von Mises stress."""
    p, mises = pressure_and_mises(s, t)
    unit = 3 / mises if mises > 0 else 0.0
    x, y, z = (s[0, t] - p) * unit, (s[1, t] - p) * unit, (s[2, t] - p) * unit
    a, b, c = s[3, t] * unit, s[4, t] * unit, s[5, t] * unit
    determinant = x * y * z + 2 * a * b * c - x * b * b - y * c * c - z * a * a
    size = abs(determinant) if abs(determinant) < 2 else 2.0
    outer = horner(math.sqrt(0.5 + 0.25 * size) * _SLOPE + _SHIFT, _ROOT)
    rest = 12 - 3 * outer * outer
    other = 0.5 * (outer + math.sqrt(rest if rest > 0 else 0.0))
    up, down = (outer, other) if determinant >= 0 else (other, outer)
    return p + up * mises * (1 / 3), p - down * mises * (1 / 3), mises


@light_routine
def _signed_scalar(components: Floats, times: int, is_mises: bool, signal: Floats) -> None:
    """With the sign of the principal stress that is largest in size."""
    ties, signs = 0, components[6]
    for t in range(times):
        high, low, mises = _extreme_principals(components, t)
        is_tie = abs(high + low) < _PURE_SHEAR * mises
        ties += is_tie
        size = mises if is_mises else (high if high > -low else -low)
        signs[t] = 0.0 if is_tie else 1.0
        signal[t] = size if is_tie | (high >= -low) else -size
    if ties:
        # Pure shear has no sign of its own. Its largest state is tensile, and its reverse is not.
        top = 0
        for t in range(times):
            top = t if abs(signal[t]) > abs(signal[top]) else top
        for t in range(times):
            if signs[t] == 0:
                alike = 0.0
                for row in range(6):
                    alike += components[row, t] * components[row, top] * (1 + (row > 2))
                signal[t] = math.copysign(signal[t], alike * signal[top])


@light_routine
def signals(
    tensors: Floats, plane: Floats, criterion: Criterion, loads: Floats, out: Floats
) -> None:
    """Writes the signal that is counted to the last row of `out`, which has eight.

    A shear criterion writes its normal-stress term to the first. The others are working space.
    """
    kind, signal = criterion.kind, out[7]
    if kind > DANG_VAN:
        superpose(tensors, loads, out)
        _signed_scalar(out, loads.shape[1], kind == SIGNED_VON_MISES, signal)
        return
    factor = 1.0 if kind == NORMAL_STRESS else uniaxial_factor(criterion)
    for case in range(tensors.shape[0]):
        s = tensors[case]
        normal = _resolved(s, plane, 0)
        if kind == NORMAL_STRESS:
            _accumulate(signal, normal, loads[case], case == 0)
        else:
            term = normal if kind == FINDLEY else (s[0] + s[1] + s[2]) / 3
            _accumulate(signal, factor * _resolved(s, plane, 3), loads[case], case == 0)
            _accumulate(out[0], factor * criterion.sensitivity * term, loads[case], case == 0)
