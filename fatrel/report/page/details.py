"""The page's tables of solvers and of distributions."""

from collections.abc import Sequence
from typing import Any

from fatrel.report.page.risk import summary_table
from fatrel.report.page.table import Shown, Table, percent, pf_of, table
from fatrel.report.result import Result
from fatrel.report.rows import Record, at_last_level, groups, leading_solver, where
from fatrel.report.summary.findings import method_chosen
from fatrel.report.terminal.sweep import varied_paths

_MOST_STATISTICS = 40


def solver_tables(result: Result) -> list[Table]:
    summary = result.get("summary", [])
    if varied_paths(result):
        return summary_table("Every estimate", result, summary)
    compared = groups(at_last_level(result.get("comparison", [])), "scenario", "solver")
    lines = []
    for key, solver_rows in groups(summary, "scenario", "solver").items():
        errors, seconds = compared.get(key, [{}])[0], solver_rows[0].get("seconds")
        lines.append(
            _picked(solver_rows[0], ("scenario", "solver"))
            | {"method": method_chosen(solver_rows), "calls": solver_rows[0].get("calls")}
            | {"seconds": None if seconds is None else Shown(f"{seconds:.2f}", "number")}
            | {"against": errors.get("reference")}
            | {f"Δ {name}": percent(errors.get(f"{name}_error")) for name in ("pf", "mean", "std")}
            | {"K–L": _short(errors.get("kl_divergence"))}
        )
    has_rivals = len(groups(summary, "solver")) > 1
    note = "Differences are relative, at the last level, and include the reference's own error."
    surrogates = [
        _picked(row, ("scenario", "solver", "quantity", "points", "scale"))
        | {"cross-validation error": _short(row.get("cv_error"))}
        | {"test RMSE": _short(row.get("rmse"))}
        for row in result.get("surrogate", [])
    ]
    return [
        *table("Cost and agreement", lines, note * bool(compared)),
        *summary_table("Estimates at the last level", result, at_last_level(summary) * has_rivals),
        *_grids(summary),
        *table("Surrogates", surrogates),
    ]


def _grids(summary: Sequence[Record]) -> list[Table]:
    """Levels by solvers, for each scenario that has several of both."""
    tables, scenarios = [], groups(summary, "scenario")
    for scenario, rows in scenarios.items():
        levels = groups(rows, "cycles")
        if len(levels) > 1 and len(groups(rows, "solver")) > 1:
            lines = [
                {"cycles": cycles} | {f"{row.get('solver')} ": _marked(row) for row in level_rows}
                for cycles, level_rows in levels.items()
            ]
            title = "Failure probability at each level" + f": {scenario}" * (len(scenarios) > 1)
            tables += table(
                title, lines, "! marks a warning." * bool(where(rows, status="warning"))
            )
    return tables


def _marked(row: Record) -> Shown:
    is_doubted = row.get("status") == "warning"
    return Shown(f"! {pf_of(row).text}", "number doubt") if is_doubted else pf_of(row)


def distribution_tables(result: Result) -> list[Table]:
    if varied_paths(result):
        return []
    columns = ("scenario", "solver", "quantity", "cycles", "mean", "std", "skewness", "kurtosis")
    statistics = [_picked(row, columns) for row in of_leaders(result, "statistics")]
    keys = ("mean", "std", "median", "log_std", "scale", "shape", "c", "k")
    fits = [
        _picked(row, ("scenario", "solver", "quantity", "dist"))
        | {"parameters": ", ".join(f"{k} {row[k]:.5g}" for k in keys if row.get(k) is not None)}
        | {"K–S gap": _short(row.get("ks"))}
        for fits in groups(of_leaders(result, "fits"), "scenario", "quantity").values()
        for row in [min(fits, key=lambda row: row["aic"] if row["aic"] is not None else 1e300)]
    ]
    return [
        *table("Statistics", statistics, most=_MOST_STATISTICS),
        *table("Fitted distributions", fits, "The best family by Akaike's criterion."),
    ]


def of_leaders(result: Result, name: str) -> list[Record]:
    """Each scenario's rows by its leading solver, or by the first that has any."""
    rows = []
    for scenario, scenario_rows in groups(result.get(name, []), "scenario").items():
        leading = where(scenario_rows, solver=leading_solver(result, scenario))
        rows += leading or where(scenario_rows, solver=scenario_rows[0].get("solver"))
    return rows


def _picked(row: Record, columns: Sequence[str]) -> dict[str, object]:
    return {column: row.get(column) for column in columns}


def _short(value: Any) -> Shown | None:
    return None if value is None else Shown(f"{value:.2g}", "number")
