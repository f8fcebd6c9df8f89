"""The warnings, failures and notes of a result, each once, and condensed where they repeat."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from fatrel.report.formatting import format_level, listed
from fatrel.report.result import Result
from fatrel.report.rows import Record, groups, message_rows
from fatrel.report.service import CycleUnit

_LISTED_LEVELS = 4
_VARYING = re.compile(r"[\d.,]*\d(e[+-]?\d+)?|scenario \S+")


@dataclass(frozen=True)
class Notice:
    """`status` is failed, warning or note. `place` names its solver, scenarios and levels."""

    status: str
    message: str
    solver: str = ""
    place: str = ""

    @property
    def text(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


def of_case(result: Result) -> list[Notice]:
    return [Notice("warning", warning) for warning in dict.fromkeys(result.warnings)]


def of_solvers(rows: Iterable[Record], unit: CycleUnit, names_scenarios: bool) -> list[Notice]:
    """From `message_rows`. One text is given once, with all the places where it applies."""
    rows, found = list(rows), []
    levels = {key: len(groups(own, "cycles")) for key, own in groups(rows, "scenario").items()}
    for (status, solver, message), alike in groups(rows, "status", "solver", "message").items():
        if not message:
            continue
        scenarios = [str(name) for name in groups(alike, "scenario") if name and names_scenarios]
        points = [str(point) for point in groups(alike, "sweep_point") if point is not None]
        place = str(solver or "")
        place += f" in scenario{'s' * (len(scenarios) > 1)} {listed(scenarios, 3)}" * bool(
            scenarios
        )
        spans = {key: set(groups(own, "cycles")) for key, own in groups(alike, "scenario").items()}
        first = next(iter(spans.values()))
        is_part = any(len(first) < levels[key] for key in spans)
        if is_part and all(each == first for each in spans.values()):
            place += _at_levels(sorted(first - {None}), unit)
        place += f" at sweep point{'s' * (len(points) > 1)} {listed(points)}" * bool(points)
        word = status if status in ("failed", "warning") else "note"
        found.append(Notice(word, message, str(solver), place.strip()))
    return found


def of_result(result: Result) -> list[Notice]:
    """Those of the case, then those of the solvers."""
    names_scenarios = len(set(groups(result.get("summary", []), "scenario")) - {None}) > 1
    return of_case(result) + of_solvers(message_rows(result), CycleUnit.of(result), names_scenarios)


def condensed(notices: Sequence[Notice], most: int) -> list[Notice]:
    """Beyond `most`, those that differ only in their numbers give way to the first of them."""
    if len(notices) <= most:
        return list(notices)
    kinds: dict[tuple[str, ...], list[Notice]] = {}
    for each in notices:
        kinds.setdefault((each.status, each.solver, _VARYING.sub("", each.message)), []).append(
            each
        )
    return [
        replace(first, message=first.message + f" (And {len(rest):,} more like it.)" * bool(rest))
        for first, *rest in kinds.values()
    ]


def _at_levels(cycles: list[float], unit: CycleUnit) -> str:
    levels = list(map(format_level, cycles))
    if len(levels) <= _LISTED_LEVELS:
        return f" at {' and '.join(levels)} {unit.plural}" * bool(levels)
    return f" at {len(levels)} levels from {levels[0]} to {levels[-1]} {unit.plural}"
