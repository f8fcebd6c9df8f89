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
from fatrel.problems.service import Target
from fatrel.report.result import Result
from fatrel.report.terminal.progress import Report
from fatrel.solvers.core.solution import RunContext
from fatrel.solvers.registry import SOLVERS, default_options
from fatrel.study.optimize.descent import Descent, margins_of, sizes_of
from fatrel.study.optimize.designs import Designs
from fatrel.study.optimize.reliability import FARTHEST, reserve_of, target_of, with_precision
from fatrel.study.optimize.search import FINE_COV, Optimiser
from fatrel.study.run import run_case
from fatrel.study.tables.places import without_places

_CONFIRMATIONS = 3  # each but the last may correct the solver's bias
_BINDS, _MISSED = 1e-3, 1e-5  # of a constraint's size
_TARGET_BINDS = 0.05  # a reserve; at 1e-3, that is 16% of pf


@dataclass(frozen=True)
class Optimum:
    """`result` has the tables `constants`, `objective`, `constraints` and those of the last run."""

    result: Result
    is_sound: bool


def optimize(case: Case, solver: str, executor: Executor, report: Report | None = None) -> Optimum:
    """`solver` is a method, or a label in the case."""
    keys = _keys(case)
    case = without_places(replace(case.with_solvers([solver]), expectations=()))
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
                bias = _bias(found, confirmed, designs)
                if bias is None or attempt == _CONFIRMATIONS:
                    break
                optimiser.shifts += bias
            first = _formulas(designs, designs.scaled(written))
            last = _formulas(replace(designs, stand_ins=lambda *_: {}), design)
    except RunError as error:
        raise InputError(
            error.cause, "Narrow the ranges under 'vary', or add to 'subject_to'."
        ) from None
    except InputError as error:
        error.position = error.position or Position(str(case.path))
        raise
    constraints = [*_target_rows(found, confirmed), *_constraint_rows(designs, design, last)]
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
        for name in ("summary", "target", "hazard", "service", "messages")
        if name in confirmed
    }
    faults = [*_faults(found, constraints), *optimiser.warnings]
    cautions = _cautions(designs, found, bool(np.any(optimiser.shifts)), solver)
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
        if not scenario.problem.service.target:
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
        else:
            own = with_precision(own, FINE_COV)
        file = scenario.file.model_copy(update={"seed": (scenario.seed + attempt) % 2**64})
        scenarios[name] = replace(scenario, file=file, problem=problem, solvers=(own,), variants={})
    return without_places(replace(case, scenarios=scenarios, warnings=()))


def _calls(confirmed: Result) -> int:
    return sum({row["scenario"]: int(row["calls"] or 0) for row in confirmed["summary"]}.values())


def _verdicts(confirmed: Result) -> list[dict[str, Any]]:
    """For each scenario. A solver that failed has no row of its own."""
    rows = {row["scenario"]: row for row in confirmed.get("target", [])}
    unknown = {"measure": "", "target": None, "value": None, "verdict": "undecided"}
    names = dict.fromkeys(row["scenario"] for row in confirmed["summary"])
    return [dict(rows.get(name, unknown | {"scenario": name})) for name in names]


def _bias(found: Descent, confirmed: Result, designs: Designs) -> Floats | None:
    """Of the reserves that the search went by, if the design is clearly off for it."""
    rows, problems = _verdicts(confirmed), designs.problems(found.design).values()
    if found.reserves.min() < -_TARGET_BINDS or any(row["value"] is None for row in rows):
        return None
    true = np.array(
        [
            reserve_of(Target(row["measure"], row["value"]).probability, target_of(problem))
            for row, problem in zip(rows, problems, strict=True)
        ]
    )
    is_seen = np.maximum(abs(true), abs(found.reserves)) < FARTHEST
    is_unsafe = np.array([row["verdict"] == "exceeds" for row in rows])
    is_wasteful = found.reserves.min() < _TARGET_BINDS < true[is_seen].min(initial=np.inf) < np.inf
    if not ((is_unsafe & is_seen).any() or is_wasteful):
        return None
    return np.where(is_seen, true - found.reserves - 0.005, 0.0)


def _formulas(designs: Designs, design: Floats) -> Floats:
    return designs.formulas_near(design)(design)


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
    for row, reserve in zip(_verdicts(confirmed), found.reserves, strict=True):
        sign = ">=" if row["measure"].endswith("beta") else "<="
        yield {
            "constraint": f"{row['measure']} {sign} {row['target']:g}"
            if row["measure"]
            else "target",
            "scenario": row["scenario"],
            "value": row["value"],
            "limit": row["target"],
            "binds": bool(reserve < _TARGET_BINDS),
            "verdict": row["verdict"],
        }


def _constraint_rows(designs: Designs, design: Floats, values: Floats) -> Iterator[dict[str, Any]]:
    model = designs.case_at(design).scenarios[BASE].problem.model
    _, inequalities = designs.keys.build(model, model.constants)
    shares = margins_of(values) / sizes_of(values)
    for each, greater, lesser, share in zip(
        inequalities, values[1::2], values[2::2], shares, strict=True
    ):
        is_floor = each.lesser.kind == "constant" or (
            ">" in each.text and each.greater.kind != "constant"
        )
        value, limit = (greater, lesser) if is_floor else (lesser, greater)
        yield {"constraint": each.text, "scenario": BASE, "value": value, "limit": limit} | {
            "binds": bool(share < _BINDS),
            "verdict": "meets" if share > -_MISSED else "exceeds",
        }


def _faults(found: Descent, constraints: list[dict[str, Any]]) -> Iterator[str]:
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
        found.reserves.min() < 0 or any(row in missed for row in constraints[found.reserves.size :])
    ):
        yield f"No design was found that meets everything. At the nearest, {listed}."
    elif missed:
        yield f"The independent run does not confirm the design: {listed}."
    elif not found.has_settled:
        yield "The search did not settle, so a better design may exist. Start from this one."


def _cautions(designs: Designs, found: Descent, is_corrected: bool, solver: str) -> Iterator[str]:
    if is_corrected:
        yield (
            f"An independent run differed from the search by {solver}, and the design was "
            "corrected for that. It may not be quite the best."
        )
    lower, upper = designs.bounds
    formulas, size = designs.formulas_near(found.design), found.design.size
    for axis, name in enumerate(designs.keys.vary):
        ends = [np.where(np.arange(size) == axis, end, found.design) for end in (lower, upper)]
        is_unread = (
            np.array_equal(formulas(ends[0]), formulas(ends[1])) and not found.slopes[:, axis].any()
        )
        if is_unread and abs(found.reserves).min() < FARTHEST:
            yield f"'{name}' changes neither the objective nor the risk, so its value is arbitrary."


def _warnings_at(designs: Designs, design: Floats) -> tuple[str, ...]:
    """A limit may hold at the optimum that did not at the start."""
    case = designs.case_at(design)
    return tuple(dict.fromkeys(case_warnings(case.scenarios, case.workspace.files)))
