"""The table of a result's scenarios, and the few of them that the page shows in detail."""

from dataclasses import replace

from fatrel.report.formatting import counted
from fatrel.report.page.table import Shown, Table, beta, pf_of, probability, span_of, table, verdict
from fatrel.report.result import Result
from fatrel.report.rows import groups
from fatrel.report.summary.verdict import Summary, Verdict
from fatrel.report.terminal.sweep import varied_paths

MOST_IN_DETAIL = 8
_MOST_LISTED = 100
_OF_MANY = 4  # with more than that, only these few get plots and tables


def in_detail(result: Result) -> Result:
    """Of many scenarios, only the first and the worst few; and of many sites, the worst few."""
    return result if varied_paths(result) else _few_sites(_few_scenarios(result))


def _few_scenarios(result: Result) -> Result:
    scenarios = list(groups(result.get("summary", []), "scenario"))
    if len(scenarios) <= MOST_IN_DETAIL:
        return result
    ranked = [each.scenario for each in Summary.of(result).ranked]
    kept = {None, *list(dict.fromkeys([scenarios[0], *ranked]))[:_OF_MANY]}
    tables = {
        name: [row for row in rows if row.get("scenario") in kept] for name, rows in result.items()
    }
    maps = {name: arrays for name, arrays in result.life_maps.items() if name in kept}
    return replace(result, tables=tables, life_maps=maps)


def _few_sites(result: Result) -> Result:
    """A site's rows of `density` and `statistics` have its name as their quantity."""
    curves = result.get("site_curve", [])
    if len(sites := groups(curves, "site")) <= MOST_IN_DETAIL:
        return result
    risks = {site: sum(row["pf"] or 0 for row in rows) for site, rows in sites.items()}
    governing = [row["site"] for row in reversed(result.get("governing_site", []))]
    ranked = dict.fromkeys([*governing, *sorted(risks, key=lambda site: -risks[site])])
    left_out = {name for site in list(ranked)[_OF_MANY:] for name in (site, f"sites.{site}")}
    left_out -= {"life"}
    tables = {
        name: [row for row in result[name] if row.get(key) not in left_out]
        for name, key in (("density", "quantity"), ("statistics", "quantity"), ("paths", "site"))
        if name in result
    }
    return replace(result, tables={**result, **tables})


def first_screen_table(summary: Summary) -> list[Table]:
    count = len(summary.verdicts)
    if count <= MOST_IN_DETAIL:
        return table("Scenarios", map(_line, summary.verdicts)) if count > 1 else []
    title = f"The worst {MOST_IN_DETAIL} of {counted(count, 'scenario')}"
    note = "Plots and further tables show the first scenario and the worst few."
    return table(title, map(_line, summary.ranked[:MOST_IN_DETAIL]), note)


def every_scenario_table(summary: Summary) -> list[Table]:
    is_needed = len(summary.verdicts) > MOST_IN_DETAIL
    return (
        table("Every scenario, the worst first", map(_line, summary.ranked), most=_MOST_LISTED)
        if is_needed
        else []
    )


def verdict_cells(each: Verdict) -> dict[str, object]:
    row = each.estimate
    return {
        "at": each.cycles and Shown(each.unit.count(each.cycles), "number"),
        "pf": pf_of(row),
        "95% interval": span_of(row),
        "β": beta(row),
        **{name: probability(value) for name, value in each.judged.items()},
        "target": verdict(each.standing) if each.has_target else None,
    }


def _line(each: Verdict) -> dict[str, object]:
    reached = [aim.get("cycles_reached") for aim in each.own("target")]
    return {
        "scenario": each.scenario,
        **verdict_cells(each),
        "first exceeded at": next(
            (Shown(each.unit.about(n), "number") for n in reached if n), None
        ),
        "doubts": Shown("yes", "doubt") if each.is_doubted else None,
    }
