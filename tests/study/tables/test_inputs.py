import math

import pytest

import fatrel
from fatrel.model.runner import Runner
from fatrel.report.rows import where
from fatrel.study import run
from fatrel.study.tables.inputs import nominal_rows

CASE = """
constants: {k: 3}
variables:
  x: {dist: uniform, lower: 1, upper: 3, unit: mm}
model: {y: k * x}
failure: {kind: limit_state, g: 8 - y}
solvers: [form]
"""


def test_variables_and_values(solve_case):
    result = solve_case(CASE)
    [row] = result["case_variables"]
    assert (row["mean"], row["std"], row["unit"]) == (2, pytest.approx(3**-0.5), "mm")
    assert {row["name"]: row["value"] for row in result["nominal_values"]} == {"k": 3, "y": 6}


def test_a_slow_step_does_not_run(write_case, tmp_path, monkeypatch):
    (tmp_path / "fe.py").write_text("def stress(x):\n    return x\n")
    step = "{use: python, file: fe.py, function: stress, inputs: [x], outputs: [s]}"
    case = fatrel.load(write_case(CASE.replace("y: k * x", f"fe: {step}, y: k * fe.s")))
    monkeypatch.setattr(Runner, "evaluate", lambda *_: pytest.fail("it ran"))
    rows = nominal_rows(case.scenarios["base"])
    assert [row["name"] for row in where(rows, note="not run")] == ["fe.s", "y"]
    assert where(rows, name="k")[0]["value"] == 3


def test_a_built_in_step_gives_its_values(write_case):
    disk = (
        "{use: rotating_disk, profile: [[0.3, 0.1], [0.4, 0.1]], speed: 3000 * k, mesh_size: 0.05,"
        " material: {E: 1e5, nu: 0.3, density: 4000}}"
    )
    case = fatrel.load(write_case(CASE.replace("y: k * x", f"d: {disk}, y: d.mass * x")))
    [mass] = where(nominal_rows(case.scenarios["base"]), name="d.mass")
    assert (mass["value"], mass["note"]) == (pytest.approx(28 * math.pi), None)


def test_a_fault_in_a_description_leaves_the_result(solve_case, monkeypatch):
    monkeypatch.setitem(run._DESCRIPTIONS, "case_variables", lambda _: 1 / 0)
    result = solve_case(CASE)
    assert result["summary"][0]["pf"] == pytest.approx(1 / 6, rel=1e-4)
    assert "case_variables" not in result
