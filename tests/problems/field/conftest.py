import numpy as np
import pytest

import fatrel
from tests.field_reference import write_field, write_history


@pytest.fixture
def field_case(tmp_path):
    """A stress-life case on N·S⁵ = 1e15. Loads beyond the channels are constant."""

    def build(tensors, channels=None, mesh=(), field=None, **failure):
        file = "field.in.vtu" if mesh else "field.csv"
        loads = write_field(tmp_path / file, np.array(tensors, float), *mesh)
        if channels is not None:
            names = write_history(tmp_path / "loads.csv", np.array(channels, float))
            failure = {"history": {"file": "loads.csv", "outliers": "keep"}} | failure
            for load, name in zip(loads, names, strict=False):
                load["column"] = name
        return {
            "failure": {
                "kind": "stress_life",
                "cycles": 1000,
                "mean_stress": "none",
                "sn": {"stress": "amplitude", "median": "1e15 / stress^5"},
                "field": {"file": file, "loads": loads, **(field or {})},
            }
            | failure
        }

    return build


@pytest.fixture
def life_of(write_case):
    """At the variables' means."""

    def life(case):
        problem = fatrel.load(write_case(case)).scenarios["base"].problem
        return problem.model.at_means([problem.outcome])[0]

    return life
