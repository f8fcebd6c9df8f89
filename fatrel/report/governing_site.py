"""A result's governing site, in words."""

from fatrel.report.formatting import format_number, format_probability
from fatrel.report.rows import Record, groups, leading_solver, where
from fatrel.report.service import CycleUnit, Tables

_DAMAGES = {
    "design point": "damage at the design point",
    "mean damage": "mean damage",
    "damage at the means": "damage at the variables' means",
}


def governing_site_text(result: Tables, scenario: object) -> str:
    """At the last level; by a solver that ranks the sites by pf if any does, the leader first."""
    by_solver = groups(where(result.get("governing_site", []), scenario=scenario), "solver")
    if not by_solver:
        return ""
    leader, unit = leading_solver(result, scenario), CycleUnit.of(result, scenario)
    levels = {name: sorted(rows, key=lambda row: row["cycles"]) for name, rows in by_solver.items()}
    solver = max(levels, key=lambda name: (levels[name][-1]["basis"] == "pf", name == leader))
    *earlier, last = levels[solver]
    if last["next_site"] is None:
        return f"Governing site: {last['site']}, the only one."
    text = f"Governing site at {unit.count(last['cycles'])}: {last['site']}. {_why(last, unit)}"
    if others := [row for row in earlier if row["site"] != last["site"] and _is_by_risk(row)]:
        text += f" At {unit.count(others[-1]['cycles'])}, {others[-1]['site']} governs."
    return text


def _is_by_risk(row: Record) -> bool:
    return row["basis"] in ("pf", "design point")


def _why(row: Record, unit: CycleUnit) -> str:
    if row["basis"] == "pf":
        pf, next_pf = format_probability(row["pf"]), format_probability(row["next_pf"])
        runner_up = f"next is {row['next_site']}, with {next_pf}"
        if not row["next_pf"]:
            runner_up = "no other site failed in the sample"
        return f"Its own pf is {pf} by {row['solver']}; {runner_up}."
    damage, next_damage = (format_number(row[key], 4) for key in ("damage", "next_damage"))
    return (
        f"Its {_DAMAGES[row['basis']]} is {damage} per {unit.singular}; "
        f"next is {row['next_site']}, with {next_damage}."
    ) + " A site with more scatter may carry more risk." * (not _is_by_risk(row))
