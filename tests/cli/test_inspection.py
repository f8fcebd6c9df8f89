"""The commands that solve nothing."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from jsonschema import Draft202012Validator

from fatrel.case.shipped import shipped_cases
from fatrel.case.yaml_reader import parse_document
from fatrel.cli import main
from fatrel.solvers.registry import SOLVERS


def values(done):
    return {(r["scenario"], r["name"]): r["value"] for r in json.loads(done.stdout)["values"]}


def test_check_gives_each_scenario_at_the_means(run, margin):
    case = margin("model: {ratio: R / S}\nscenarios: {heavy: {constants.load: 4}}\n")
    found = values(run("check", case, "--json"))
    assert [found[name, "ratio"] for name in ("base", "heavy")] == [2.5, 1.25]
    assert "S (heavy)" in run("check", case).stdout
    assert not Path("results").exists()


def test_check_keeps_a_constant_called_g_apart_from_the_limit_state(run, margin):
    found = values(run("check", margin(change=("load", "g")), "--json"))
    assert (found["base", "g"], found["base", "failure.g"]) == (2, 3)


def test_check_warns_of_nan(run, margin):
    done = run("check", margin("model: {root: sqrt(S - R)}\n"))
    assert "'root' is NaN at the variables' means" in done.stderr


def test_examples_copies_a_case_and_never_overwrites_an_edit(run):
    assert "door_cam" in run("examples").stdout
    assert run("examples", "door_cam", "new").exit_code == 0
    assert run("check", "new/door_cam.yaml").exit_code == 0
    Path("new/door_cam.yaml").write_text("edited")
    assert run("examples", "door_cam", "new").exit_code == 2
    assert Path("new/door_cam.yaml").read_text() == "edited"
    assert "Did you mean 'door_cam'?" in run("examples", "doorcam").stderr


def test_solvers_lists_the_registry(run):
    listing = run("solvers").stdout
    assert all(f"{method}:\n" in listing for method in SOLVERS)
    assert "samples=1000000" in listing


@pytest.fixture(scope="module")
def schema_errors():
    schema = json.loads(CliRunner().invoke(main, ["schema"]).stdout)
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    return lambda path: list(
        validator.iter_errors(parse_document(Path(path).read_text("utf-8"), "case").data)
    )


def test_the_schema_accepts_the_shipped_cases(schema_errors):
    errors = {name: schema_errors(path) for name, path in shipped_cases().items()}
    assert {"cantilever_beam", "door_cam"} <= errors.keys()
    assert not any(errors.values())


def test_the_schema_accepts_formulas_and_refuses_a_misspelt_key(run, schema_errors, margin):
    beta = "normal, mean: 5, std: 0.6", "beta, shape: [load, 3]"
    assert not schema_errors(margin("title: 1.10\n", change=beta))
    assert schema_errors(margin(change=("std: 0.6", "sdt: 0.6")))
