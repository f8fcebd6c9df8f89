import os

# Before NumPy loads. The tests run side by side, and BLAS threads that wait by spinning slow them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import textwrap

import pytest
import yaml
from hypothesis import settings

import fatrel

gc.set_threshold(300_000)  # as the command does; Numba and the tests leave a large heap

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # the imports and the tests themselves are no garbage, and are slow to search


@pytest.fixture
def write_case(tmp_path):
    """Writes a case, given as YAML text or as a dict, and returns its path."""

    def write(case, name="case"):
        if not isinstance(case, str):
            case = yaml.safe_dump(case, sort_keys=False, allow_unicode=True)
        path = tmp_path / f"{name}.yaml"
        path.write_text(textwrap.dedent(case), encoding="utf-8")
        return path

    return write


@pytest.fixture
def solve_case(write_case):
    """Solves a case, given as YAML text or as a dict. Each setting is `PATH=VALUE`.

    Where no solver is named it uses `mcs`, whose error a test can derive from its count.
    """

    def solve(case, *settings, solvers=()):
        loaded = fatrel.load(write_case(case), settings)
        named = solvers or any(each.file.solvers for each in loaded.scenarios.values())
        return fatrel.solve(loaded, solvers=solvers if named else ["mcs"])

    return solve


@pytest.fixture
def stress_life_case():
    """Builds a case on N·S³ = 1e12, in which the stress `s` has median 100 and log_std 0.1.

    A block that is not a dict is a fully reversed amplitude. Further keywords go under `sn`.
    """

    def build(blocks, cycles, mean_stress="none", **sn):
        blocks = [b if isinstance(b, dict) else {"max": b, "min": f"-({b})"} for b in blocks]
        return {
            "variables": {"s": {"dist": "lognormal", "median": 100, "log_std": 0.1}},
            "failure": {
                "kind": "stress_life",
                "cycles": cycles,
                "blocks": blocks,
                "mean_stress": mean_stress,
                "sn": {"stress": "amplitude", "median": "1e12 / stress**3", **sn},
            },
        }

    return build


@pytest.fixture
def limit_state_case():
    """Builds a case from g and its variables: standard normal by name, or keywords."""

    def build(g, *standard, **variables):
        normals = {name: {"dist": "normal", "mean": 0, "std": 1} for name in standard}
        return {"variables": normals | variables, "failure": {"kind": "limit_state", "g": g}}

    return build


@pytest.fixture
def assert_sampled():
    """Asserts that a summary row's pf is within four standard errors of the exact one."""

    def check(row, exact, samples=1e6):
        assert row["pf"] == pytest.approx(exact, abs=4 * (exact * (1 - exact) / samples) ** 0.5)

    return check
