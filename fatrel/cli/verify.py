"""`fatrel verify`."""

import sys
from pathlib import Path

import click

from fatrel.cli import common
from fatrel.inputs.errors import InputError, Position


@click.command("verify")
@click.argument("paths", metavar="[CASE or DIR]...", nargs=-1, type=common.PATH)
@click.option("--junit", type=common.PATH, metavar="FILE", help="Also write JUnit XML to FILE.")
@common.settings
@common.seed
@common.workers
@common.scheduler
@common.as_json
def command(
    paths: tuple[Path, ...],
    junit: Path | None,
    settings: tuple[str, ...],
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Solve cases and compare them with their expectations.

    With no argument, verify the shipped cases. Writes only the journal of costly calls, if any.
    """
    from fatrel.case.shipped import shipped_folder
    from fatrel.report.storage.export import to_json
    from fatrel.report.storage.folder import refuse_as_output
    from fatrel.report.storage.junit import to_junit
    from fatrel.report.terminal.messages import print_messages
    from fatrel.report.terminal.progress import progress_bars
    from fatrel.report.terminal.verify import print_checks, print_totals
    from fatrel.study.journalling import default_folder, journalling
    from fatrel.study.run import any_failed, run_case
    from fatrel.study.verify import check_rows, require_matching

    files = [file for path in paths or [shipped_folder()] for file in _case_files(path)]
    executor = common.executor(workers, scheduler)
    cases = common.load_cases(files, settings, seed)
    if not any(case.expectations for case in cases):
        remedy = "List the numbers to check under 'expect', or use fatrel solve."
        raise InputError("there is nothing to verify", remedy, position=Position(str(files[0])))
    for case in cases:
        require_matching(case, case.expectations)
        if junit:
            refuse_as_output(junit, case.input_paths)

    verified = []
    for case in cases:
        with journalling(case, default_folder(case)), progress_bars() as report:
            result = run_case(case, executor, report)
        checks = check_rows(case, result)
        if not as_json:
            print_checks(case.name, checks)
        print_messages(result, named=len(cases) > 1)
        verified.append((result, checks))
    rows = [row for _, checks in verified for row in checks]
    failed = any(any_failed(result) for result, _ in verified)
    if as_json:
        click.echo(to_json({"verification": rows}))
    else:
        print_totals(rows)
    if junit:
        _write(junit, to_junit(verified))
    sys.exit(common.FAILED if failed or any(row["verdict"] == "missed" for row in rows) else 0)


def _case_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".yaml", ".yml"))
    if not files:
        cause, remedy = "the folder holds no case", "Name a folder with .yaml files."
        raise InputError(cause, remedy, position=Position(str(path)))
    return files


def _write(file: Path, content: bytes) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
    except OSError as error:
        cause, remedy = f"the file cannot be written: {error.strerror}", "Name another."
        raise InputError(cause, remedy, position=Position(str(file))) from None
