"""The page's first screen: the verdict, the findings and the warnings."""

from dataclasses import dataclass, field

from fatrel.report.formatting import counted, listed
from fatrel.report.page.scenarios import first_screen_table, verdict_cells
from fatrel.report.page.table import Table, pf_of, table
from fatrel.report.result import Result
from fatrel.report.rows import groups
from fatrel.report.summary.findings import Finding, findings
from fatrel.report.summary.verdict import Summary, Tone, Verdict
from fatrel.report.terminal.sweep import POINT, varied_paths

_MOST_POINTS = 15


@dataclass(frozen=True)
class Answer:
    headline: str
    tone: Tone
    findings: list[Finding] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def answer_of(summary: Summary) -> Answer:
    if not summary.verdicts:
        return Answer("The result holds no answer.", "bad")
    found = findings(summary, summary.leading)
    return Answer(summary.headline, summary.tone, found, first_screen_table(summary))


def answer_of_sweep(result: Result) -> Answer:
    """Each point is judged by its worst scenario."""
    paths, names = varied_paths(result), ("summary", "target", "risk", "comparison", "service")
    parts = {name: groups(result.get(name, []), POINT) for name in names}
    points = []
    for point in parts["summary"]:
        tables = {name: rows[point] for name, rows in parts.items() if point in rows}
        points.append(Summary.of(tables))
    worst = [each.ranked[0] for each in points]
    standings = groups(({"standing": each.standing} for each in worst), "standing")
    count = {name: len(standings.get(name, [])) for name in ("meets", "undecided", "no answer")}
    total = counted(len(worst), "point")
    known = [each for each in worst if each.estimate.get("pf") is not None]
    headline = f"A sweep of {listed(paths)} over {total}."
    if any(each.has_target for each in worst):
        headline += f" The target is met at {count['meets'] or 'none'} of them."
    found = []
    if known:
        least, most = (pick(known, key=lambda each: each.estimate["pf"]) for pick in (min, max))
        text = " to ".join(
            f"{pf_of(e.estimate).text} ({_setting(e, paths)})" for e in (least, most)
        )
        found.append(Finding("Risk", f"At each point's last level, pf runs from {text}."))
    doubted = sum(
        each.tone == "doubt" and each.ranked[0].standing != "undecided" for each in points
    )
    doubts = {
        "with no answer": count["no answer"],
        "too close to the target to decide": count["undecided"],
        "at which a solver warns, fails or differs": doubted,
    }
    if texts := [f"{counted(n, 'point')} {what}" for what, n in doubts.items() if n]:
        found.append(Finding("Doubts", f"{listed(texts)}.", "doubt"))
    is_named = len(set(groups(result["summary"], "scenario")) - {None}) > 1
    lines = [_of_point(each, paths, is_named) for each in worst]
    tone: Tone = "doubt" if texts or result.warnings else "plain"
    return Answer(
        headline, tone if known else "bad", found, table("Points", lines, most=_MOST_POINTS)
    )


def _setting(point: Verdict, paths: list[str]) -> str:
    values = (point.estimate.get(path) for path in paths)
    return ", ".join(f"{value:.6g}" if isinstance(value, float) else str(value) for value in values)


def _of_point(point: Verdict, paths: list[str], is_named: bool) -> dict[str, object]:
    row = point.estimate
    return {
        "point": row.get(POINT),
        **{f" {path}": row.get(path) for path in paths},
        "worst scenario": point.scenario if is_named else None,
        **verdict_cells(point),
    }
