"""The tables of one scenario that `fatrel solve --full` adds to the summary."""

from rich.console import Console
from rich.text import Text

from fatrel.report.formatting import format_level, format_number, format_probability
from fatrel.report.rows import Record, groups
from fatrel.report.service import CycleUnit, period_text, target_text
from fatrel.report.summary.verdict import Verdict
from fatrel.report.terminal.layout import Figure, Rows, fixed, print_line, print_section

_MOMENTS = ("mean", "std", "skewness", "kurtosis")
_TOP_FACTORS = 5
_HAZARD_BOUNDS = ("hazard_low", "hazard_high")


def print_details(verdict: Verdict, console: Console) -> None:
    unit, rows = verdict.unit, verdict.rows
    period = period_text(verdict.tables, verdict.scenario)
    # The posterior of a fit has tails so heavy that a life may have no mean.
    moments = [] if rows("confidence") else _statistics(rows("statistics"))
    sections = {
        f"Hazard: failure probability {period}, of a part whole till then": _hazards(verdict),
        "Range over the intervals; pf above is the greatest": _ranges(rows("summary")),
        f"Risk per {unit.singular}": _risk(rows("risk")),
        "Zones with the most risk": _zones(rows("zones")),
        "Inspections, and the share of the parts with a find": _inspections(verdict),
        "Statistics": moments,
        f"{unit.title} at a risk": _quantiles(rows("quantiles"), unit),
        "Importance factors at the nearest design point": _importance(
            rows("design_point", cycles=verdict.cycles)
        ),
    }
    for title, table in sections.items():
        print_section(title, table, console)
    if indices := rows("sensitivity", cycles=verdict.cycles):
        print_section(*_sensitivity(indices, unit), console)
    if len(targets := rows("target")) > 1:
        console.print()
        for row in targets:
            print_line(f"{row['solver']}: {target_text(verdict.tables, row)}", console)


def _inspections(verdict: Verdict) -> Rows:
    return [
        {f" {verdict.unit.plural}": Figure(format_level(row["cycles"])), "state": row["state"]}
        | {"found": fixed(row["found"], 4)}
        for row in verdict.own("inspections")
    ]


def _hazards(verdict: Verdict) -> Rows:
    return [
        {
            verdict.unit.plural: Figure(format_level(row["cycles"])),
            "solver": row["solver"],
            "hazard": Figure(format_probability(row["hazard"])),
            "95% interval": row["hazard_high"]
            and Figure(f"[{', '.join(format_probability(row[key]) for key in _HAZARD_BOUNDS)}]"),
            "beta": fixed(row["beta"], 3),
            "by Lincoln": row.get("lincoln") and Figure(format_probability(row["lincoln"])),
        }
        for row in verdict.rows("hazard")
    ]


def _sensitivity(rows: list[Record], unit: CycleUnit) -> tuple[str, Rows]:
    """The variables that matter most to the first solver."""
    first = [row for row in rows if row["solver"] == rows[0]["solver"]]
    ranked = sorted(first, key=lambda row: -max(row["total"] or 0, row["importance"] or 0))
    shown = {"first order": "first_order", "total": "total", "at failure": "importance"}
    heading = f"Sensitivity of {rows[0]['quantity']}, by {rows[0]['solver']}"
    if rows[0]["cycles"] is not None:
        heading += f", with failure at {unit.count(rows[0]['cycles'])}"
    return heading, [
        {"variable": row["variable"]} | {title: fixed(row[key], 3) for title, key in shown.items()}
        for row in ranked[:_TOP_FACTORS]
    ]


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
