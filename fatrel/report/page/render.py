"""Fills in the template. Users' text is only ever a value of it, and is escaped."""

import base64
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files

from fatrel.report.formatting import printable
from fatrel.report.page.answer import answer_of, answer_of_sweep
from fatrel.report.page.details import distribution_tables, solver_tables
from fatrel.report.page.evidence import evidence_counts, evidence_tables
from fatrel.report.page.inputs import assumption_tables, input_tables
from fatrel.report.page.knowledge import fit_tables, is_fit_alone, knowledge_tables
from fatrel.report.page.risk import place_tables, risk_tables
from fatrel.report.page.scenarios import every_scenario_table, in_detail
from fatrel.report.page.table import Table
from fatrel.report.plots.registry import Picture
from fatrel.report.result import Result
from fatrel.report.rows import groups
from fatrel.report.summary import notices
from fatrel.report.summary.verdict import Summary
from fatrel.report.terminal.sweep import varied_paths
from fatrel.version import __version__

_FIRST_WARNINGS = 4  # on the first screen; the rest come with the solvers
_MOST_NOTICES = 200
_EXPONENTIAL = re.compile(r"(\d[\d.]*e-\d+)")


def render_page(
    result: Result, pictures: Sequence[Picture], troubles: Sequence[str], digest: str
) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["line"] = printable
    environment.filters["around_numbers"] = lambda text: _EXPONENTIAL.split(printable(text))
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    template = files("fatrel.report.page").joinpath("report.html.j2").read_text("utf-8")
    is_sweep = bool(varied_paths(result))
    summary = Summary.of({} if is_sweep else result)
    answer = answer_of_sweep(result) if is_sweep else answer_of(summary)
    found = [*notices.of_result(result), *(notices.Notice("warning", text) for text in troubles)]
    warnings = sorted((n for n in found if n.status != "note"), key=lambda n: n.status != "failed")
    first = notices.condensed(warnings, _FIRST_WARNINGS)[:_FIRST_WARNINGS]
    notes = [each for each in found if each.status == "note"]
    return environment.from_string(template).render(
        result=result,
        title=result.title or result.name or "Result",
        is_solved=not is_fit_alone(result),
        is_sweep=is_sweep,
        answer=answer,
        first_warnings=first,
        warnings=notices.condensed(warnings, _MOST_NOTICES) if first != warnings else [],
        notes=notices.condensed(notes, 12),
        most_notices=_MOST_NOTICES,
        evidence=evidence_counts(result),
        changes=[each for each in result.overrides if not each.startswith("seed=")],
        tables={"answer": answer.tables, **_tables(result, summary)},
        pictures=_with_lead(pictures),
        digest=digest,
        version=__version__,
    )


def _tables(result: Result, summary: Summary) -> dict[str, list[Table]]:
    shown, count = in_detail(result), len(groups(result.get("summary", []), "scenario"))
    tables = {
        "risk": [*risk_tables(shown), *knowledge_tables(shown)],
        "assumptions": assumption_tables(shown),
        "inputs": input_tables(shown),
        "fits": fit_tables(shown),
        "physics": place_tables(summary.leading, count > 1) if summary.verdicts else [],
        "details": distribution_tables(shown),
        "evidence": evidence_tables(result),
        "scenarios": every_scenario_table(summary),
        "solvers": solver_tables(shown),
    }
    if summary.verdicts and all(each.certain_outcome for each in summary.verdicts):
        tables["risk"] = tables["details"] = []
    # A column that is the same throughout says nothing, except among the solvers' own tables.
    alone = {"scenario"} if count < 2 else set()
    is_one_solver = len(groups(result.get("summary", []), "solver")) == 1
    return {
        part: [
            _without(each, alone | {"solver"} if is_one_solver and part != "solvers" else alone)
            for each in of_part
        ]
        for part, of_part in tables.items()
    }


def _with_lead(pictures: Sequence[Picture]) -> list[Picture]:
    """The first plot of the risk goes with the answer, and the others follow it."""
    lead = next((each for each in pictures if each.part == "risk"), None)
    return [replace(each, part="answer") if each is lead else each for each in pictures]


def _without(table: Table, columns: set[str]) -> Table:
    kept = [at for at, cell in enumerate(table.header) if cell.text not in columns]
    header, *rows = ([row[at] for at in kept] for row in (table.header, *table.rows))
    return replace(table, header=header, rows=rows)
