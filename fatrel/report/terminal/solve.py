"""The summary of a result that `fatrel solve` prints, in the order of the report."""

from rich.console import Console
from rich.text import Text

from fatrel.report.formatting import format_level, format_probability
from fatrel.report.result import Result
from fatrel.report.rows import groups, message_rows
from fatrel.report.summary import notices
from fatrel.report.summary.findings import findings
from fatrel.report.summary.verdict import Summary, Verdict
from fatrel.report.terminal.details import print_details
from fatrel.report.terminal.layout import (
    Figure,
    fits,
    print_labelled,
    print_line,
    print_section,
)
from fatrel.report.terminal.probabilities import estimate_cells, print_estimates

_STYLES = {"good": "green", "doubt": "yellow", "bad": "red", "plain": ""}
_STANDINGS = {"meets": "green", "undecided": "yellow", "exceeds": "red", "no answer": "red"}
_MOST_SCENARIOS = 8
_MOST_ROWS = 8
_OF_EVERY_CASE = ("Variables", "No value")  # topics whose defaults are left to the report
_MOST_NOTES = 3


def print_result(result: Result, console: Console | None = None, is_full: bool = False) -> None:
    """The verdict, the findings and the estimates of the leading scenario, or of all."""
    console, summary = console or Console(), Summary.of(result)
    print_line(result.title or result.name, console, "bold")
    if not summary.verdicts:
        return
    console.print()
    print_labelled("", summary.headline, console, f"bold {_STYLES[summary.tone]}")
    _print_findings(summary, summary.leading, console)
    _print_scenarios(summary, console, is_full)
    for verdict in summary.verdicts if is_full else [summary.leading]:
        if len(summary.verdicts) > 1:
            console.print()
            print_line(f"Scenario {verdict.scenario}", console, "bold reverse")
        if verdict is not summary.leading:
            print_labelled("", verdict.sentence, console, "bold")
            _print_findings(summary, verdict, console)
        _print_tables(verdict, console, is_full)


def _print_findings(summary: Summary, verdict: Verdict, console: Console) -> None:
    for each in findings(summary, verdict):
        if not each.is_gap:
            print_labelled(each.label, each.text, console, _STYLES[each.tone])
    defaults = [
        f"{row['key'].removeprefix('failure.')}: {row['default']}"
        for row in verdict.rows("assumptions")
        if row.get("default") and row["topic"] not in _OF_EVERY_CASE
    ]
    if defaults:
        print_labelled("Defaults", ", ".join(defaults), console)
    for text in groups(verdict.rows("notes"), "text"):
        print_labelled("Note", text, console)


def _print_scenarios(summary: Summary, console: Console, is_full: bool) -> None:
    verdicts, title = summary.verdicts, "Scenarios"
    if len(verdicts) > _MOST_SCENARIOS and not is_full:
        title = f"The worst {_MOST_SCENARIOS} of {len(verdicts):,} scenarios"
        verdicts = summary.ranked[:_MOST_SCENARIOS]
    rows = [_of_scenario(each, summary.leading.unit.plural) for each in verdicts]
    if not fits(rows, console):
        rows = [row | {"95% interval": None} for row in rows]
    if len(rows) > 1:
        print_section(title, rows, console)
        if any(each.estimate.get("status") == "warning" for each in verdicts):
            print_line("! marks a warning.", console, "dim")


def _of_scenario(verdict: Verdict, plural: str) -> dict[str, object]:
    level = verdict.cycles and Figure(format_level(verdict.cycles))
    if level and verdict.unit.plural != plural:
        level = Figure(verdict.unit.count(verdict.cycles))
    standing = Text(verdict.standing, _STANDINGS.get(verdict.standing, ""))
    return (
        {"scenario": str(verdict.scenario), f" {plural}": level}
        | estimate_cells(verdict.estimate)
        | {name: Figure(format_probability(value)) for name, value in verdict.judged.items()}
        | {"target": standing if verdict.has_target else None}
    )


def _print_tables(verdict: Verdict, console: Console, is_full: bool) -> None:
    updated = _updated(verdict)[: None if is_full else _MOST_ROWS]
    print_section("Before and after what was observed", updated, console)
    if verdict.certain_outcome and not is_full:
        return
    print_estimates(verdict, console, is_full)
    found = notices.of_solvers(message_rows(verdict.tables), verdict.unit, False)
    notes = [each for each in found if each.status == "note"]
    for each in notes if is_full else notices.condensed(notes, _MOST_NOTES):
        print_line(f"note: {each.text}", console)
    if is_full:
        print_details(verdict, console)


def _updated(verdict: Verdict) -> list[dict[str, object]]:
    return [
        {"variable": row["variable"]}
        | {
            f"{key} {when}": row[f"{key}_{when}"]
            for when in ("before", "after")
            for key in ("mean", "std")
        }
        for row in verdict.own("updated")
    ]
