"""The search for the plane that takes most damage, and a bound that needs no search."""

import math
from functools import cache

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import inline, kernel, light_routine
from fatrel.physics.multiaxial.counting import (
    Counter,
    LoadStates,
    count,
    counter_for,
    first_highest,
)
from fatrel.physics.multiaxial.criteria import (
    DANG_VAN,
    FINDLEY,
    NORMAL_STRESS,
    Criterion,
    pressure_and_mises,
    superpose,
    uniaxial_factor,
)
from fatrel.physics.multiaxial.damage_table import DamageTable, miner_sum

# Normals, and directions in each plane. More miss a narrow peak less often, and slow the search.
_COARSE, _FINE = (48, 5), (160, 8)
PEAKS = 5  # separate peaks of damage that are refined
_RIVAL = 0.85  # a peak is refined if its stress on the grid is this share of the best
_APART = 2.6  # times the first turn: the angle from which two planes are of separate peaks
_MOST_SWEEPS = 16
_SETTLED_STEP = 0.06  # rad: a wider probe says too little of the peak


@cache
def plane_grid(counts_shear: bool, is_fine: bool = False) -> tuple[Floats, float]:
    """Planes of shape (1, planes, 6) on a Fibonacci spiral, and half the angle between them."""
    count, in_each = _FINE if is_fine else _COARSE
    index = np.arange(count) + 0.5
    z, turn = index / count, index * math.pi * (3 - math.sqrt(5))
    normals = np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )
    level = np.column_stack([-np.sin(turn), np.cos(turn), 0 * z])
    angles = np.arange(in_each if counts_shear else 1) * math.pi / in_each
    directions = [np.cos(a) * level + np.sin(a) * np.cross(normals, level) for a in angles]
    planes = np.concatenate([np.hstack([normals, each]) for each in directions])
    return planes[None], math.sqrt(2 * math.pi / count) / 2


@inline
def _copy(source: Floats, target: Floats) -> None:
    for i in range(6):
        target[i] = source[i]


@light_routine
def _turn(plane: Floats, axis: int, angle: float, out: Floats) -> None:
    """Tilts the normal toward the direction (0) or across it (1), or turns the direction (2)."""
    cos, sin = math.cos(angle), math.sin(angle)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        normal, along = plane[i], plane[3 + i]
        across = plane[j] * plane[3 + k] - plane[k] * plane[3 + j]
        if axis == 0:
            out[i], out[3 + i] = cos * normal + sin * along, cos * along - sin * normal
        elif axis == 1:
            out[i], out[3 + i] = cos * normal + sin * across, along
        else:
            out[i], out[3 + i] = normal, cos * along + sin * across


@light_routine
def _damage(
    tensors: Floats,
    plane: Floats,
    criterion: Criterion,
    states: LoadStates,
    table: DamageTable,
    counter: Counter,
) -> float:
    found = count(tensors, plane, criterion, states, counter)
    return miner_sum(table, counter.cycles, found, counter.stack)


@light_routine
def _climb(
    tensors: Floats,
    plane: Floats,
    trial: Floats,
    damage: float,
    step: float,
    tolerance: float,
    criterion: Criterion,
    states: LoadStates,
    table: DamageTable,
    counter: Counter,
) -> float:
    """Turns `plane` about each axis in turn, to the top of a parabola, until the damage settles."""
    for _ in range(_MOST_SWEEPS):
        before, moved = damage, 0.0
        for axis in range(2 if criterion.kind == NORMAL_STRESS else 3):
            _turn(plane, axis, -step, trial)
            behind = _damage(tensors, trial, criterion, states, table, counter)
            _turn(plane, axis, step, trial)
            ahead = _damage(tensors, trial, criterion, states, table, counter)
            best, angle = (ahead, step) if ahead > behind else (behind, -step)
            back, forth = math.log(behind / damage), math.log(ahead / damage)
            top = 0.5 * (back - forth) / (back + forth) if back + forth < 0 else 2 * angle / step
            top = min(max(top, -3.0), 3.0)
            if abs(top * (forth - back)) > 0.1 * tolerance:
                _turn(plane, axis, top * step, trial)
                there = _damage(tensors, trial, criterion, states, table, counter)
                best, angle = (there, top * step) if there > best else (best, angle)
            if best > damage:
                _turn(plane, axis, angle, trial)
                _copy(trial, plane)
                damage, moved = best, max(moved, abs(angle))
        if step <= _SETTLED_STEP and not damage > before * (1 + tolerance):
            break
        step = min(max(moved, step / 3), step)
    return damage


