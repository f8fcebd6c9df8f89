"""The solvers' warnings and notes, each once, in the terminal."""

from rich.console import Console

from fatrel.report.result import Result
from fatrel.report.rows import groups
from fatrel.report.summary import notices
from fatrel.report.terminal.layout import STATUS_STYLES, print_line

_MOST_LINES = 6  # beyond them, those that differ only in their numbers are condensed


def print_messages(result: Result, console: Console | None = None, named: bool = False) -> None:
    """Print the case's warnings, and why rows have a warning or failed, on standard error.

    With `named`, each line says which case it is about.
    """
    console, case = console or Console(stderr=True), f"{result.name}: " * named
    found = [each for each in notices.of_result(result) if each.status in STATUS_STYLES]
    # A case's own warnings each call for an edit, and `check` has no other place to show them.
    of_case = notices.of_case(result)
    shown = notices.condensed(of_case, 4 * _MOST_LINES)
    for each in shown + notices.condensed(found[len(of_case) :], _MOST_LINES):
        print_line(f"{each.status}: {case}{each.text}", console, STATUS_STYLES[each.status])


def print_case_notes(result: Result, console: Console) -> None:
    """What the case takes for granted, once for all its scenarios."""
    for at, text in enumerate(groups(result.get("notes", []), "text")):
        if not at:
            console.print()
        print_line(f"note: {text}", console)
