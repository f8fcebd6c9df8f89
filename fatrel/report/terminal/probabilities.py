"""The failure probabilities of one scenario, in the terminal."""

from collections.abc import Callable

from rich.console import Console
from rich.text import Text

from fatrel.report.formatting import format_level, format_probability
from fatrel.report.rows import Record, groups
from fatrel.report.service import CycleUnit
from fatrel.report.summary.verdict import Verdict
from fatrel.report.terminal.layout import (
    STATUS_STYLES,
    Figure,
    Rows,
    fits,
    fixed,
    print_line,
    print_section,
)

_MOST_LEVELS = 15


def print_estimates(verdict: Verdict, console: Console, is_full: bool) -> None:
    """One level by solver, one solver by level, or a grid of both; and each solver's cost."""
    rows, levels = verdict.rows("summary"), list(groups(verdict.rows("summary"), "cycles"))
    if len(levels) == 1:
        _print_level(verdict, console)
        return
    if len(levels) > _MOST_LEVELS and not is_full:
        step = (len(levels) - 1) / (_MOST_LEVELS - 1)
        kept = {sorted(levels)[round(at * step)] for at in range(_MOST_LEVELS)}
        rows = [row for row in rows if row["cycles"] in kept]
    title = "Failure probability"
    if len(shown := groups(rows, "cycles")) < len(levels):
        title += f" at {len(shown)} of the {len(levels):,} levels"
    if len(groups(rows, "solver")) == 1:
        print_section(title, [_of_level(verdict, row) for row in rows], console)
    else:
        _print_grid(title, rows, verdict.unit, console)
    costs = [
        {
            "solver": solver,
            "status": _status(solver_rows),
            "calls": solver_rows[0].get("calls"),
            "seconds": fixed(solver_rows[0].get("seconds"), 2),
        }
        for solver, solver_rows in groups(verdict.rows("summary"), "solver").items()
    ]
    print_section("", costs, console)


def estimate_cells(row: Record) -> dict[str, object]:
    return {
        "pf": Figure(_marked_pf(row), STATUS_STYLES.get(row.get("status", ""), "")),
        "95% interval": Figure(_bounds(row)) if _has_interval(row) else None,
        "beta": fixed(row.get("beta"), 3),
    }


def _print_level(verdict: Verdict, console: Console) -> None:
    table = [
        {"solver": row["solver"]}
        | estimate_cells(row)
        | {
            "pf": Figure(
                format_probability(row.get("pf")), STATUS_STYLES.get(row.get("status", ""), "")
            )
        }
        | {"calls": row.get("calls"), "status": _status([row])}
        for row in verdict.rows("summary")
    ]
    print_section(f"Failure probability{verdict.at_level}", table, console)


def _of_level(verdict: Verdict, row: Record) -> dict[str, object]:
    line = {f" {verdict.unit.plural}": Figure(format_level(row["cycles"])), **estimate_cells(row)}
    for hazard in verdict.own("hazard", cycles=row["cycles"]):
        line["hazard"] = Figure(format_probability(hazard["hazard"]))
        line["its beta"] = fixed(hazard["beta"], 3)
    return line


def _print_grid(title: str, rows: list[Record], unit: CycleUnit, console: Console) -> None:
    """Cycles by solver, with the fullest form of the interval that fits."""
    forms: list[tuple[Callable[[Record], str], str]] = [
        (_bounds, "[ ] is the 95% interval."),
        (_margin, "± is the wider side of the 95% interval."),
        (lambda row: "", "The 95% intervals are in the summary table."),
    ]
    interval, meaning = next((f for f in forms if fits(_grid(rows, unit, f[0]), console)), forms[1])
    print_section(title, _grid(rows, unit, interval), console)
    legend = [meaning] if any(map(_has_interval, rows)) else []
    if any(row["status"] == "warning" for row in rows):
        legend.append("! marks a warning.")
    if legend:
        print_line(" ".join(legend), console, "dim")


def _grid(rows: list[Record], unit: CycleUnit, interval: Callable[[Record], str]) -> Rows:
    # The space keeps this column apart from a solver that is labelled "cycles".
    grid = {
        cycles: {f" {unit.plural}": Figure(format_level(cycles))}
        for cycles in groups(rows, "cycles")
    }
    for solver, solver_rows in groups(rows, "solver").items():
        intervals = [_interval(row, interval) for row in solver_rows]
        width = max(map(len, intervals))
        for row, text in zip(solver_rows, intervals, strict=True):
            # Intervals of one width keep the probabilities in line.
            cell = f"{_marked_pf(row)} {text:<{width}}" if width else _marked_pf(row)
            grid[row.get("cycles")][solver] = Figure(cell, STATUS_STYLES.get(row["status"], ""))
    return list(grid.values())


def _marked_pf(row: Record) -> str:
    if row.get("status") == "failed":
        return "failed"
    return "!" * (row.get("status") == "warning") + format_probability(row.get("pf"))


def _interval(row: Record, form: Callable[[Record], str]) -> str:
    if not _has_interval(row):
        return ""
    # A bare 0 would read as "cannot fail", so its bound is always shown.
    return f"<{row['pf_high']:.1e}" * bool(row["pf_high"]) if row["pf"] == 0 else form(row)


def _has_interval(row: Record) -> bool:
    return all(row.get(column) is not None for column in ("pf", "pf_low", "pf_high"))


def _bounds(row: Record) -> str:
    return f"[{format_probability(row['pf_low'])}, {format_probability(row['pf_high'])}]"


def _margin(row: Record) -> str:
    percent = 100 * max(row["pf_high"] - row["pf"], row["pf"] - row["pf_low"]) / row["pf"]
    return f"±{percent:.0f}%" if percent >= 10 else f"±{percent:.2g}%"


def _status(rows: list[Record]) -> Text:
    """The worst status, and how many levels have it if not all do."""
    statuses = [row.get("status") for row in rows]
    worst = next((status for status in ("failed", "warning") if status in statuses), "ok")
    count = statuses.count(worst)
    share = f" at {count} of {len(rows)} levels" if count < len(rows) else ""
    return Text(worst + share, STATUS_STYLES.get(worst, ""))
