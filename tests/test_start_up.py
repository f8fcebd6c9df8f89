"""A case imports only what it uses, and every address of a lazy import names something."""

import re
import subprocess
import sys

import pytest

from fatrel.inputs.lazy import imported
from fatrel.solvers.analyses.simulate import SIMULATIONS
from fatrel.solvers.core import dispatch
from fatrel.solvers.registry import SOLVERS
from fatrel.study.sweep.point import package_hash

LISTING = """
import atexit, sys
atexit.register(lambda: print(*sys.modules))
from fatrel.cli import run
run()
"""

# A new feature's folder belongs here, unless it lies under one that is listed.
OF_OTHER_FEATURES = r"""
    fatrel\.problems\.(life|strain_life|cumulative_damage|fracture|crack_growth)
  | fatrel\.problems\.field\.(?!spec$)\w+  # a question needs the keys of `field`
  | fatrel\.model\.steps\.(?!(registry|step)$)\w+
  | fatrel\.model\.external\.(?!journal$)\w+
  | fatrel\.model\.materials\.(crack_growth_law|cyclic|fitted)
  | fatrel\.solvers\.(?!(registry|core|analyses|auto|monte_carlo|importance|subset|form)\b)\w+
  | fatrel\.solvers\.analyses\.(fleet|service)
  | fatrel\.inputs\.tables\.formats\.\w+
  | fatrel\.(structures|surrogates|physics\.fracture|report\.(plots|page)|study\.sweep)
  | scipy\.(stats|optimize|linalg|sparse|integrate|interpolate|spatial|signal|io)
  | pint | matplotlib | jinja2 | skfem | distributed
"""


def modules_after_solving(case):
    command = ["solve", case, "--out", case.parent / "out", "--workers", "1", "--json"]
    done = subprocess.run(
        [sys.executable, "-c", LISTING, *command], capture_output=True, text=True, check=True
    )
    return done.stdout.splitlines()[-1].split()


def among(modules, pattern):
    return [name for name in modules if re.match(rf"(?x)({pattern})(\.|$)", name)]


@pytest.fixture
def warm(solve_case):
    """Numba imports more when it compiles, so the kernels are put in its cache first."""
    return lambda case: solve_case(case, solvers=case["solvers"]) and case


def test_a_limit_state_imports_no_other_feature(write_case, limit_state_case, warm):
    modules = modules_after_solving(
        write_case(warm(limit_state_case("1 - x", "x") | {"solvers": ["auto"]}))
    )
    assert "fatrel.problems.limit_state" in modules
    assert among(modules, OF_OTHER_FEATURES) == []
    unused = r"solvers\.form | problems\.(stress_life|field) | model\.(loads|materials)"
    unused += r" | inputs\.tables\.file"
    assert among(modules, rf"fatrel\.({unused})") == []


def test_a_stress_life_case_imports_no_other_feature(write_case, stress_life_case, warm):
    modules = modules_after_solving(
        write_case(warm(stress_life_case(["s"], 5e5) | {"solvers": ["form", "mcs"]}))
    )
    assert "fatrel.problems.stress_life.question" in modules
    assert among(modules, OF_OTHER_FEATURES) == []
    assert among(modules, r"fatrel\.solvers\.(auto|importance|subset)") == []


def test_each_type_of_problem_is_at_its_address():
    tables = [SIMULATIONS, *(solver.methods for solver in SOLVERS.values()), [dispatch.FRACTURE]]
    for address in set().union(*tables):
        assert dispatch.method_for({address: "found"}, imported("fatrel.problems", address))


def test_each_method_is_at_its_address():
    tables = [SIMULATIONS, *(solver.methods for solver in SOLVERS.values())]
    addresses = {each for table in tables for each in table.values() if isinstance(each, str)}
    assert all(callable(imported("fatrel.solvers", address)) for address in addresses)


def test_a_module_that_nothing_imports_enters_the_key_of_a_saved_point(tmp_path):
    for name, text in {"before": "x = 1", "same": "x = 1", "after": "x = 2"}.items():
        (tmp_path / name / "steps").mkdir(parents=True)
        (tmp_path / name / "steps/lazy.py").write_text(text)
    assert package_hash(tmp_path / "before") == package_hash(tmp_path / "same")
    assert package_hash(tmp_path / "before") != package_hash(tmp_path / "after")
