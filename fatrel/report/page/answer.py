"""The top of the page: the answer, and what casts doubt on it."""

from collections.abc import Sequence
from dataclasses import dataclass

from fatrel.report.formatting import format_number, format_probability, printable
from fatrel.report.governing_site import place_texts
from fatrel.report.knowledge import confidence_text, fleet_text
from fatrel.report.page.table import Shown, Table, pf_of, probability, span_of, table, verdict
from fatrel.report.result import Result
from fatrel.report.rows import (
    Record,
    at_last_level,
    finite,
    groups,
    leading_solver,
    message_rows,
    where,
)
from fatrel.report.service import CycleUnit, target_text
from fatrel.report.terminal.sweep import POINT, varied_paths


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    remarks: list[Shown]


def headlines(result: Result) -> list[Headline]:
    """For each scenario, the leading solver at the last level, and how far the others are."""
    found = []
    scenarios = groups(at_last_level(result.get("summary", [])), "scenario")
    for scenario, rows in {} if varied_paths(result) else scenarios.items():
        leader = where(rows, solver=leading_solver(result, scenario))
        row = (finite(leader, "pf") or finite(rows, "pf") or rows)[0]
        label = f"{scenario}: failure probability" if len(scenarios) > 1 else "Failure probability"
        if row.get("cycles") is not None:
            label += f" at {CycleUnit.of(result, scenario).count(row['cycles'])}"
        found.append(Headline(printable(label), pf_of(row).text, _remarks(result, row, rows)))
    return found


def _remarks(result: Result, row: Record, rows: list[Record]) -> list[Shown]:
    interval = span_of(row)
    error = f"95% interval {interval.text}" if interval else "no error bound"
    if row.get("pf") is None:
        return [Shown("No solver gave an answer.", "bad")]
    remarks = [Shown(printable(f"By {row.get('solver')}; {error}."))]
    if over := span_of(row, "pf_min", "pf_max"):
        remarks.append(Shown(f"The greatest over the interval variables: {over.text}."))
    keys = {key: row.get(key) for key in ("scenario", "solver", "cycles")}
    for risk in where(result.get("risk", []), **keys):
        rate, target = (format_probability(risk[k]) for k in ("events_per_cycle", "target_risk"))
        text = printable(f"{rate} events per cycle; target {target}: {risk['verdict']}.")
        if risk["verdict"] == "no target":
            text = f"{rate} events per cycle. The case sets no target_risk."
        remarks.append(Shown(text, "strong" if risk["verdict"] == "meets" else "bad"))
    for aim in where(
        result.get("target", []), scenario=row.get("scenario"), solver=row.get("solver")
    ):
        style = "strong" if aim["verdict"] == "meets" else "bad"
        remarks.insert(0, Shown(printable(target_text(result, aim)), style))
    remarks += [Shown(printable(text)) for text in place_texts(result, row.get("scenario"))]
    if text := confidence_text(result, row):
        remarks.append(Shown(text))
    for forecast in where(
        result.get("fleet", []), scenario=row.get("scenario"), solver=row.get("solver")
    ):
        remarks.append(Shown(printable(fleet_text(result, forecast)), "strong"))
    if others := [each["pf"] for each in finite(rows, "pf") if each is not row]:
        ends = dict.fromkeys(map(format_probability, (min(others), max(others))))
        remarks.append(Shown(f"Other solvers: {' to '.join(ends)}."))
    if row.get("status") == "warning":
        remarks.append(Shown("This answer has a warning.", "doubt"))
    return remarks


