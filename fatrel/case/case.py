"""A case file, read and validated in all its scenarios."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fatrel.case.changes import BASE, changed_scenario
from fatrel.case.expectation import Expectation
from fatrel.case.scenario import Scenario
from fatrel.inputs.errors import InputError, Position, suggest
from fatrel.model.workspace import Workspace
from fatrel.solvers.core.solution import Options
from fatrel.solvers.registry import SOLVERS, default_options, require_applicable

__all__ = ["BASE", "Case"]


@dataclass(frozen=True)
class Case:
    path: Path
    text: str
    sha256: str
    workspace: Workspace
    overrides: tuple[str, ...]
    scenarios: Mapping[str, Scenario]
    expectations: tuple[Expectation, ...]
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def title(self) -> str:
        return self.scenarios[BASE].file.title

    @property
    def input_hashes(self) -> dict[str, str]:
        return {self.path.name: self.sha256, **self.workspace.files.hashes}

    @property
    def input_paths(self) -> list[Path]:
        return [self.path, *self.workspace.files.paths]

    def written_value(self, name: str) -> float:
        """The one value that a constant has, in every scenario and solver that runs."""
        models = [
            problem.model
            for scenario in self.scenarios.values()
            for options in scenario.solvers
            for problem in (scenario.problem, scenario.problem_of(options))
        ]
        values = [m.at_means([m.constants[name]])[0] for m in models if name in m.constants]
        if len(values) < len(models) or len(set(values)) > 1:
            raise InputError(
                f"'{name}' does not have one value in all the scenarios and solvers",
                "Let the scenario, or a solver's 'set', change another constant, such as a factor.",
                position=Position(str(self.path)),
            )
        return values[0]

    def with_constants(self, values: Mapping[str, float]) -> "Case":
        """The case with these values in every scenario, whatever a scenario sets."""
        scenarios = {}
        for name, scenario in self.scenarios.items():
            if not scenario.solvers:
                scenarios[name] = scenario
                continue
            document = scenario.document
            for constant, value in values.items():
                document = document.with_value(("constants", constant), value)
            changed = changed_scenario(document, [], self.workspace)
            scenarios[name] = replace(changed, solvers=scenario.solvers)
        return replace(self, scenarios=scenarios)

    def with_solvers(self, names: Sequence[str]) -> "Case":
        """The case with only these solvers: each a label in the case, or any method."""
        if not names:
            return self
        labels = dict.fromkeys(s.name for each in self.scenarios.values() for s in each.solvers)
        names = [
            name if name in labels or name.lower() not in SOLVERS else name.lower()
            for name in names
        ]
        try:
            for name in names:
                if name not in labels and name not in SOLVERS:
                    raise InputError(f"unknown solver '{name}'", suggest(name, labels | SOLVERS))
            scenarios = {
                key: replace(scenario, solvers=_selected(scenario, dict.fromkeys(names)))
                for key, scenario in self.scenarios.items()
            }
        except InputError as error:
            error.position = Position(str(self.path))
            raise
        return replace(self, scenarios=scenarios)


def _selected(scenario: Scenario, names: Iterable[str]) -> tuple[Options, ...]:
    listed = {options.name: options for options in scenario.solvers}
    selected = [
        listed.get(name) or default_options(name) for name in names if name in listed | SOLVERS
    ]
    for options in selected:
        require_applicable(options.method, scenario.problem_of(options))
    return tuple(selected)
