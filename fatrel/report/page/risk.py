"""The page's tables of the risk over the life, and of where it lies."""

from collections.abc import Sequence

from fatrel.report.page.table import Shown, Table, beta, pf_of, probability, span_of, table, verdict
from fatrel.report.result import Result
from fatrel.report.rows import Record, finite, groups, leading_solver
from fatrel.report.service import CycleUnit
from fatrel.report.summary.verdict import Verdict
from fatrel.report.terminal.sweep import POINT, varied_paths

_MOST_PLACES = 10
_MOST_LEVELS = 60


def risk_tables(result: Result) -> list[Table]:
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
        summary_table("At each level", result, _thinned(rows))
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


def summary_table(
    title: str, result: Result, rows: Sequence[Record], most: int = 200
) -> list[Table]:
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
                "β": beta(row),
                "hazard": probability(hazard.get("hazard")),
                "by Lincoln": probability(hazard.get("lincoln")),
                f"per {unit.singular}": probability(risk.get("events_per_cycle")),
                "target": verdict(risk.get("verdict")),
                "status": verdict(row.get("status")),
            }
        )
    return table(title, lines, most=most)


def _thinned(rows: Sequence[Record]) -> Sequence[Record]:
    """Every so many levels, counted from the last."""
    return (
        rows[::-1][:: -(-len(rows) // _MOST_LEVELS)][::-1]
        if len(groups(rows, "cycles")) > _MOST_LEVELS
        else rows
    )


def place_tables(leading: Verdict, is_named: bool) -> list[Table]:
    """Of the leading scenario."""
    of = f", in the scenario {leading.scenario}" * is_named
    spots = [
        {"node": Shown(f"{row['node']}", "number"), "side": row.get("side")}
        | {f"{axis} [mm]": _millimetres(row.get(axis)) for axis in "xyz"}
        | {f"life [{leading.unit.plural}]": row["life"], "fails first in": _share(row.get("share"))}
        for row in leading.rows("hot_spots")
    ]
    curves = groups(finite(leading.rows("site_curve", cycles=leading.cycles), "pf"), "solver")
    of_sites = curves.get(leading.solver) or next(iter(curves.values()), [])
    sites = [
        {
            "site": row["site"],
            "solver": row["solver"],
            "pf": pf_of(row),
            "95% interval": span_of(row),
        }
        for row in sorted(of_sites, key=lambda row: -row["pf"])
    ]
    zones = [
        {"zone": row["zone"], "highest stress [MPa]": Shown(f"{row['stress']:.1f}", "number")}
        | {"pf of one anomaly": probability(row["conditional_pf"]), "share": _share(row["share"])}
        for row in sorted(
            finite(leading.own("zones", cycles=leading.cycles), "share"),
            key=lambda row: -row["share"],
        )
    ]
    note = "Lives are at the variables' means. The last column is a share of the weakest parts."
    return [
        *table(f"Hot spots{of}", spots, note, _MOST_PLACES),
        *table(f"Each site alone{leading.at_level}{of}", sites[1:] and sites, "", _MOST_PLACES),
        *table(f"Zones{leading.at_level}{of}", zones[1:] and zones, "", _MOST_PLACES),
    ]


def _millimetres(metres: float | None) -> Shown | None:
    return None if metres is None else Shown(f"{round(1000 * metres, 2) + 0.0:.2f}", "number")


def _share(share: float | None) -> Shown | None:
    return Shown(f"{share:.1%}", "number") if share else None
