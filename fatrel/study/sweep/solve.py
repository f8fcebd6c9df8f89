"""Builds every point of a sweep, and solves those that an earlier run has not.

A point is built twice: first to find its faults and the files that it reads, and again when its
turn comes. With its tables set aside on disk, memory hardly grows with the number of points.

On a cluster, a point with no costly step goes to one worker thread, as a built case (tens of
megabytes with crack growth's tables). With fewer points than threads, their chunks are spread
instead. Points with a costly step run side by side on this machine, with their runs on the workers.
"""

import logging
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from fatrel.case.case import Case
from fatrel.case.source import CaseSource
from fatrel.inputs.errors import InputError
from fatrel.inputs.files import Files
from fatrel.model.external import process
from fatrel.model.model import point_functions
from fatrel.model.point_function import PointFunction
from fatrel.model.workspace import Workspace
from fatrel.parallel.executor import Executor, check_job
from fatrel.report.result import Result, regular_rows
from fatrel.report.terminal.progress import Report
from fatrel.report.terminal.sweep import POINT
from fatrel.study.sweep.building import CaseBuilder
from fatrel.study.sweep.combine import combined, failed_point, provenance
from fatrel.study.sweep.grid import Axis, as_varied, grid, parse_axes
from fatrel.study.sweep.point import Point, solve_point
from fatrel.study.sweep.sharing import SharedExecutor
from fatrel.study.sweep.spool import Spool
from fatrel.study.sweep.store import FOLDER, WARNINGS, PointStore, Tables
from fatrel.study.tables.for_report import without_report_tables

if TYPE_CHECKING:
    from fatrel.parallel.cluster import ClusterExecutor

_log = logging.getLogger(__name__)

Job = tuple[Point, Case | str]  # the text says why it has no case
Finished = Callable[[Point, Tables], None]


@dataclass(frozen=True)
class Sweep:
    axes: Sequence[Axis]
    points: Sequence[Point]
    invalid: Mapping[int, str]  # why, by the point's number
    about: Result  # all but the tables
    builder: CaseBuilder
    has_external_steps: bool
    runs_overlap: bool

    @property
    def workspace(self) -> Workspace:
        return self.builder.workspace


def load_sweep(
    path: Path, varied: Sequence[str], settings: Sequence[str] = (), solvers: Sequence[str] = ()
) -> Sweep:
    """A grid without one valid point is bad input: that is what a misspelt path gives."""
    axes, source = parse_axes(varied), CaseSource.read(path)
    builder = CaseBuilder(Workspace(Files(path.parent)))
    points, invalid, about, first_error = [], {}, None, None
    warnings: dict[str, None] = {}
    has_external_steps = runs_overlap = False
    for number, (changes, values) in enumerate(grid(axes), 1):
        points.append(Point(number, values, source, (*settings, *changes), tuple(solvers)))
        try:
            with as_varied(changes):
                case = builder.case(points[-1])
        except InputError as error:
            invalid[number], first_error = _in_one_line(error), first_error or error
            continue
        about = provenance(axes, case) if about is None else about
        warnings |= dict.fromkeys(case.warnings)
        for function in _external_functions(case):
            has_external_steps = True
            # Only waiting for programs overlaps. Sampling has threads of its own, and the rest
            # holds Python's lock.
            runs_overlap |= not function.is_serial
    if about is None:
        raise cast(InputError, first_error)
    about = replace(
        about,
        input_hashes={**about.input_hashes, **builder.workspace.files.hashes},
        warnings=tuple(warnings | dict.fromkeys(about.warnings)),
    )
    return Sweep(axes, points, invalid, about, builder, has_external_steps, runs_overlap)


def _external_functions(case: Case) -> list[PointFunction]:
    scenarios = case.scenarios.values()
    problems = {each.problem_of(options) for each in scenarios for options in each.solvers}
    read = [node for problem in problems for node in problem.reported.values()]
    return [function for function in point_functions(read) if function.is_external]


