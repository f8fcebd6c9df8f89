"""Findley's and Dang Van's criteria at measured fatigue limits in bending and torsion."""

import csv
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Line
from benchmarks.physical_tests.comparing import loaded

# The mean and the standard deviation of 100 (criterion / limit - 1), by an independent computation.
REFERENCES = {"findley": (5.4, 9.0), "dang_van": (-5.7, 11.5)}
TURN = np.linspace(0, 2 * np.pi, 360, endpoint=False)
UNIT_LOADS = "Step,Node,S11,S22,S33,S12,S13,S23\n1,1,1,0,0,0,0,0\n2,1,0,0,0,1,0,0\n"


def fatigue_limits(path: Path) -> Iterator[Line]:
    with path.open(encoding="utf-8", newline="") as file:
        rows = [{key.split()[0]: cell for key, cell in row.items()} for row in csv.DictReader(file)]
    for criterion, references in REFERENCES.items():
        with TemporaryDirectory() as folder:
            Path(folder, "unit.csv").write_text(UNIT_LOADS)
            indices = [_error_index(row, criterion, Path(folder, "unit.csv")) for row in rows]
        found = np.mean(indices), np.std(indices, ddof=1)
        for what, value, reference in zip(("mean", "std"), found, references, strict=True):
            title = f"Four steels, {criterion}, {what} of the index: {value:.2f} for {reference}"
            yield Line(title, abs(value - reference), "points", at_most=1)


def _error_index(row: dict[str, str], criterion: str, field: Path) -> float:
    test = {key: float(cell) for key, cell in row.items() if key not in ("row", "material")}
    bending = test["stress_mean"] + test["stress_amplitude"] * np.sin(TURN)
    torsion = test["shear_mean"] + test["shear_amplitude"] * np.sin(
        TURN - np.radians(test["phase"])
    )
    ratio = test["torsion_limit"] / test["bending_limit"]
    failure = {
        "kind": "stress_life",
        "cycles": 1,
        "history": {"file": {"bending": bending.tolist(), "torsion": torsion.tolist()}},
        "field": {
            "file": str(field),
            "loads": [{"step": 1, "column": "bending"}, {"step": 2, "column": "torsion"}],
            "criterion": {"name": criterion, "torsion_ratio": ratio},
        },
        "sn": {"stress": "amplitude", "median": f"({test['bending_limit']} / stress)^10"},
    }
    problem = loaded({"failure": failure}).scenarios["base"].problem
    [life] = problem.model.at_means([problem.indicative_outcome])
    return 100 * (life**-0.1 - 1)
