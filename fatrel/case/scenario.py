"""One document to the problem that it poses and the solvers that it names."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from fatrel.case.calibration import require_constants
from fatrel.case.document import Document
from fatrel.case.knowledge import with_fleet, with_observations
from fatrel.case.schema import PARAMETERS, CaseFile, Preamble
from fatrel.case.validation import validate
from fatrel.formula.graph import Node, ancestors, substitute, variables_of
from fatrel.formula.parser import UnknownNameError
from fatrel.inputs.errors import InputError, KeyPath, suggest, under
from fatrel.inputs.spec import refuse_decimal_comma
from fatrel.model.build import build_model
from fatrel.model.model import Model, is_costly
from fatrel.model.scope import Scope, constants_scope
from fatrel.model.workspace import Workspace
from fatrel.problems.problem import Assumption, Problem
from fatrel.problems.table_ranges import with_table_ranges
from fatrel.solvers.core.solution import Options
from fatrel.solvers.registry import (
    DEFAULT_METHOD,
    default_options,
)


@dataclass(frozen=True)
class Scenario:
    """`variants` holds the problem of each solver that changes the case with `set`."""

    document: Document
    file: CaseFile
    problem: Problem
    solvers: tuple[Options, ...]
    variants: Mapping[str, Problem] = field(default_factory=dict)
    has_report_tables: bool = True  # false for a sweep's point and a search's trial

    @property
    def seed(self) -> int:
        return self.file.seed

    @property
    def unused_variables(self) -> set[str]:
        problems = self.problem, *self.variants.values()
        outcomes = [node for p in problems for node in (p.indicative_outcome, *p.evidence.nodes)]
        read = {leaf.detail.partition("[")[0] for leaf in variables_of(outcomes)}
        return self.file.variables.keys() - read.union(*(p.also_reads for p in problems))

    def problem_of(self, options: Options) -> Problem:
        return self.variants.get(options.name, self.problem)


def build_scenario(document: Document, workspace: Workspace) -> Scenario:
    with document.located():
        preamble = validate(Preamble, document.only(Preamble.model_fields))
        CaseFile.checked_keys(document.data)
        with _only_constants(document):
            scope = constants_scope(preamble.constants, workspace.files)
            numeric = _with_numeric_parameters(document, scope)
        file = validate(CaseFile, numeric)
        model = build_model(workspace, scope, file.variables, file.correlation, file.model)
        file.failure.check_variables(model)
        with under("failure"):
            problem = file.failure.build(model)
            problem = replace(problem, service=file.failure.service(model, problem.cycles))
        problem = with_observations(problem, file)
        scope.units.conclude(problem.indicative_outcome)
        if file.response:
            problem = replace(problem, response=_response(file.response, model))
            _require_costly_steps_inside(problem)
        elif outputs := model.step_outputs([problem.indicative_outcome, *problem.evidence.nodes]):
            problem = replace(problem, response=outputs)
        if not problem.cycles:
            file.refuse(["risks"], "to a question without cycles")
        problem = replace(problem, risks=file.risks, fitted=_fitted(file.fit, problem))
        if any(step.may_fail for step in model.steps.values()):
            with under("failure"):
                if problem.on_nan == "safe":
                    file.failure.refuse(["on_nan"], "as 'safe' where a step has on_error: failed")
            problem = replace(problem, on_nan="failed")
        problem = with_table_ranges(_with_artefacts(problem))
        require_constants(file.calibrate, file.constants)
        if file.optimize:
            with under("optimize"):
                file.optimize.build(model, file.constants)
        problem = with_fleet(problem, file, partial(_unit_problem, document, workspace))
        return Scenario(document, file, problem, _solvers(file, problem))


def _unit_problem(document: Document, workspace: Workspace, constants: dict[str, float]) -> Problem:
    """That of one part of the fleet, of which nothing has been observed."""
    document = document.only(document.data.keys() - {"fleet", "observed"})
    for name, value in constants.items():
        document = document.with_value(("constants", name), value)
    return build_scenario(document, workspace).problem


@contextmanager
def _only_constants(document: Document) -> Iterator[None]:
    """Explain a name that the case defines, but that a formula of constants cannot read."""
    try:
        yield
    except UnknownNameError as error:
        for section in ("variables", "model"):
            if document.find((section, error.name)):
                error.cause = f"only constants can be read here, and '{error.name}' is not one"
                error.remedy = (
                    "Move it to 'constants' if it is fixed. "
                    "A value that depends on a variable is a formula under 'model'."
                )
        raise


def _with_numeric_parameters(document: Document, constants: Scope) -> Document:
    """The document with each distribution parameter and level that is a formula worked out."""
    levels = list(_levels(document.data.get("failure")))
    for path, value in [*_parameters(document.data.get("variables")), *levels]:
        if isinstance(value, str):
            with under(*path):
                refuse_decimal_comma(value)
                document = document.with_value(path, constants.number(value))
    if len(levels) > 1 and any(isinstance(level, str) for _, level in levels):
        # A formula may come to equal another level, as at one point of a sweep.
        cycles = document.data["failure"]["cycles"]
        if isinstance(cycles, list) and all(isinstance(level, int | float) for level in cycles):
            document = document.with_value(("failure", "cycles"), list(dict.fromkeys(cycles)))
    return document


def _levels(question: object) -> Iterator[tuple[KeyPath, object]]:
    cycles, path = (
        question.get("cycles") if isinstance(question, dict) else None,
        ("failure", "cycles"),
    )
    if isinstance(cycles, list):
        yield from (((*path, at), level) for at, level in enumerate(cycles))
    elif isinstance(cycles, dict):
        yield from (((*path, key), cycles.get(key)) for key in ("from", "to", "count"))
    else:
        yield path, cycles


def _parameters(variables: object) -> Iterator[tuple[KeyPath, object]]:
    for name, keys in variables.items() if isinstance(variables, dict) else ():
        for key, value in keys.items() if isinstance(keys, dict) else ():
            if key in PARAMETERS and isinstance(value, list):
                yield from ((("variables", name, key, at), item) for at, item in enumerate(value))
            elif key in PARAMETERS:
                yield ("variables", name, key), value


def _response(names: tuple[str, ...], model: Model) -> dict[str, Node]:
    for index, name in enumerate(names):
        if name not in model.values:
            remedy = suggest(name, model.values) or "Define it under 'model'."
            raise InputError(
                f"'{name}' is not a value of the model", remedy, path=("response", index)
            )
        if name in names[:index]:
            raise InputError(f"'{name}' is listed twice", "Remove one.", path=("response", index))
    return {name: model.values[name] for name in names}


def _require_costly_steps_inside(problem: Problem) -> None:
    """What follows the response runs for every sample, uncounted."""
    response = set(problem.response.values())
    after = set(ancestors([problem.indicative_outcome], response)) - response
    for name, node in problem.model.step_outputs([problem.indicative_outcome]).items():
        if node in after and is_costly(node):
            remedy = "List it, or the values that are computed from it."
            raise InputError(
                f"the response leaves out '{name}', which is costly", remedy, path=("response",)
            )


def _with_artefacts(problem: Problem) -> Problem:
    artefacts = [step.artefact for step in problem.model.steps.values() if step.artefact]
    if not artefacts or not (scalar := problem.scalar):
        return problem
    present = {node: stand_in for each in artefacts for node, stand_in in each.present.items()}
    [taken] = substitute([scalar.outcome], present)
    assumptions = [
        Assumption(
            taken=taken,
            other=substitute([scalar.outcome], {**present, **each.absent})[0],
            text=each.text,
        )
        for each in artefacts
        if taken is not scalar.outcome
    ]
    return replace(scalar, assumptions=(*scalar.assumptions, *assumptions))


def _fitted(names: tuple[str, ...], problem: Problem) -> tuple[str, ...]:
    if names and not problem.scalar:
        cause = f"'fit' does not apply to a {problem.kind} question"
        raise InputError(cause, "Remove it.", path=("fit",), at_key=True)
    for index, name in enumerate(names):
        if name not in problem.reported:
            remedy = f"List it under 'response'. {suggest(name, problem.reported)}"
            raise InputError(f"'{name}' is not part of the response", remedy, path=("fit", index))
    return names


def _solvers(file: CaseFile, problem: Problem) -> tuple[Options, ...]:
    for index, options in enumerate(file.solvers):
        with under("solvers", index):
            if not problem.scalar:
                options.refuse(["sensitivity"], f"to {problem.kind}")
            if any(earlier.name == options.name for earlier in file.solvers[:index]):
                remedy = "Tell them apart with a label, as in {method: mcs, label: long}."
                raise InputError(f"two solvers are called '{options.name}'", remedy)
    return file.solvers or (default_options(DEFAULT_METHOD),)
