"""Where a part fails first, in words: its governing site, its hot spot or its worst station."""

from fatrel.report.formatting import format_number, format_probability
from fatrel.report.rows import Record, groups, leading_solver, where
from fatrel.report.service import CycleUnit, Tables

_STATION_STEP = 0.01
_NEARLY_ALL, _LISTED_NODES = 0.95, 3
_DAMAGES = {
    "design point": "damage at the design point",
    "mean damage": "mean damage",
    "damage at the means": "damage at the variables' means",
}


def place_texts(result: Tables, scenario: object) -> list[str]:
    texts = [_governing_site(result, scenario), _hot_spot(result, scenario)]
    stations = where(result.get("goodman_nodes", []), scenario=scenario)
    texts += [_worse_station(rows) for rows in groups(stations, "step").values()]
    return list(filter(None, texts))


def _hot_spot(result: Tables, scenario: object) -> str:
    if not (rows := where(result.get("hot_spots", []), scenario=scenario)):
        return ""
    first, unit = rows[0], CycleUnit.of(result, scenario)
    life = "it takes no damage"
    if first["life"] is not None and first["life"] < float("inf"):
        life = f"its life is {unit.count(first['life'], 4)}"
    text = f"Hot spot: {_node(first)}. At the variables' means, {life}."
    ranked = sorted((row for row in rows if row.get("share")), key=lambda row: -row["share"])
    if ranked and (ranked[0] is not first or first["share"] < _NEARLY_ALL):
        shares = [
            f"{row['share']:.0%} at " + (f"node {row['node']}" if row is first else _node(row))
            for row in ranked[:_LISTED_NODES]
        ]
        text += f" The weakest parts fail first: {'; '.join(shares)}."
    return text


def _node(row: Record) -> str:
    side = f" ({row['side']})" if row.get("side") else ""
    if row["x"] is None:
        return f"node {row['node']}{side}"
    place = ", ".join(format_number(round(1000 * row[axis], 6) + 0.0, 4) for axis in "xyz")
    return f"node {row['node']}{side}, at ({place}) mm"


def _worse_station(rows: list[Record]) -> str:
    """Nothing if the case reads the worst station, or its neighbour."""
    for key in ("g", "life"):
        judged = [row for row in rows if row.get(key) is not None]
        for read in where(judged, is_read=1):
            worst = min(judged, key=lambda row: row[key])
            if worst[key] < read[key] and abs(worst["station"] - read["station"]) > _STATION_STEP:
                return (
                    f"pf is that of station {read['station']:.3g} of '{read['step']}', which is "
                    f"not its worst. At the variables' means, {key} is "
                    f"{format_number(read[key], 4)} there and {format_number(worst[key], 4)} "
                    f"at station {worst['station']:.3g}."
                )
    return ""


def _governing_site(result: Tables, scenario: object) -> str:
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
