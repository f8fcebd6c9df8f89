"""Reads a case file, and builds it with settings as often as asked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from fatrel.case.case import Case
from fatrel.case.changes import BASE, changed_scenario, named_scenario
from fatrel.case.document import Document
from fatrel.case.overrides import parse_setting
from fatrel.case.scenario import Scenario
from fatrel.case.shipped import shipped_cases
from fatrel.case.yaml_reader import MAX_CASE_BYTES, parse_document
from fatrel.inputs.errors import InputError, KeyPath, Position, suggest
from fatrel.inputs.files import Files
from fatrel.inputs.text import TextFile, read_text
from fatrel.model.workspace import Workspace


@dataclass(frozen=True)
class CaseSource:
    path: Path
    text: str
    sha256: str
    document: Document

    @classmethod
    def read(cls, path: Path) -> "CaseSource":
        file = _read(path)
        return cls(path, file.text, file.sha256, parse_document(file.text, str(path)))

    def case(self, settings: Sequence[str], workspace: Workspace) -> Case:
        """Without its expectations."""
        base = changed_scenario(self.document, list(map(parse_setting, settings)), workspace)
        scenarios = {BASE: base} | {
            name: named_scenario(base, name) for name in base.file.scenarios
        }
        _require_reference(scenarios)
        warnings = tuple(dict.fromkeys(case_warnings(scenarios, workspace.files)))
        return Case(
            self.path, self.text, self.sha256, workspace, tuple(settings), scenarios, (), warnings
        )


def load_case(path: str | PathLike[str], settings: Sequence[str] = ()) -> Case:
    """Read a case. Each setting is `PATH=VALUE`; scenarios apply on top of them."""
    case = CaseSource.read(Path(path)).case(settings, Workspace(Files(Path(path).parent)))
    base = case.scenarios[BASE]
    expectations = [
        expectation
        for index, spec in enumerate(base.file.expect)
        for expectation in spec.expand(_position(base.document, "expect", index))
    ]
    return replace(case, expectations=tuple(expectations))


def _require_reference(scenarios: Mapping[str, Scenario]) -> None:
    labels = [options.name for each in scenarios.values() for options in each.solvers]
    for scenario in scenarios.values():
        if (name := scenario.file.reference) and name not in labels:
            cause, remedy = f"no solver is called '{name}'", suggest(name, dict.fromkeys(labels))
            raise scenario.document.locate(InputError(cause, remedy, path=("reference",)))


def case_warnings(scenarios: Mapping[str, Scenario], files: Files) -> Iterator[str]:
    """The most serious first: those of units and files can be wrong by any factor."""
    problems = [
        (scenario.document, problem)
        for scenario in scenarios.values()
        for problem in (scenario.problem, *scenario.variants.values())
    ]
    for document, problem in problems:
        for warning, formula in problem.model.scope.units.warnings.items():
            path = next(_paths_of(formula, document.data), ("failure",))
            yield f"{_position(document, *path)}: {warning}"
    yield from files.warnings
    for document, problem in problems:
        for name, step in problem.model.steps.items():
            where = _position(document, "model", name)
            yield from (f"{where}: {warning}" for warning in step.warnings)
        where = _position(document, "failure")
        yield from (f"{where}: {warning}" for warning in problem.warnings)
    base = scenarios[BASE]
    unused = set.intersection(*(scenario.unused_variables for scenario in scenarios.values()))
    for name in filter(unused.__contains__, base.file.variables):
        where = _position(base.document, "variables", name)
        yield f"{where}: the question does not depend on the variable '{name}'"


def _paths_of(formula: str, data: object, path: KeyPath = ()) -> Iterator[KeyPath]:
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _paths_of(formula, value, (*path, key))
    elif formula and isinstance(data, str) and data.strip() == formula.strip():
        yield path


def _read(path: Path) -> TextFile:
    try:
        return read_text(path, MAX_CASE_BYTES)
    except InputError as error:
        name = str(path).removesuffix(".yaml")
        if name in shipped_cases() and not Path(f"{name}.yaml").exists():
            error.remedy = f"To copy the shipped case here, run: fatrel examples {name} ."
        raise


def _position(document: Document, *path: str | int) -> Position | None:
    return document.locate(InputError("", path=path, at_key=True)).position
