"""Each scenario's answer and its standing against the target, and which scenario leads."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from fatrel.report.formatting import counted, format_number, format_probability, listed
from fatrel.report.rows import (
    Record,
    at_last_level,
    finite,
    groups,
    is_finite,
    leading_solver,
    where,
)
from fatrel.report.service import CycleUnit, Tables, as_probability, risk_text, target_text

Tone = Literal["good", "doubt", "bad", "plain"]

# From the best to the worst.
STANDINGS = ("no target", "meets", "undecided", "exceeds", "no answer")
_TONES: dict[str, Tone] = {"no target": "plain", "meets": "good", "undecided": "doubt"}
_COUNTED = {
    "no answer": ("has no answer", "have no answer"),
    "exceeds": ("misses the target", "miss the target"),
    "undecided": ("is undecided", "are undecided"),
    "meets": ("meets the target", "meet the target"),
    "no target": ("has no target", "have no target"),
}
_APART = 1.2  # the ratio between two solvers' pf, beyond their intervals, that is a disagreement


@dataclass(frozen=True)
class Verdict:
    """Of one scenario, by its leading solver at its last level. `tables` holds its rows alone."""

    scenario: Any
    tables: Tables

    @cached_property
    def at_last_level(self) -> list[Record]:
        return at_last_level(self.tables["summary"])

    @cached_property
    def estimate(self) -> Record:
        rows = self.at_last_level
        leader = where(rows, solver=leading_solver(self.tables, self.scenario))
        return (finite(leader, "pf") or finite(rows, "pf") or rows)[0]

    @property
    def solver(self) -> Any:
        return self.estimate.get("solver")

    @property
    def cycles(self) -> Any:
        return self.estimate.get("cycles")

    @cached_property
    def unit(self) -> CycleUnit:
        return CycleUnit.of(self.tables, self.scenario)

    @property
    def at_level(self) -> str:
        return "" if self.cycles is None else f" at {self.unit.count(self.cycles)}"

    def rows(self, table: str, **cells: object) -> list[Record]:
        return where(self.tables.get(table, []), **cells)

    def own(self, table: str, **cells: object) -> list[Record]:
        """The leading solver's rows."""
        return self.rows(table, solver=self.solver, **cells)

    @cached_property
    def certain_outcome(self) -> Record | None:
        """The life or g of a case in which nothing is random."""
        rows = self.rows("nominal_outcome", is_certain=1)
        return next((row for row in rows if row["value"] is not None), None)

    def _aims(self, solver: object) -> list[Record]:
        risks = self.rows("risk", solver=solver, cycles=self.cycles)
        return self.rows("target", solver=solver) + [
            r for r in risks if r["verdict"] != "no target"
        ]

    def _standing_by(self, solver: object) -> str:
        words = [
            row["verdict"] if row["verdict"] in STANDINGS else "undecided"
            for row in self._aims(solver)
        ]
        return max(words, key=STANDINGS.index, default="no target")

    @cached_property
    def dissenters(self) -> list[str]:
        """The solvers whose verdict is the opposite of the leader's."""
        pair, own = {"meets", "exceeds"}, self._standing_by(self.solver)
        solvers = groups(self.at_last_level, "solver")
        return [str(each) for each in solvers if {own, self._standing_by(each)} == pair]

    @cached_property
    def outliers(self) -> list[Record]:
        """The other solvers' estimates that neither's error explains."""
        if self.estimate.get("pf") is None:
            return []
        low, high = _bounds(self.estimate)
        return [
            row
            for row in finite(self.at_last_level, "pf")
            if _bounds(row)[0] > _APART * high or _APART * _bounds(row)[1] < low
        ]

    @cached_property
    def failed_solvers(self) -> list[str]:
        return list(map(str, groups(self.rows("summary", status="failed"), "solver")))

    @cached_property
    def is_doubted(self) -> bool:
        warned = self.own("summary", status="warning")
        return bool(warned or self.failed_solvers or self.outliers or self.dissenters)

    @cached_property
    def standing(self) -> str:
        """One of `STANDINGS`. A target is not met while any solver finds it missed."""
        if self.estimate.get("pf") is None:
            return "no answer"
        own = self._standing_by(self.solver)
        return "undecided" if own == "meets" and self.dissenters else own

    @cached_property
    def severity(self) -> tuple[int, float]:
        ratios = [_ratio_to_target(row) for row in self._aims(self.solver)]
        return STANDINGS.index(self.standing), max(ratios, default=self.estimate.get("pf") or 0.0)

    @property
    def has_target(self) -> bool:
        return bool(self._aims(self.solver))

    @property
    def judged(self) -> dict[str, float]:
        """The probabilities that its targets are of, apart from pf itself."""
        found = {}
        for row in self._aims(self.solver):
            if "measure" not in row:
                found[f"per {self.unit.singular}"] = row["events_per_cycle"]
            elif row["measure"].startswith("hazard") and row["value"] is not None:
                found["hazard"] = as_probability(row["measure"], row["value"])
        return found

    @cached_property
    def sentence(self) -> str:
        if self.standing == "no answer":
            return f"No solver gave an answer{self.at_level}."
        if self.dissenters and self.standing == "undecided":
            return (
                f"The solvers disagree: the target is met by {self.solver}, "
                f"but missed by {listed(self.dissenters)}."
            )
        if self.certain_outcome:
            starts = {"meets": "Meets the target. ", "exceeds": "Misses the target. "}
            return starts.get(self.standing, "") + self._certain_text(self.certain_outcome)
        if not (aims := self._aims(self.solver)):
            return f"{self.risk_text('The failure probability')} The case sets no target."
        aims.sort(key=lambda row: row["verdict"] != self.standing)
        first, *others = (
            (target_text if "measure" in r else risk_text)(self.tables, r) for r in aims
        )
        return " ".join([first, *(t.replace("the target", "its other target", 1) for t in others)])

    def risk_text(self, name: str = "pf") -> str:
        beta = self.estimate.get("beta")
        index = f", and beta is {beta:.3f}" if is_finite(beta) else ""
        return f"{name} is {pf_text(self.estimate)}{self.at_level}{index}."

    def _certain_text(self, outcome: Record) -> str:
        value = outcome["value"]
        if self.cycles is None:
            return f"The part {'holds' if value > 0 else 'fails'}: g is {format_number(value)}."
        if math.isinf(value):
            return "The part takes no damage, so its life is unlimited."
        verb, asked = (
            "outlasts" if value > self.cycles else "fails within",
            self.unit.count(self.cycles),
        )
        return f"The life is {self.unit.count(value, 5)}, so the part {verb} the {asked} asked for."