def answer_tables(result: Result) -> list[Table]:
    summary = result.get("summary", [])
    if varied_paths(result):
        return []
    leaders = {name: leading_solver(result, name) for name in groups(summary, "scenario")}
    rows = [row for row in summary if row.get("solver") == leaders[row.get("scenario")]]
    lives = [
        {"scenario": scenario, "solver": solver}
        | {str(r["quantile"]): r["life"] for r in solver_rows}
        for (scenario, solver), solver_rows in groups(
            result.get("quantiles", []), "scenario", "solver"
        ).items()
        if solver == leaders.get(scenario)
    ]
    unit = CycleUnit.of(result)
    note = f"B1 is the life in {unit.plural} by which 1% of the parts have failed."
    levels = (
        summary_table("At each level", result, rows)
        if len(rows) > len(leaders) or "hazard" in result
        else []
    )
    inspections = [
        {"scenario": row.get("scenario"), unit.plural: row["cycles"], "state": row["state"]}
        | {"found": _found(row)}
        for row in result.get("inspections", [])
        if row.get("solver") == leaders.get(row.get("scenario"))
    ]
    share = "For a planned one, the share of the parts in service in which a crack is found."
    return [
        *levels,
        *table("Inspections", inspections, share),
        *table(f"{unit.title} at a risk", lives, note),
    ]


def _found(inspection: Record) -> Shown | None:
    if inspection["state"] == "done":
        return Shown("a crack" if inspection["found"] else "nothing")
    share = inspection["found"]
    return None if share is None else Shown(f"{100 * share:.3g}%", "number")


def summary_table(title: str, result: Result, rows: Sequence[Record]) -> list[Table]:
    risks = groups(result.get("risk", []), POINT, "scenario", "solver", "cycles")
    hazards = groups(result.get("hazard", []), POINT, "scenario", "solver", "cycles")
    unit = CycleUnit.of(result)
    lines, paths = [], varied_paths(result)
    for row in rows:
        key = tuple(map(row.get, (POINT, "scenario", "solver", "cycles")))
        risk, hazard = risks.get(key, [{}])[0], hazards.get(key, [{}])[0]
        lines.append(
            {f" {path}": row.get(path) for path in paths}
            | {column: row.get(column) for column in ("scenario", "solver")}
            | {
                unit.plural: row.get("cycles"),
                "pf": pf_of(row),
                "95% interval": span_of(row),
                "over the intervals": span_of(row, "pf_min", "pf_max"),
                "β": None if row.get("beta") is None else Shown(f"{row['beta']:.3f}", "number"),
                "hazard": probability(hazard.get("hazard")),
                "by Lincoln": probability(hazard.get("lincoln")),
                f"per {unit.singular}": probability(risk.get("events_per_cycle")),
                "target": verdict(risk.get("verdict")),
                "status": verdict(row.get("status")),
            }
        )
    return table(title, lines)


def messages(result: Result) -> list[tuple[Shown, str]]:
    """Each distinct message once, with where it applies. Failures come first."""
    found = []
    rows = [row for row in message_rows(result) if row.get("message")]
    is_named = len(groups(result.get("summary", []), "scenario")) > 1
    for (status, solver, message), alike in groups(rows, "status", "solver", "message").items():
        levels = [format_number(n, 8) for n in groups(alike, "cycles") if n is not None]
        points = [str(point) for point in groups(alike, POINT) if point is not None]
        places = [
            solver,
            ", ".join(str(name) for name in groups(alike, "scenario") if name) * is_named,
            f"{_listed(levels)} {CycleUnit.of(result).plural}" * bool(levels),
            f"sweep point {_listed(points)}" * bool(points),
        ]
        text = f"{'; '.join(filter(None, places))}: {message}"
        found.append((status if status in ("failed", "warning") else "note", text))
    found += [("warning", warning) for warning in dict.fromkeys(result.warnings)]
    found += [("note", text) for text in groups(result.get("notes", []), "text")]
    found.sort(key=lambda each: ("failed", "warning", "note").index(each[0]))
    return [(verdict(status) or Shown(""), printable(text)) for status, text in found]


def _listed(items: list[str]) -> str:
    return " and ".join(items) if len(items) < 4 else f"{items[0]} … {items[-1]} ({len(items)})"
