"""`fatrel optimize`."""

import sys
from pathlib import Path

import click

from fatrel.cli import common


@click.command("optimize")
@click.argument("path", metavar="CASE", type=common.PATH)
@click.option(
    "--solver",
    default="auto",
    metavar="NAME",
    help="The solver of the search: a label in the case, or any method; auto by default.",
)
@click.option(
    "--out",
    type=common.PATH,
    metavar="DIR",
    help="Folder for the journal of costly calls; results/<case name> by default.",
)
@common.as_json
@common.settings
@common.seed
@common.workers
@common.scheduler
@common.fresh
def command(
    path: Path,
    solver: str,
    out: Path | None,
    as_json: bool,
    settings: tuple[str, ...],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
) -> None:
    """Find the best constants with which every scenario meets the target. The file stays."""
    from fatrel.report.storage.export import to_json
    from fatrel.report.terminal.messages import print_messages
    from fatrel.report.terminal.optimize import print_optimum
    from fatrel.report.terminal.progress import progress_bars
    from fatrel.study.journalling import default_folder, journalling
    from fatrel.study.optimize.optimum import optimize

    executor = common.executor(workers, scheduler)
    [case] = common.load_cases([path], settings, seed)
    with journalling(case, out or default_folder(case), fresh), progress_bars() as report:
        optimum = optimize(case, solver, executor, report)
    if as_json:
        click.echo(to_json(optimum.result))
    else:
        print_optimum(optimum.result)
    print_messages(optimum.result)
    sys.exit(0 if optimum.is_sound else common.FAILED)
