"""The summary of a result that `fatrel solve` prints."""

from rich.console import Console
from rich.text import Text

from fatrel.report.formatting import format_level, format_number, format_probability
from fatrel.report.governing_site import place_texts
from fatrel.report.knowledge import confidence_text, fleet_text
from fatrel.report.result import Result
from fatrel.report.rows import Record, at_last_level, groups, leading_solver, message_rows, where
from fatrel.report.service import CycleUnit, period_text, target_text
from fatrel.report.terminal.layout import Figure, Rows, fixed, print_line, print_section
from fatrel.report.terminal.messages import print_case_notes, print_notes
from fatrel.report.terminal.probabilities import print_grid, print_level

_MOMENTS = ("mean", "std", "skewness", "kurtosis")
_TOP_FACTORS = 5
_HAZARD_BOUNDS = ("hazard_low", "hazard_high")


def print_result(result: Result, console: Console | None = None) -> None:
    """Print each scenario's failure probabilities, statistics and importance factors."""
    console = console or Console()
    print_line(result.title or result.name, console, "bold")
    scenarios = groups(result.get("summary", []), "scenario")
    for scenario, rows in scenarios.items():
        if list(scenarios) != ["base"]:
            console.print()
            print_line(f"Scenario {scenario}", console, "bold reverse")
        unit = CycleUnit.of(result, scenario)
        one_level = len(groups(rows, "cycles")) == 1
        (print_level if one_level else print_grid)(rows, unit, console)
        print_notes(where(message_rows(result), scenario=scenario), unit, console)
        for place in place_texts(result, scenario):
            console.print()
            print_line(place, console)
        _print_service(result, scenario, console)
        _print_knowledge(result, scenario, console)
        print_section("Range over the intervals; pf above is the greatest", _ranges(rows), console)
        print_section(
            f"Risk per {unit.singular}", _risk(_rows_of(result, "risk", scenario)), console
        )
        print_section(
            "Zones with the most risk", _zones(_rows_of(result, "zones", scenario)), console
        )
        # The posterior of a fit has tails so heavy that a life may have no mean.
        if not _rows_of(result, "confidence", scenario):
            print_section(
                "Statistics", _statistics(_rows_of(result, "statistics", scenario)), console
            )
        print_section(
            f"{unit.title} at a risk",
            _quantiles(_rows_of(result, "quantiles", scenario), unit),
            console,
        )
        if indices := _rows_of(result, "sensitivity", scenario):
            print_section(*_sensitivity(indices, unit), console)
        if one_level:
            factors = _importance(_rows_of(result, "design_point", scenario))
            print_section("Importance factors at the nearest design point", factors, console)
    print_case_notes(result, console)


def _print_service(result: Result, scenario: str, console: Console) -> None:
    hazards = [
        {
            CycleUnit.of(result, scenario).plural: Figure(format_level(row["cycles"])),
            "solver": row["solver"],
            "hazard": Figure(format_probability(row["hazard"])),
            "95% interval": row["hazard_high"]
            and Figure(f"[{', '.join(format_probability(row[key]) for key in _HAZARD_BOUNDS)}]"),
            "beta": fixed(row["beta"], 3),
            "by Lincoln": row.get("lincoln") and Figure(format_probability(row["lincoln"])),
        }
        for row in _rows_of(result, "hazard", scenario)
    ]
    title = (
        f"Hazard: failure probability {period_text(result, scenario)}, of a part whole till then"
    )
    print_section(title, hazards, console)
    inspections = [
        {
            CycleUnit.of(result, scenario).plural: Figure(format_level(row["cycles"])),
            "state": row["state"],
        }
        | {"found": fixed(row["found"], 4)}
        for row in where(
            _rows_of(result, "inspections", scenario), solver=leading_solver(result, scenario)
        )
    ]
    print_section("Inspections, and the share of the parts with a find", inspections, console)
    targets = _rows_of(result, "target", scenario)
    for at, row in enumerate(targets):
        if not at:
            console.print()
        text = f"{row['solver']}: " * (len(targets) > 1) + target_text(result, row)
        print_line(text, console, "bold" if row["verdict"] == "meets" else "bold yellow")


