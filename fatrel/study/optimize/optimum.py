"""Optimises a case, confirms the design by an independent run, and gives the tables."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fatrel.case.case import BASE, Case
from fatrel.case.optimization import Optimization
from fatrel.case.source import case_warnings
from fatrel.inputs.errors import InputError, Position
from fatrel.kernels.arrays import Floats
from fatrel.model.point_function import RunError
from fatrel.parallel.executor import Executor
from fatrel.problems.cumulative_damage import PerCycleProblem
from fatrel.problems.service import Target
from fatrel.report.result import Result
from fatrel.report.rows import at_last_level, where
from fatrel.report.terminal.progress import Report
from fatrel.solvers.core.dispatch import is_fracture
from fatrel.solvers.core.solution import RunContext
from fatrel.solvers.registry import SOLVERS, default_options
from fatrel.study.optimize.descent import Descent, margins_of, sizes_of
from fatrel.study.optimize.designs import Designs
from fatrel.study.optimize.reliability import FARTHEST, reserve_of, targets_of, with_precision
from fatrel.study.optimize.search import FINE_COV, Optimiser
from fatrel.study.run import run_case
from fatrel.study.tables.for_report import without_report_tables

_CONFIRMATIONS = 3  # each but the last may correct the solver's bias
_BINDS, _MISSED = 1e-3, 1e-5  # of a constraint's size
_TARGET_BINDS, _WASTEFUL = 0.005, 0.05  # reserves; at 1e-3, they are 1.7% and 16% of pf


@dataclass(frozen=True)
class Optimum:
    """`result` has the tables `constants`, `objective`, `constraints` and those of the last run."""

    result: Result
    is_sound: bool


def optimize(case: Case, solver: str, executor: Executor, report: Report | None = None) -> Optimum:
    """`solver` is a method, or a label in the case."""
    keys = _keys(case)
    case = without_report_tables(replace(case.with_solvers([solver]), expectations=()))
    _require_solver(case, solver)
    written = np.array([case.written_value(name) for name in keys.vary])
    designs, base = Designs(case, keys), case.scenarios[BASE]
    progress = partial(report, f"{case.name}: optimizing") if report else RunContext.progress
    optimiser = Optimiser(designs, RunContext(base.seed, executor, progress))
    start, confirming_calls = np.clip(designs.scaled(written), *designs.bounds), 0
    try:
        start = optimiser.allowed(start, designs.scaled(written))
        with case.workspace.runner.using(executor, progress), redirect_stdout(sys.stderr):
            design = start
            for attempt in range(1, _CONFIRMATIONS + 1):
                found = optimiser.optimum(design)
                design = found.design
                confirmed = run_case(_independent(designs, design, attempt), executor, report)
                confirming_calls += _calls(confirmed)
                bias = _bias(found, confirmed)
                if bias is None or attempt == _CONFIRMATIONS:
                    break
                optimiser.shifts += bias
            first = designs.formulas_at(designs.scaled(written))
            last = replace(designs, stand_ins=lambda *_: {}).formulas_at(design)
    except RunError as error:
        raise InputError(
            error.cause, "Narrow the ranges under 'vary', or add to 'subject_to'."
        ) from None
    except InputError as error:
        error.position = error.position or Position(str(case.path))
        raise
    targets = list(_target_rows(found, confirmed))
    constraints = [*targets, *_constraint_rows(designs, design, last)]
    runs = optimiser.surrogate.runs + confirming_calls if optimiser.surrogate else None
    tables = {
        "constants": list(_constant_rows(designs, design, written)),
        "objective": [
            {"objective": keys.aim, "start": first[0], "value": last[0]}
            | {"trials": optimiser.trials, "runs": runs}
        ],
        "constraints": constraints,
    } | {
        name: confirmed[name]
        for name in ("summary", "target", "risk", "hazard", "service", "messages")
        if name in confirmed
    }
    faults = [*_faults(found, constraints, len(targets)), *optimiser.warnings]
    cautions = _cautions(designs, found, bool(np.any(optimiser.shifts)))
    warnings = (
        *dict.fromkeys([*faults, *cautions, *_warnings_at(designs, design), *confirmed.warnings]),
    )
    return Optimum(replace(confirmed, tables=tables, warnings=warnings), not faults)


def _keys(case: Case) -> Optimization:
    base, position = case.scenarios[BASE], Position(str(case.path))
    if base.file.optimize is None:
        remedy = "Add it, as in optimize: {minimize: d, vary: {d: {lower: 10, upper: 50}}}."
        raise InputError("the key 'optimize' is missing", remedy, position=position)
    for name, scenario in case.scenarios.items():
        if is_fracture(problem := scenario.problem) and problem.open_plan:
            cause = "inspections 'at: target' meet the target with any design"
            remedy = "Give their times, so that the design must hold between them."
            error = InputError(cause, remedy, path=("failure", "inspections"), at_key=True)
            raise scenario.document.locate(error)
        if not targets_of(problem):
            cause = "there is no target to design to" + f" in scenario '{name}'" * (name != BASE)
            error = InputError(
                cause, "Add one, as in target: {pf: 1e-3}.", path=("failure",), at_key=True
            )
            raise scenario.document.locate(error)
    return base.file.optimize


def _require_solver(case: Case, solver: str) -> None:
    for name, scenario in case.scenarios.items():
        if not scenario.solvers:
            cause = f"the scenario '{name}' has no solver '{solver}'"
            raise InputError(cause, "Name a method.", position=Position(str(case.path)))


def _independent(designs: Designs, design: Floats, attempt: int) -> Case:
    """On the model itself, with other random numbers, by a method that measures its error."""
    case, scenarios = designs.case_at(design), {}
    for name, scenario in case.scenarios.items():
        [options] = scenario.solvers
        problem = scenario.problem_of(options)
        own = default_options("auto")
        if problem.is_slow:
            own = options if SOLVERS[options.method].learns else own
        elif not isinstance(problem, PerCycleProblem):  # where every cycle is a call
            own = with_precision(own, FINE_COV)
        file = scenario.file.model_copy(update={"seed": (scenario.seed + attempt) % 2**64})
        scenarios[name] = replace(scenario, file=file, problem=problem, solvers=(own,), variants={})
    return without_report_tables(replace(case, scenarios=scenarios, warnings=()))


def _calls(confirmed: Result) -> int:
    return sum({row["scenario"]: int(row["calls"] or 0) for row in confirmed["summary"]}.values())


def _verdicts(confirmed: Result) -> list[list[dict[str, Any]]]:
    """For each scenario, of each target, with its reserve. A solver that failed has no row."""
    unknown = {"measure": "", "target": None, "value": None, "verdict": "undecided"}
    found = []
    for name in dict.fromkeys(row["scenario"] for row in confirmed["summary"]):
        rows: list[dict[str, Any]] = []
        for row in where(confirmed.get("target", []), scenario=name):
            aim, value = (Target(row["measure"], row[key]) for key in ("target", "value"))
            reserve = None if row["value"] is None else reserve_of(value.probability, aim)
            rows.append({**row, "reserve": reserve})
        for row in at_last_level(where(confirmed.get("risk", []), scenario=name)):
            if row["verdict"] != "no target" and (pf := row["target_risk"] * row["cycles"]) < 1:
                keys = {"measure": "events_per_cycle", "target": row["target_risk"]}
                reserve = reserve_of(row["pf"], Target("pf", pf))
                rows.append({**row, **keys, "value": row["events_per_cycle"], "reserve": reserve})
        found.append(rows or [unknown | {"scenario": name, "reserve": None}])
    return found


def _bias(found: Descent, confirmed: Result) -> Floats | None:
    """Of the reserves that the search went by, if the design is clearly off for it."""
    scenarios, least = _verdicts(confirmed), found.reserves.min()
    if least < -_WASTEFUL or any(row["value"] is None for rows in scenarios for row in rows):
        return None
    true = np.array([min(row["reserve"] for row in rows) for rows in scenarios])
    is_seen = np.maximum(abs(true), abs(found.reserves)) < FARTHEST
    is_unsafe = np.array([any(row["verdict"] == "exceeds" for row in rows) for rows in scenarios])
    is_wasteful = least < _WASTEFUL < true[is_seen].min(initial=np.inf) < np.inf
    if not ((is_unsafe & is_seen).any() or is_wasteful):
        return None
    return np.where(is_seen, true - found.reserves - 0.005, 0.0)


def _constant_rows(designs: Designs, design: Floats, written: Floats) -> Iterator[dict[str, Any]]:
    ends = abs(designs.bounds - design) < 1e-6
    columns = designs.keys.vary.items(), written, designs.values(design), *ends
    for (name, limits), start, value, at_lower, at_upper in zip(*columns, strict=True):
        bound = "lower" if at_lower else "upper" if at_upper else None
        yield {"constant": name, "start": start, "value": value} | {
            "lower": limits.lower,
            "upper": limits.upper,
            "at_bound": bound,
        }


def _target_rows(found: Descent, confirmed: Result) -> Iterator[dict[str, Any]]:
    for rows, reserve in zip(_verdicts(confirmed), found.reserves, strict=True):
        for row in rows:
            sign = ">=" if row["measure"].endswith("beta") else "<="
            is_nearest = row is min(rows, key=lambda each: each["reserve"] or 0.0)
            yield {
                "constraint": f"{row['measure']} {sign} {row['target']:g}"
                if row["measure"]
                else "target",
                "scenario": row["scenario"],
                "value": row["value"],
                "limit": row["target"],
                "binds": bool(is_nearest and reserve < _TARGET_BINDS),
                "verdict": row["verdict"],
            }


def _constraint_rows(designs: Designs, design: Floats, values: Floats) -> Iterator[dict[str, Any]]:
    """One that a scenario leaves as it was is listed once."""
    shares, seen = margins_of(values) / sizes_of(values), set()
    columns = designs.inequalities(designs.case_at(design)), values[1::2], values[2::2], shares
    for (name, each), greater, lesser, share in zip(*columns, strict=True):
        if (each.text, greater, lesser) in seen:
            continue
        seen.add((each.text, greater, lesser))
        is_floor = each.lesser.kind == "constant" or (
            ">" in each.text and each.greater.kind != "constant"
        )
        value, limit = (greater, lesser) if is_floor else (lesser, greater)
        yield {"constraint": each.text, "scenario": name, "value": value, "limit": limit} | {
            "binds": bool(share < _BINDS),
            "verdict": "meets" if share > -_MISSED else "exceeds",
        }


def _faults(found: Descent, constraints: list[dict[str, Any]], targets: int) -> Iterator[str]:
    missed = [row for row in constraints if row["verdict"] == "exceeds"]
    listed = "; ".join(
        f"{row['constraint']} is missed, with {row['value']:.4g}"
        + f" in scenario {row['scenario']}" * (row["scenario"] != BASE)
        for row in missed
        if row["value"] is not None
    )
    if any(row["value"] is None or np.isnan(row["value"]) for row in constraints):
        yield "The design could not be confirmed, as the independent run has no answer."
    elif missed and (
        found.reserves.min() < 0 or any(row in missed for row in constraints[targets:])
    ):
        yield f"No design was found that meets everything. At the nearest, {listed}."
    elif missed:
        yield f"The independent run does not confirm the design: {listed}."
    elif not found.has_settled:
        yield "The search did not settle, so a better design may exist. Start from this one."


def _cautions(designs: Designs, found: Descent, is_corrected: bool) -> Iterator[str]:
    if is_corrected:
        yield (
            "An independent run differed from the search, and the design was "
            "corrected for that. It may not be quite the best."
        )
    lower, upper = designs.bounds
    formulas, size = designs.formulas_near(found.design), found.design.size
    aim, value = designs.keys.aim, formulas(found.design)[0]
    if designs.keys.minimize and aim.isidentifier() and value < 0 <= lower.min():
        yield f"'{aim}' is negative. If no real part can be so, forbid it under 'subject_to'."
    elif _is_fixed(designs, found.design):
        yield f"No constant under 'vary' changes '{aim}', so any design that is safe would do."
    for axis, name in enumerate(designs.keys.vary):
        ends = [np.where(np.arange(size) == axis, end, found.design) for end in (lower, upper)]
        is_unread = (
            np.array_equal(formulas(ends[0]), formulas(ends[1])) and not found.slopes[:, axis].any()
        )
        if is_unread and abs(found.reserves).min() < FARTHEST:
            yield f"'{name}' changes neither the objective nor the risk, so its value is arbitrary."


def _is_fixed(designs: Designs, design: Floats) -> bool:
    """Whether the objective is the same at a design beside this one, off every axis."""
    lower, upper = designs.bounds
    further = np.where(upper - design > design - lower, upper, lower)
    other = design + (further - design) * np.geomspace(0.01, 0.02, design.size)
    try:
        return bool(designs.formulas_at(other)[0] == designs.formulas_at(design)[0])
    except InputError:
        return False


def _warnings_at(designs: Designs, design: Floats) -> tuple[str, ...]:
    """A limit may hold at the optimum that did not at the start."""
    case = designs.case_at(design)
    return tuple(dict.fromkeys(case_warnings(case.scenarios, case.workspace.files)))
