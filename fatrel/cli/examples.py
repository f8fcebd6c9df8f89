"""`fatrel examples`."""

from pathlib import Path

import click

from fatrel.cli import common


@click.command("examples")
@click.argument("name", required=False)
@click.argument("folder", metavar="[DIR]", required=False, default=".", type=common.PATH)
def command(name: str | None, folder: Path) -> None:
    """List the shipped cases by job, or copy one into DIR."""
    from fatrel.case.shipped import copy_case

    if name is None:
        _list_cases()
        return
    for file in copy_case(name, folder):
        click.echo(click.format_filename(file))


def _list_cases() -> None:
    from fatrel.case.shipped import cases_by_job, title_of
    from fatrel.report.terminal.layout import print_line

    jobs = cases_by_job()
    width = max((len(name) for cases in jobs.values() for name in cases), default=0)
    for job, cases in jobs.items():
        print_line(job, style="bold")
        for name, path in cases.items():
            print_line(f"  {name:{width}}  {title_of(path)}".rstrip())
    print_line("")
    print_line("To copy one with its files: fatrel examples NAME [DIR]")
