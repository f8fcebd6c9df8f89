"""Runs every solver of every scenario, and gathers the result tables."""

import logging
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from fatrel.case.case import BASE, Case
from fatrel.case.scenario import Scenario
from fatrel.inputs.errors import InputError
from fatrel.model.model import Rows
from fatrel.model.point_function import RunError
from fatrel.parallel.executor import ClusterError, Executor
from fatrel.problems.problem import Problem
from fatrel.report.result import Result
from fatrel.report.terminal.progress import Report
from fatrel.solvers.analyses.assumptions import warnings_of_assumptions
from fatrel.solvers.core.messages import warning
from fatrel.solvers.core.solution import Estimate, Options, RunContext, Solution
from fatrel.solvers.registry import SOLVERS
from fatrel.study.tables.comparison import comparison_rows
from fatrel.study.tables.for_report import report_table_makers
from fatrel.study.tables.goodman import goodman_rows
from fatrel.study.tables.inputs import nominal_rows, note_rows, service_rows, variable_rows
from fatrel.study.verify import check_row, found_value

_log = logging.getLogger(__name__)
Described = TypeVar("Described")

# What a report needs to know of each scenario.
_DESCRIPTIONS = {
    "case_variables": variable_rows,
    "nominal_values": nominal_rows,
    "goodman": goodman_rows,
    "service": service_rows,
    "notes": note_rows,
}


@dataclass(frozen=True)
class Solved:
    scenario: str
    solver: str
    solution: Solution
    seconds: float


def solutions(case: Case, executor: Executor, report: Report | None = None) -> Iterator[Solved]:
    """Each solver's solution as it finishes, so that an interruption can keep the finished."""
    for name, scenario in case.scenarios.items():
        for options in scenario.solvers:
            label = f"{case.name}: {options.name}" + ("" if name == BASE else f" ({name})")
            progress = partial(report, label) if report else RunContext.progress
            start = time.perf_counter()
            # What the author's code prints must not mix with the results.
            with (
                case.workspace.runner.using(executor, progress) as session,
                redirect_stdout(sys.stderr),
            ):
                run = RunContext(scenario.seed, executor, progress)
                solution = _attempt(scenario.problem_of(options), options, run)
            solution = _with_failed_runs(solution, list(session.failures.values()))
            if doubts := [warning("doubtful_journal", text) for text in sorted(session.doubts)]:
                solution = solution.with_messages(*doubts)
            yield Solved(name, options.name, solution, time.perf_counter() - start)


def _attempt(problem: Problem, options: Options, run: RunContext) -> Solution:
    try:
        return SOLVERS[options.method].solve(problem, options, run)
    except RunError as error:
        return Solution.failed(problem.levels, error.cause, None)
    except ClusterError as error:
        why = f"The solver stopped, as {error.cause}. {error.remedy}"
        return Solution.failed(problem.levels, why, None)
    except Exception as error:  # one solver's fault must not cost the others their results
        _log.debug("%s stopped", options.name, exc_info=True)
        why = (
            f"The solver stopped on an error ({type(error).__name__}: {error}). "
            "Set FATREL_DEBUG=1 to see where."
        )
        return Solution.failed(problem.levels, why, None)


def _with_failed_runs(solution: Solution, failures: list[str]) -> Solution:
    if not failures:
        return solution
    text = (
        f"{len(failures):,} runs gave no result; sampling counts them as failed parts. "
        f"{min(failures)}"
    )
    return solution.with_messages(warning("failed_runs", text))


