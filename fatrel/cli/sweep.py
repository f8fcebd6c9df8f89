"""`fatrel sweep`."""

import sys
from pathlib import Path

import click

from fatrel.cli import common


@click.command("sweep")
@click.argument("path", metavar="CASE", type=common.PATH)
@click.option(
    "--vary",
    "varied",
    multiple=True,
    required=True,
    metavar="PATH=V1,V2...",
    help="A path of the case and its values, or FROM:TO:COUNT. Repeat it for a grid.",
)
@click.option(
    "--out",
    type=common.PATH,
    metavar="DIR",
    help="Folder for the results; results/<case name>-sweep by default.",
)
@common.as_json
@common.settings
@common.solvers
@common.seed
@common.workers
@common.scheduler
@click.option("--fresh", is_flag=True, help="Solve every point and run every costly call anew.")
def command(
    path: Path,
    varied: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    settings: tuple[str, ...],
    solvers: tuple[str, ...],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    fresh: bool,
) -> None:
    """Solve a case over a grid of values, and write one result.

    Run it again after an interruption, and it solves only the points that are left.
    """
    from fatrel.report.storage.export import json_pieces
    from fatrel.report.storage.folder import check_writable
    from fatrel.report.terminal.progress import progress_bars
    from fatrel.report.terminal.sweep import print_sweep, print_sweep_messages
    from fatrel.study.run import any_failed
    from fatrel.study.sweep.solve import load_sweep, solve_sweep

    seeded = settings if seed is None else (*settings, f"seed={seed}")
    executor = common.executor(workers, scheduler)
    sweep = load_sweep(path, varied, seeded, solvers)
    folder = out or Path("results") / f"{path.stem}-sweep"
    check_writable(folder, [path, *sweep.workspace.files.paths])
    with progress_bars() as report:
        result = solve_sweep(sweep, folder, executor, fresh, report)
    # Stored first: a closed pipe on standard output must not cost the results.
    stored = common.store(result, folder)
    if as_json:
        for piece in json_pieces(result.tables):
            click.echo(piece, nl=False)
        click.echo()
    else:
        print_sweep(result)
        click.echo(f"\nResults are in {click.format_filename(folder)}\n" * stored, nl=False)
    print_sweep_messages(result)
    sys.exit(0 if stored and not any_failed(result) else common.FAILED)
