"""The tables `assumptions`, `latent_variables` and `sources`: a scenario in plain words.

The question describes itself. This adds what lies outside it: the variables, the steps, the
observations and the files.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from fatrel.case.scenario import Scenario
from fatrel.inputs.spec import Spec
from fatrel.model.fitted_step import BuiltFit
from fatrel.model.model import Rows
from fatrel.problems.description import (
    Description,
    LatentVariable,
    Source,
    Statement,
    as_written,
    given_keys,
    table_name,
)
from fatrel.report.service import CycleUnit

_LISTED = 6
_ON_NAN = {
    "error": "A sample that has no value stops the solver: it is never counted as safe.",
    "failed": "A sample that has no value counts as a failed part.",
    "safe": "A sample that has no value counts as a sound part.",
}
_VARIES = {
    "per_cycle": "Drawn anew in each cycle, independently of the last",
    "per_fleet": "One unknown value for all parts, over which pf averages",
}


def description_tables(scenario: Scenario) -> dict[str, Rows]:
    of_question = list(scenario.file.failure.description(scenario.problem))
    parts = [*of_question, *_steps(scenario), *_variables(scenario), *_knowledge(scenario)]
    parts += [*_unnamed_latents(scenario, parts), *_solving(scenario), *_files(scenario)]
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for part in parts:
        tables[part.table].append(asdict(part))
    return dict(tables)


def _listed(items: list[str], between: str = ", ") -> str:
    return between.join(items[:_LISTED]) + f" and {len(items) - _LISTED:,} more" * (
        len(items) > _LISTED
    )


def _variables(scenario: Scenario) -> Iterator[Statement]:
    file, problem = scenario.file, scenario.problem
    if problem.is_certain:
        yield Statement("Variables", "Nothing is random, so the part either fails or does not.")
    if file.correlation:
        pairs = _listed([f"{a} and {b} ({rho:g})" for a, b, rho in file.correlation])
        text = f"These are correlated, by Nataf's model: {pairs}. All others are independent."
        yield Statement("Variables", text, "correlation")
    elif file.variables and problem.space.dimension > 1:
        yield Statement("Variables", "They are independent of each other.", "correlation", "none")
    for varies, meaning in _VARIES.items():
        if names := [name for name, spec in file.variables.items() if spec.varies == varies]:
            yield Statement("Variables", f"{meaning}: {_listed(names)}.", "variables.*.varies")
    silent = [
        name
        for name, spec in file.variables.items()
        if "varies" not in spec.model_fields_set and not spec.is_interval
    ]
    if silent and problem.cycles:
        text = f"Drawn once for each part, and the same all its life: {_listed(silent)}."
        yield Statement("Variables", text, "variables.*.varies", "per_part")
    if names := [name for name, spec in file.variables.items() if spec.is_interval]:
        text = f"Known only as intervals: {_listed(names)}. pf is the greatest over them."
        yield Statement("Variables", text, "variables")


def _steps(scenario: Scenario) -> Iterator[Description]:
    for name, built in scenario.problem.model.steps.items():
        keys: Any = scenario.file.model[name]
        path = f"model.{name}"
        if isinstance(built, BuiltFit):
            yield from _fit(name, keys, built)
        elif hasattr(keys, "on_error"):
            fate = "counts as a failed part" if built.may_fail else "stops the solver"
            text = f"'{name}' is your own {keys.use} step. A run that fails {fate}."
            default = None if "on_error" in keys.model_fields_set else keys.on_error
            yield Statement("Model", text, f"{path}.on_error", default)
        else:
            purpose = (type(keys).__doc__ or "").partition("\n")[0]
            yield Statement("Model", f"'{name}' is the step {keys.use}. {purpose}".strip(), path)
            for key, value in _defaults(keys, ""):
                text = f"Its '{key}' is left at {value}."
                yield Statement("Model", text, f"{path}.{key}", value)


def _defaults(spec: Spec, path: str) -> Iterator[tuple[str, str]]:
    """The keys that the case leaves out, and that have a value of their own."""
    for key in type(spec).model_fields:
        value = getattr(spec, key)
        if key in spec.model_fields_set:
            yield from _defaults(value, f"{path}{key}.") if isinstance(value, Spec) else ()
        elif value not in (None, "", (), [], {}):
            yield path + key, as_written(value)


def _fit(name: str, keys: Any, built: BuiltFit) -> Iterator[Description]:
    def of_key(key: str, text: str) -> Statement:
        default = None if key in keys.model_fields_set else as_written(getattr(keys, key))
        return Statement("Fit", text, f"model.{name}.{key}", default)

    detail = f"{keys.law}, fitted to {table_name(keys.file)} by maximum likelihood"
    yield Source("fit", name, f"model.{name}", detail)
    if keys.law in ("basquin", "fatigue_limit", "strain_life", "larson_miller"):
        yield of_key("scatter", f"The tests of '{name}' scatter as {keys.scatter} about its curve.")
    text = f"The parameters of '{name}' are taken as known, however few the tests."
    if built.per_fleet:
        text = (
            f"The parameters of '{name}' are as uncertain as the tests leave them, under flat "
            "priors. pf averages over that."
        )
        meaning = f"the uncertainty of the fit '{name}'"
        yield LatentVariable(f"{name}.fit", meaning, "posterior", varies="per_fleet")
    yield of_key("uncertainty", text)


def _unnamed_latents(scenario: Scenario, parts: list[Description]) -> Iterator[LatentVariable]:
    model = scenario.problem.model
    known = {part.variable for part in parts if isinstance(part, LatentVariable)}
    names = dict.fromkeys(name.partition("[")[0] for name in scenario.problem.space.names)
    for name in names:
        if name in known or name in model.variables:
            continue
        step = name.partition(".")[0]
        meaning = (
            f"a draw of the step '{step}'" if step in model.steps else "a draw of the question"
        )
        if isinstance(model.steps.get(step), BuiltFit):
            meaning = f"the scatter from part to part, by the fit '{step}'"
        yield LatentVariable(name, meaning)


def _knowledge(scenario: Scenario) -> Iterator[Statement]:
    file = scenario.file
    if file.observed:
        seen = "; ".join(given_keys(each) for each in file.observed[:_LISTED])
        more = f"; and {len(file.observed) - _LISTED} more" * (len(file.observed) > _LISTED)
        text = f"Every result is conditional on what was seen ({seen}{more})."
        yield Statement("Observations", text, "observed")
    if fleet := file.fleet:
        verb = "update" if fleet.update else "do not update"
        text = f"The failures and survivals of {table_name(fleet.file)} {verb} what is per_fleet."
        default = None if "update" in fleet.model_fields_set else "false"
        yield Statement("Fleet", text, "fleet.update", default)


def _solving(scenario: Scenario) -> Iterator[Statement]:
    problem, question = scenario.problem, scenario.file.failure
    if period := problem.service.period:
        span = CycleUnit(problem.service.unit or "cycle").count(period)
        text = f"It is the chance of failing within {span}, for a part that is whole at the start."
        yield Statement("Hazard", text, "failure.period", None if question.period else "1")
    if (problem.scalar or problem.damage_sites) and not problem.is_certain:
        default = None if "on_nan" in question.model_fields_set else problem.on_nan
        yield Statement("No value", _ON_NAN[problem.on_nan], "failure.on_nan", default)
    for options in scenario.solvers:
        if options.set:
            text = f"{options.name} solves a changed case ({as_written(options.set)[1:-1]})."
            yield Statement("Solver", text, "solvers")


def _files(scenario: Scenario) -> Iterator[Source]:
    files, data = scenario.problem.model.files, scenario.document.data
    keys: dict[str, str] = {}
    for section in ("failure", "model", "fleet", "variables", "constants") if files.hashes else ():
        for path, text in _texts(data.get(section), section):
            for name in [text] if text in files.hashes else _quoted_in(text, files.hashes):
                keys.setdefault(name, path)
    for name, key in keys.items():
        tables = [
            table for at, table in files.tables.items() if at == name or at.startswith(f"{name}[")
        ]
        read = [
            item for at, items in files.readings.items() if at.startswith(name) for item in items
        ]
        detail = f"read: {_listed(list(dict.fromkeys(read)), '; ')}" if read else None
        yield Source("file", name, key, detail, sum(map(len, tables)) or None, files.hashes[name])


def _quoted_in(formula: str, names: Any) -> list[str]:
    return [name for name in names if f'"{name}"' in formula or f"'{name}'" in formula]


def _texts(data: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(data, str):
        yield path, data
    elif isinstance(data, dict):
        for key, item in data.items():
            yield from _texts(item, f"{path}.{key}")
    elif isinstance(data, list | tuple):
        for at, item in enumerate(data):
            yield from _texts(item, f"{path}[{at}]")