def gather(case: Case, finished: Sequence[Solved], tries_assumptions: bool = True) -> Result:
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list, summary=[])
    for solved in finished:
        head = {"scenario": solved.scenario, "solver": solved.solver}
        tables["summary"] += [head | _summary(each, solved) for each in solved.solution.estimates]
        for name, rows in solved.solution.tables.items():
            tables[name] += [head | dict(row) for row in rows]
        if messages := _messages(solved.solution):
            tables["messages"] += [head | row for row in messages]
    warnings = list(case.warnings)
    for name in dict.fromkeys(solved.scenario for solved in finished):
        of_scenario = {
            solved.solver: solved.solution for solved in finished if solved.scenario == name
        }
        for table, rows in _scenario_tables(case.scenarios[name], of_scenario):
            tables[table] += [{"scenario": name, **row} for row in rows]
        if tries_assumptions:
            warnings += _assumption_warnings(case, name, of_scenario)
    result = Result(
        tables,
        name=case.name,
        title=case.title,
        seed=case.scenarios[BASE].seed,
        case_text=case.text,
        overrides=case.overrides,
        input_hashes=case.input_hashes,
        warnings=tuple(warnings),
    )
    if not (checks := _optional(partial(_checks, case, result))):
        return result
    return replace(result, tables={**result, "verification": list(map(dict, checks))})


def _messages(solution: Solution) -> list[dict[str, Any]]:
    return [
        {"cycles": estimate.cycles, "severity": message.severity, "code": message.code}
        | {"text": message.text, "remedy": str(message.remedy or "") or None}
        for estimate in solution.estimates
        if not estimate.failure
        for message in estimate.warnings + estimate.notes
    ]


def _assumption_warnings(case: Case, name: str, solutions: Mapping[str, Solution]) -> list[str]:
    scenario = case.scenarios[name]
    as_written = [each for label, each in solutions.items() if label not in scenario.variants]
    where = case.path.name if name == BASE else f"{case.path.name}, scenario {name}"
    try:
        found = list(
            warnings_of_assumptions(scenario.problem, as_written, RunContext(scenario.seed))
        )
    except Exception as error:  # a check must not cost a solve its results
        _log.debug("an assumption was not tried", exc_info=True)
        found = [f"the case's assumptions could not be tried ({type(error).__name__}: {error})"]
    return [f"{where}: {warning}" for warning in found]


def _scenario_tables(
    scenario: Scenario, by_solver: Mapping[str, Solution]
) -> Iterator[tuple[str, Rows]]:
    if comparison := comparison_rows(scenario, by_solver):
        yield "comparison", comparison
    for step in scenario.problem.model.steps.values():
        yield from step.tables().items()
    yield from scenario.problem.tables().items()
    for make in report_table_makers(scenario, by_solver):
        yield from ((table, rows) for table, rows in (_optional(make) or {}).items() if rows)
    for table, describe in _DESCRIPTIONS.items():
        if rows := _optional(partial(describe, scenario)):
            yield table, rows


def _checks(case: Case, result: Result) -> Rows:
    """An expectation that fits nothing in this run is listed too, so that none is hidden."""
    rows = []
    for each in case.expectations:
        try:
            rows.append(check_row(case, each, found_value(each, result)))
        except InputError:
            rows.append(check_row(case, each, None) | {"verdict": "not checked"})
    return [{key: cell for key, cell in row.items() if key != "case"} for row in rows]


def _optional(describe: Callable[[], Described]) -> Described | None:
    """A table that only a report reads must not cost a solve its results."""
    try:
        return describe()
    except Exception:
        _log.debug("a table for the report was left out", exc_info=True)
        return None


def _summary(estimate: Estimate, solved: Solved) -> dict[str, Any]:
    low, high = estimate.interval or (None, None)
    return {
        "cycles": estimate.cycles,
        "pf": estimate.pf,
        "pf_low": low,
        "pf_high": high,
        "reliability": estimate.reliability,
        "beta": estimate.beta,
        "calls": solved.solution.calls,
        "seconds": solved.seconds,
        "status": estimate.status,
        "message": estimate.message or None,
        **(
            dict(zip(("pf_min", "pf_max"), estimate.bounds, strict=True)) if estimate.bounds else {}
        ),
    }


def run_case(
    case: Case, executor: Executor, report: Report | None = None, tries_assumptions: bool = True
) -> Result:
    return gather(case, list(solutions(case, executor, report)), tries_assumptions)


def any_failed(result: Result) -> bool:
    return any(row["status"] == "failed" for row in result["summary"])