@dataclass(frozen=True)
class Summary:
    """A result's verdicts, in the case's order."""

    verdicts: Sequence[Verdict]
    case_warnings: int

    @classmethod
    def of(cls, result: Tables) -> "Summary":
        parts: dict[Any, dict[str, list[Record]]] = {
            scenario: {} for scenario in groups(result.get("summary", []), "scenario")
        }
        for name, rows in result.items():
            for scenario, own in groups(rows, "scenario").items():
                if scenario in parts:
                    parts[scenario][name] = own
        return cls(
            [Verdict(*each) for each in parts.items()], len(set(getattr(result, "warnings", ())))
        )

    @cached_property
    def ranked(self) -> list[Verdict]:
        """The worst first."""
        return sorted(self.verdicts, key=lambda each: each.severity, reverse=True)

    @cached_property
    def leading(self) -> Verdict:
        """The worst against its target. With no target anywhere, the case as it is written."""
        return (
            self.ranked[0]
            if any(each.has_target or each.standing == "no answer" for each in self.verdicts)
            else self.verdicts[0]
        )

    @property
    def tone(self) -> Tone:
        tone = _TONES.get(self.ranked[0].standing, "bad")
        is_doubted = self.case_warnings or any(each.is_doubted for each in self.verdicts)
        return "doubt" if is_doubted and tone != "bad" else tone

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(each.standing for each in self.verdicts)

    @property
    def headline(self) -> str:
        leading, total = self.leading, len(self.verdicts)
        text, count = leading.sentence, self.counts[leading.standing]
        start, _, rest = text.partition(": ")
        if total > 1 and start in ("Meets the target", "Misses the target"):
            share = (
                f"{count:,} of {total:,}"
                if count < total
                else "both"
                if total == 2
                else f"all {total:,}"
            )
            text = f"{start} in {share} scenarios. In the worst, {leading.scenario}, {rest}"
        elif total > 1:
            text = f"Scenario {leading.scenario}: {text[0].lower()}{text[1:]}"
        is_reserved = leading.standing == "meets" and self.tone == "doubt"
        return text + " But read the doubts below." * is_reserved

    @property
    def scenarios_text(self) -> str:
        if len(self.verdicts) < 2:
            return ""
        total, counts = counted(len(self.verdicts), "scenario"), self.counts
        if set(counts) == {"no target"}:
            worst = self.ranked[0]
            text = f"Of {total}, {worst.scenario} is the worst: {worst.risk_text()}"
            if worst.severity == self.leading.severity:
                text = f"Of {total}, none has a higher pf."
            is_mixed = len({each.cycles for each in self.verdicts}) > 1
            return text + " Each is judged at its own last level, and those differ." * is_mixed
        parts = [
            f"{counts[k]:,} {forms[counts[k] > 1]}" for k, forms in _COUNTED.items() if counts[k]
        ]
        is_told = set(counts) <= {"meets", "exceeds"} and not self.leading.certain_outcome
        return "" if is_told else f"Of {total}, {listed(parts, 5)}."


def pf_text(row: Record) -> str:
    """A bare 0 would read as "cannot fail"."""
    if row["pf"] == 0 and row.get("pf_high"):
        return f"below {row['pf_high']:.1e}"
    return format_probability(row["pf"])


def _bounds(row: Record) -> tuple[float, float]:
    low, high = (row["pf"] if row.get(key) is None else row[key] for key in ("pf_low", "pf_high"))
    return low, high


def _ratio_to_target(row: Record) -> float:
    if "measure" not in row:
        return float(row.get("ratio_to_target") or 0.0)
    if row["value"] is None:
        return math.inf
    return as_probability(row["measure"], row["value"]) / as_probability(
        row["measure"], row["target"]
    )