def _print_knowledge(result: Result, scenario: str, console: Console) -> None:
    solver = leading_solver(result, scenario)
    rows = {
        name: where(_rows_of(result, name, scenario), solver=solver)
        for name in ("summary", "fleet", "updated")
    }
    texts = [confidence_text(result, row) for row in at_last_level(rows["summary"])]
    if any(texts) and len(rows["summary"]) > 1:
        last = at_last_level(rows["summary"])[0]["cycles"]
        texts[0] = f"At {CycleUnit.of(result, scenario).count(last)}: {texts[0]}"
    for text in filter(None, [*texts, *(fleet_text(result, row) for row in rows["fleet"])]):
        console.print()
        print_line(text, console)
    updated = [
        {"variable": row["variable"]}
        | {
            f"{key} {when}": row[f"{key}_{when}"]
            for when in ("before", "after")
            for key in ("mean", "std")
        }
        for row in rows["updated"]
    ]
    print_section("Before and after what was observed", updated, console)


def _statistics(rows: list[Record]) -> Rows:
    return [
        {column: row.get(column) for column in ("solver", "quantity", "cycles", *_MOMENTS)}
        for row in rows
        if row.get("quantity") in ("life", "g")
    ]


def _quantiles(rows: list[Record], unit: CycleUnit) -> Rows:
    return [
        {
            "quantile": row["quantile"],
            "solver": row["solver"],
            unit.plural: row["life"],
            "95% interval": Figure(
                f"[{format_number(row['life_low'])}, {format_number(row['life_high'])}]"
            ),
        }
        for row in sorted(rows, key=lambda row: row["risk"])
    ]


def _sensitivity(rows: list[Record], unit: CycleUnit) -> tuple[str, Rows]:
    """The variables that matter most to the first solver, at its first level."""
    first = [
        r for r in rows if (r["solver"], r["cycles"]) == (rows[0]["solver"], rows[0]["cycles"])
    ]
    ranked = sorted(first, key=lambda row: -max(row["total"] or 0, row["importance"] or 0))
    shown = {"first order": "first_order", "total": "total", "at failure": "importance"}
    heading = f"Sensitivity of {rows[0]['quantity']}, by {rows[0]['solver']}"
    if rows[0]["cycles"] is not None:
        heading += f", with failure at {unit.count(rows[0]['cycles'])}"
    return heading, [
        {"variable": row["variable"]} | {title: fixed(row[key], 3) for title, key in shown.items()}
        for row in ranked[:_TOP_FACTORS]
    ]


def _ranges(rows: list[Record]) -> Rows:
    return [
        {"solver": row["solver"], "cycles": row["cycles"]}
        | {key: Figure(format_probability(row[key])) for key in ("pf_min", "pf_max")}
        for row in rows
        if row.get("pf_max") is not None
    ]


def _risk(rows: list[Record]) -> Rows:
    """Each solver's events per cycle at the last level."""
    last = max((row["cycles"] for row in rows), default=None)
    return [
        {
            "solver": row["solver"],
            "cycles": Figure(format_level(last)),
            "events per cycle": Figure(format_probability(row["events_per_cycle"])),
            "target": Figure(
                "" if row["verdict"] == "no target" else format_probability(row["target_risk"])
            ),
            "verdict": Text(row["verdict"], "" if row["verdict"] == "meets" else "yellow"),
        }
        for row in rows
        if row["cycles"] == last
    ]


def _zones(rows: list[Record]) -> Rows:
    """By the first solver, at the last level."""
    at_risk = [row for row in rows if row["solver"] == rows[0]["solver"] and row["share"]]
    ranked = sorted(at_risk, key=lambda row: (-row["cycles"], -row["share"]))
    return [
        {
            "zone": row["zone"],
            "stress": fixed(row["stress"], 1),
            "conditional pf": Figure(format_probability(row["conditional_pf"])),
            "share": Figure(f"{row['share']:.1%}"),
        }
        for row in ranked[:_TOP_FACTORS]
        if row["cycles"] == ranked[0]["cycles"]
    ]


def _importance(rows: list[Record]) -> Rows:
    """The variables that matter most to any solver, by solver."""
    nearest = [row for row in rows if row.get("point") == 1 and row.get("importance") is not None]
    ranked = groups(sorted(nearest, key=lambda row: -row["importance"]), "variable")
    solvers = dict.fromkeys(groups(nearest, "solver"))
    return [
        {"variable ": variable}
        | solvers
        | {row["solver"]: Figure(f"{row['importance']:.1%}") for row in factor}
        for variable, factor in list(ranked.items())[:_TOP_FACTORS]
    ]


def _rows_of(result: Result, table: str, scenario: str) -> list[Record]:
    return where(result.get(table, []), scenario=scenario)