def solve_sweep(
    sweep: Sweep,
    folder: Path,
    executor: Executor,
    is_fresh: bool = False,
    report: Report = lambda label, done, total: None,
) -> Result:
    """Saves each point in `folder` as it finishes. A failed one is tried again next time."""
    store, hashes = PointStore(folder / FOLDER), dict(sweep.workspace.files.hashes)
    solved = Spool(store.folder)

    def add(point: Point, tables: Tables) -> None:
        solved.add(point.number, {POINT: point.number, **point.values}, tables)

    def finished(point: Point, tables: Tables) -> None:
        if "failed" not in tables["summary"].get("status", ()):
            store.keep(point.key(hashes), tables)
        add(point, tables)
        report(f"{point.source.path.stem}: points", len(solved), len(sweep.points))

    runner, external = sweep.workspace.runner, sweep.has_external_steps
    # Points on threads would otherwise restore each other's standard output in the wrong order.
    with (
        runner.journalled(folder, is_fresh) if external else nullcontext(),
        redirect_stdout(sys.stderr),
    ):
        if is_fresh:
            store.clear()
        waiting = []
        for point in sweep.points:
            if point.number in sweep.invalid:
                add(point, failed_point(sweep.invalid[point.number]))
            elif tables := store.find(point.key(hashes)):
                add(point, tables)
            else:
                waiting.append(point)
        if reused := len(solved) - len(sweep.invalid):
            _log.info("%d of %d points are from an earlier run", reused, len(sweep.points))
        jobs, remote = _Jobs(waiting, sweep.builder), executor.remote_threads
        if sweep.runs_overlap or (remote and external):  # the journal is on this machine
            _side_by_side(jobs, executor, finished)
        else:
            (_on_workers if 0 < remote <= len(jobs) else _in_turn)(jobs, executor, finished)
    return combined(sweep.axes, sweep.about, solved)


@dataclass(frozen=True)
class _Jobs:
    """Each case is built only when its turn comes."""

    points: Sequence[Point]
    builder: CaseBuilder

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Job]:
        for point in self.points:
            try:
                yield point, self.builder.case_again(point)
            except InputError as error:
                yield point, _in_one_line(error)


def _in_turn(jobs: _Jobs, executor: Executor, finished: Finished) -> None:
    for point, case in jobs:
        finished(point, _attempt(point, case, executor))


def _on_workers(jobs: _Jobs, executor: Executor, finished: Finished) -> None:
    executor.run_all(
        lambda job: _attempt(*job, Executor(), check_job),
        jobs,
        lambda index, tables: finished(jobs.points[index], tables),
        process.end_all,
    )


def _side_by_side(jobs: _Jobs, executor: Executor, finished: Finished) -> None:
    shared: SharedExecutor | ClusterExecutor
    if remote := executor.remote_threads:
        shared = replace(cast("ClusterExecutor", executor), stopping=threading.Event())
        executor = Executor(max(executor.workers, remote))
    else:
        shared = SharedExecutor(executor.workers, threading.Semaphore(executor.workers))

    def abort() -> None:
        shared.stopping.set()
        process.end_all()

    def task(job: Job) -> Tables:
        tables = _attempt(*job, shared, shared.check)
        shared.check()  # runs that were cut short must leave no trace in a saved point
        return tables

    executor.run_all(task, jobs, lambda index, tables: finished(jobs.points[index], tables), abort)


def _attempt(
    point: Point, case: Case | str, executor: Executor, report: Report | None = None
) -> Tables:
    if isinstance(case, str):
        return failed_point(case)
    try:
        result = solve_point(point, without_report_tables(case), executor, report)
        arisen = [{"text": text} for text in result.warnings if text not in case.warnings]
        return {
            name: {column: [row[column] for row in rows] for column in (rows[0] if rows else ())}
            for name, rows in {**result, WARNINGS: regular_rows(arisen)}.items()
        }
    except Exception as error:  # one point's fault must not cost the others their results
        _log.debug("point %d stopped", point.number, exc_info=True)
        return failed_point(
            f"The point stopped on an error ({type(error).__name__}: {error}). "
            "Set FATREL_DEBUG=1 to see where."
        )


def _in_one_line(error: InputError) -> str:
    where = f"{error.position}: " if error.position else ""
    return f"The case is invalid here. {where}{error.cause}. {error.remedy}".strip()
