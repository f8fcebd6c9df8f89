"""Fatigue over a whole FE model: three load cases, each with a random scale and a long history.

The stresses are random and not smooth, so no node can be ruled out by its neighbours. The peer
counts a few nodes with NumPy and pyLife, on one coarse grid of planes and at one set of scales.
"""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import lfilter

from benchmarks.harness import Line, run_fatrel
from fatrel.structures.mesh.tensors import AS_MATRIX
from fatrel.structures.stress_field import StressField
from fatrel.structures.vtu import write_vtu

_NODES, _STEPS, _PEER_PLANES = 200_000, 100_000, 60
_CASE = """
variables:
  k0: {dist: lognormal, median: 1, cov: 0.1}
  k1: {dist: lognormal, median: 1, cov: 0.15}
  k2: {dist: lognormal, median: 1, cov: 0.2}
failure:
  kind: stress_life
  cycles: 30
  history: {file: loads.csv}
  field:
    file: part.vtu
    loads:
      - {stress: S0, column: F0, scale: k0}
      - {stress: S1, column: F1, scale: k1}
      - {stress: S2, column: F2, scale: k2}
  mean_stress: {rule: goodman, ultimate: 900}
  sn: {stress: amplitude, median: 1e18 / stress^5, scatter: {dist: lognormal, log_std: 0.4}}
"""


def write_part(folder: Path, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(1)
    loads = lfilter([1], [1, -0.5], random.normal(size=(3, _STEPS))).round(4)
    tensors = 10 * random.normal(size=(3, nodes, 6))
    points = random.random((nodes, 3))
    cloud = StressField(points, np.arange(nodes), tensors, (), "table", {}, 1, ())
    arrays = {f"S{at}": each[:, AS_MATRIX].reshape(-1, 9) for at, each in enumerate(tensors)}
    (folder / "part.vtu").write_bytes(write_vtu(cloud, arrays))
    table = np.column_stack([np.arange(_STEPS), *loads])
    np.savetxt(folder / "loads.csv", table, "%.10g", ",", header="time,F0,F1,F2", comments="")
    (folder / "case.yaml").write_text(_CASE)
    return tensors, loads


def _peer_damage(tensors: np.ndarray, loads: np.ndarray, normals: np.ndarray) -> float:
    weights, damages = ((normals @ tensors[:, AS_MATRIX]) * normals).sum(axis=2).T, []
    for signal in weights @ loads:
        top = signal.argmax()
        closed = np.concatenate([signal[top:], signal[: top + 1], signal[[top - 1]]])
        loops = FourPointDetector(LoopValueRecorder()).process(closed).recorder
        start = np.append(loops.values_from, signal.max())
        end = np.append(loops.values_to, signal.min())
        amplitudes = abs(end - start) / 2 / (1 - np.maximum(start + end, 0) / 2 / 900)
        damages.append((amplitudes**5).sum() / 1e18)
    return max(damages)


def measure() -> list[Line]:
    runs = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for nodes, workers in (100, 2), (_NODES // 10, 2), (_NODES, 1), (_NODES, 2):
            tensors, loads = write_part(folder, nodes)  # the first run compiles the kernels
            options = "--out", folder / "out", "--workers", workers
            runs[nodes, workers] = run_fatrel("solve", folder / "case.yaml", *options)
        with (folder / "out" / "hot_spots.csv").open() as file:
            spots = list(csv.DictReader(file))[:5]
    means = np.sqrt(1 + np.array([[0.1], [0.15], [0.2]]) ** 2)
    z = (np.arange(_PEER_PLANES) + 0.5) / _PEER_PLANES
    turn, radius = np.arange(_PEER_PLANES) * 2.4, np.sqrt(1 - z * z)
    grid = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), z])
    start, errors = time.perf_counter(), []
    for spot in spots:
        normals = np.vstack([grid[1:], [float(spot[axis]) for axis in ("nx", "ny", "nz")]])
        damage = _peer_damage(tensors[:, int(spot["node"])], means * loads, normals)
        errors.append(abs(damage * float(spot["life"]) - 1))
    per_node = (time.perf_counter() - start) / len(spots)
    whole, alone = runs[_NODES, 2], runs[_NODES, 1]
    what = f"FE model, {_NODES:,} nodes, 3 loads, {_STEPS:,} steps: a whole process"
    return [
        Line(what, whole.seconds, "s", at_most=60),
        Line("  peak memory", whole.megabytes, "MB", at_most=2000),
        Line("  on one thread", alone.seconds, "s"),
        Line(
            "  NumPy with pyLife over fatrel, by node", per_node * _NODES / alone.seconds, "x", 10
        ),
        Line("  the same on one plane", per_node * _NODES / alone.seconds / _PEER_PLANES, "x", 10),
        Line(
            "  the hot spots' lives differ from the peer's by", 100 * max(errors), "%", at_most=0.5
        ),
        Line(
            "  over a tenth of the nodes",
            whole.seconds / runs[_NODES // 10, 2].seconds,
            "x",
            None,
            10,
        ),
    ]