@inline
def _are_near(first: Floats, second: Floats, counts_shear: bool, cosine: float) -> bool:
    normal = first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
    along = first[3] * second[3] + first[4] * second[4] + first[5] * second[5]
    return abs(normal) >= cosine and (abs(along) >= 3 * cosine - 2 or not counts_shear)


@kernel
def worst_planes(
    tensors: Floats,
    starts: Floats,
    step: float,
    tolerance: float,
    criterion: Criterion,
    states: LoadStates,
    table: DamageTable,
) -> tuple[Floats, Floats]:
    """The highest damage at each place, and the planes of its highest peaks, best first.

    Parameters
    ----------
    tensors
        Shape (places, cases, 6).
    starts
        The planes to try; shape (places or 1, planes, 6).
    step, tolerance
        The first turn from them in rad, or 0 for none; and the relative gain at which to stop.

    Returns
    -------
    Shapes (places,) and (places, PEAKS, 6). With fewer peaks, the best is repeated.
    """
    places, tried = tensors.shape[0], starts.shape[1] if criterion.kind <= DANG_VAN else 1
    damages, planes = np.empty(places), np.empty((places, PEAKS, 6))
    counter, values, trial = counter_for(states), np.empty(tried), np.empty(6)
    counts_shear, near = criterion.kind in (FINDLEY, DANG_VAN), math.cos(_APART * step + 1e-3)
    for place in range(places):
        own, start, peaks = tensors[place], starts[place % starts.shape[0]], planes[place]
        for at in range(tried):
            is_repeat = (
                at > 0 and _are_near(start[at], start[0], counts_shear, near) and tried <= PEAKS
            )
            values[at] = (
                -1.0 if is_repeat else _damage(own, start[at], criterion, states, table, counter)
            )
        least, best = values[first_highest(values, 0, tried)] * _RIVAL**table.power, -1.0
        for rank in range(PEAKS):
            at = first_highest(values, 0, tried)
            damage = values[at]
            if rank and not (damage >= least and damage > 0):
                _copy(peaks[0], peaks[rank])
                continue
            _copy(start[at], peaks[rank])
            for other in range(tried):
                if _are_near(start[other], start[at], counts_shear, near):
                    values[other] = -1.0
            if step > 0 and damage > 0 and criterion.kind <= DANG_VAN:
                damage = _climb(
                    own,
                    peaks[rank],
                    trial,
                    damage,
                    step,
                    tolerance,
                    criterion,
                    states,
                    table,
                    counter,
                )
            if damage > best:
                best = damage
                for i in range(6):
                    peaks[0, i], peaks[rank, i] = peaks[rank, i], peaks[0, i]
        for rank in range(1, PEAKS):
            if _are_near(peaks[rank], peaks[0], counts_shear, near):
                _copy(peaks[0], peaks[rank])
        damages[place] = best
    return damages, planes


@kernel
def damage_bounds(
    tensors: Floats, criterion: Criterion, pairs: LoadStates, table: DamageTable
) -> Floats:
    """No plane takes more damage from these pairs of states, under a law that rises with both.

    Each cycle is given its own worst plane: a principal stress is within 2/3 of the von Mises
    stress of the hydrostatic one, and a shear stress is at most 1/√3 of it.
    """
    size, kind = pairs.counts.size, criterion.kind
    loads = np.empty((pairs.loads.shape[0], 2 * size))
    counter, bounds = counter_for(pairs), np.empty(tensors.shape[0])
    components, cycles = counter.signals, counter.cycles
    for at in range(size):
        cycles[2, at] = pairs.counts[at]
        for case in range(loads.shape[0]):
            first, second = pairs.loads[case, 2 * at], pairs.loads[case, 2 * at + 1]
            loads[case, at], loads[case, size + at] = (first - second) / 2, (first + second) / 2
    factor = uniaxial_factor(criterion)
    weight, deviator = factor * criterion.sensitivity, 0.0 if kind == DANG_VAN else 2 / 3
    for place in range(tensors.shape[0]):
        superpose(tensors[place], loads, components)
        pressures, sizes = components[6], components[7]
        for at in range(2 * size):
            pressures[at], sizes[at] = pressure_and_mises(components, at)
        for at in range(size):
            swing = abs(pressures[at]) + deviator * sizes[at]
            mean = pressures[size + at] + deviator * sizes[size + at]
            is_normal = kind == NORMAL_STRESS
            cycles[0, at] = swing if is_normal else factor * sizes[at] * 3**-0.5
            cycles[1, at] = mean if is_normal else weight * (mean + swing)
        bounds[place] = miner_sum(table, cycles, size, counter.stack)
    return bounds
