"""`fatrel solve`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fatrel.cli import common
from fatrel.cli.report import write as write_report
from fatrel.inputs.errors import InputError

if TYPE_CHECKING:
    from fatrel.case.case import Case
    from fatrel.parallel.executor import Executor
    from fatrel.report.result import Result


@click.command("solve")
@click.argument("paths", metavar="CASE...", nargs=-1, required=True, type=common.PATH)
@click.option(
    "--out",
    type=common.PATH,
    metavar="DIR",
    help="Folder for the results; results/<case name> by default. "
    "Several cases get a folder each inside it.",
)
@common.as_json
@common.settings
@common.solvers
@common.seed
@common.workers
@common.scheduler
@common.fresh
@click.option("--report", is_flag=True, help="Also write plots and an HTML page, to report/.")
@click.option("--full", is_flag=True, help="Print every scenario, with each solver's tables.")
def command(
    paths: tuple[Path, ...],
    out: Path | None,
    as_json: bool,
    settings: tuple[str, ...],
    solvers: tuple[str, ...],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
    report: bool,
    full: bool,
) -> None:
    """Solve cases and write their results."""
    from fatrel.report.storage.export import joined, to_json
    from fatrel.report.terminal.messages import print_messages
    from fatrel.report.terminal.solve import print_result
    from fatrel.study.journalling import journalling
    from fatrel.study.run import any_failed

    executor = common.executor(workers, scheduler)
    cases = [case.with_solvers(solvers) for case in common.load_cases(paths, settings, seed)]
    folders = _folders(cases, out)
    results, all_well = [], True
    for case, folder in zip(cases, folders, strict=True):
        with journalling(case, folder, fresh):
            result = _solve(case, folder, executor)
        # Stored first: a closed pipe on standard output must not cost the results.
        stored = common.store(result, folder)
        if not as_json:
            print_result(result, is_full=full)
            click.echo(f"\nResults are in {click.format_filename(folder)}\n" * stored, nl=False)
        print_messages(result, named=len(cases) > 1)
        results.append(result)
        all_well &= stored and not any_failed(result)
        if report and stored:
            all_well &= write_report(folder, is_quiet=as_json)
    if as_json:
        click.echo(to_json(joined(results)))
    sys.exit(0 if all_well else common.FAILED)


def _folders(cases: list[Case], out: Path | None) -> list[Path]:
    from fatrel.report.storage.folder import check_writable

    folders = (
        [out] if out and len(cases) == 1 else [(out or Path("results")) / c.name for c in cases]
    )
    for at, folder in enumerate(folders):
        if folder in folders[:at]:
            cause = f"two cases are called '{folder.name}', so both would write to {folder}"
            raise InputError(cause, "Solve them one at a time, each with its own --out.")
        check_writable(folder, [path for case in cases for path in case.input_paths])
    return folders


def _solve(case: Case, folder: Path, executor: Executor) -> Result:
    from fatrel.report.terminal.progress import progress_bars
    from fatrel.study.life_maps import with_life_maps
    from fatrel.study.run import gather, solutions

    finished = []
    try:
        with progress_bars() as report:
            for solved in solutions(case, executor, report):
                finished.append(solved)
        return with_life_maps(gather(case, finished), case, executor)
    except KeyboardInterrupt:
        # Beside an earlier complete result, not over it.
        if finished and common.store(gather(case, finished, False), folder / "interrupted"):
            click.echo(f"fatrel: the finished solvers are in {folder / 'interrupted'}", err=True)
        raise
