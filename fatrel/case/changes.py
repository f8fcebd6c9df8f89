"""A document with overrides, as a scenario: from `--set`, `scenarios` or a solver's `set`."""

from dataclasses import replace

from fatrel.case.document import Document
from fatrel.case.overrides import Override, apply, created_paths, overrides_at
from fatrel.case.scenario import Scenario, build_scenario
from fatrel.case.schema import CaseFile
from fatrel.inputs.errors import InputError, KeyPath, suggest, under
from fatrel.model.workspace import Workspace
from fatrel.solvers.registry import require_applicable

BASE = "base"

_NAMED_SECTIONS = ("constants", "variables", "model")
_WHOLE_CASE_KEYS = {"format", "title", "scenarios", "expect", "calibrate", "optimize"}
_SCENARIO_KEYS = {"seed", "solvers", "reference"}


def named_scenario(base: Scenario, name: str) -> Scenario:
    if name == BASE:
        cause, remedy = f"'{BASE}' is the case as written", "Give this scenario another name."
        raise base.document.locate(InputError(cause, remedy, path=("scenarios", name), at_key=True))
    return _derived(base, ("scenarios", name), _WHOLE_CASE_KEYS, f"scenario '{name}'")


def _derived(parent: Scenario, path: KeyPath, fixed: set[str], who: str) -> Scenario:
    """The parent with the overrides at `path`, which may not touch the `fixed` keys."""
    document = parent.document
    overrides = overrides_at(document, path)
    for override in overrides:
        if override.path[0] in fixed:
            raise override.spans[0].error(f"{who} cannot change '{override.path[0]}'", "Remove it.")
    try:
        kept = document.only(document.data.keys() - fixed)
        return changed_scenario(kept, overrides, parent.problem.model.workspace)
    except InputError as error:
        error.cause += f" (in {who})"
        raise


def changed_scenario(
    document: Document, overrides: list[Override], workspace: Workspace
) -> Scenario:
    """Refuses a new name that nothing reads: it is a misspelling, which would change nothing."""
    for override in overrides:
        _refuse_short_path(document, override)
    changed = apply(document, overrides)
    scenario = build_scenario(changed, workspace)
    used = scenario.problem.model.scope.read | scenario.problem.response.keys()
    for path in created_paths(document, overrides):
        if len(path) == 2 and path[0] in _NAMED_SECTIONS and path[1] not in used:
            section, name = map(str, path)
            cause = f"{section} has no '{name}', and nothing would read a new one"
            remedy = suggest(name, document.data.get(section) or ()) or "Remove it."
            raise changed.locate(InputError(cause, remedy, path=path, at_key=True))
    fixed = _WHOLE_CASE_KEYS | _SCENARIO_KEYS
    variants = {
        each.name: _derived(
            scenario, ("solvers", at, "set"), fixed, f"solver '{each.name}'"
        ).problem
        for at, each in enumerate(scenario.solvers)
        if each.set
    }
    scenario = replace(scenario, variants=variants)
    for at, each in enumerate(scenario.solvers):
        with changed.located(), under("solvers", at):
            require_applicable(each.method, scenario.problem_of(each))
            each.check(scenario.problem_of(each))
    return scenario


def _refuse_short_path(document: Document, override: Override) -> None:
    """`k` for `constants.k` is the commonest slip, and no top-level key resembles it."""
    first = override.path[0]
    for section in (*_NAMED_SECTIONS, "failure"):
        if first not in CaseFile.model_fields and document.find((section, first)):
            whole = ".".join(map(str, (section, *override.path)))
            cause = f"a path starts at the top of the case, which has no '{first}'"
            raise override.spans[0].error(cause, f"Did you mean '{whole}'?")
