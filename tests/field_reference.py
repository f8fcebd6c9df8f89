"""Fatigue of every node on every plane by brute force, and files of made-up fields."""

import numba
import numpy as np

from fatrel.structures.mesh.model import Cells
from fatrel.structures.stress_field import StressField
from fatrel.structures.vtu import write_vtu

AS_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
NAMES = "S11", "S22", "S33", "S12", "S23", "S13"


def write_field(path, tensors, points=None, cells=None):
    """Tensors are (cases, nodes, 6). Gives the `loads` that read them, with no column yet."""
    count = tensors.shape[1]
    if cells is None:
        points = np.random.default_rng(0).random((count, 3)) if points is None else points
        rows = [
            np.column_stack([np.full(count, step), np.arange(count), points, case])
            for step, case in enumerate(tensors, 1)
        ]
        header = ",".join(("Step", "Node", "X", "Y", "Z", *NAMES))
        np.savetxt(path, np.vstack(rows), "%.17g", ",", header=header, comments="")
        return [{"step": step + 1} for step in range(len(tensors))]
    field = StressField(points, np.arange(count), tensors, (Cells(*cells),), "solid", {}, 1, ())
    arrays = {f"stress{at}": case[:, AS_MATRIX].reshape(-1, 9) for at, case in enumerate(tensors)}
    path.write_bytes(write_vtu(field, arrays))
    return [{"stress": name} for name in arrays]


def write_history(path, channels):
    """Gives the names of the columns."""
    names = [f"F{at}" for at in range(len(channels))]
    table = np.column_stack([np.arange(channels.shape[1]), *channels])
    np.savetxt(path, table, "%.17g", ",", header=",".join(["time", *names]), comments="")
    return names


def hemisphere(count):
    z = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * 2.399963229728653
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )


@numba.njit(cache=True)
def miner(signal, slope, ultimate, limit):
    """Σ amplitude^slope above `limit`, with Goodman's rule, for a signal that repeats."""
    top, stack, depth, total = signal.argmax(), np.empty(signal.size + 1), 0, 0.0
    for at in range(signal.size + 1):
        x = signal[(top + at) % signal.size]
        if depth >= 2 and (x - stack[depth - 1]) * (stack[depth - 1] - stack[depth - 2]) >= 0:
            depth -= 1
        elif depth and x == stack[depth - 1]:
            continue
        while depth >= 2 and abs(x - stack[depth - 1]) >= abs(stack[depth - 1] - stack[depth - 2]):
            high, low = stack[depth - 1], stack[depth - 2]
            amplitude = abs(high - low) / 2 / (1 - max(high + low, 0.0) / 2 / ultimate)
            total += amplitude**slope if amplitude >= limit else 0.0
            depth -= 2
        stack[depth] = x
        depth += 1
    return total


@numba.njit(cache=True)
def _on_planes(weights, loads, slope, ultimate, limit):
    totals = np.empty(len(weights))
    for at in range(len(weights)):
        signal = np.zeros(loads.shape[1])
        for case in range(len(loads)):
            for t in range(signal.size):
                signal[t] += weights[at, case] * loads[case, t]
        totals[at] = miner(signal, slope, ultimate, limit)
    return totals


def normal_stress_sums(tensors, loads, slope, ultimate=np.inf, limit=0.0, planes=300):
    """For each node, on an even grid of planes and then on ever finer ones about its best."""
    best, loads = [], np.ascontiguousarray(loads)
    cloud = np.vstack([np.zeros(3), np.random.default_rng(0).normal(size=(24, 3))])
    for matrices in tensors[:, :, AS_MATRIX].transpose(1, 0, 2, 3):
        normals = hemisphere(planes)
        for width in (0.08, 0.03, 0.01, 0.003, 0.001, 0):
            weights = np.ascontiguousarray(((normals @ matrices) * normals).sum(axis=2).T)
            totals = _on_planes(weights, loads, slope, float(ultimate), float(limit))
            normals = (normals[np.argsort(totals)[-3:], None] + width * cloud).reshape(-1, 3)
            normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        best.append(totals.max())
    return np.array(best)
