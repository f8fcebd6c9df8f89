"""What a result calls its cycles, and its verdict against a target, in words."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fatrel.report.formatting import format_level, format_number, format_probability, format_rounded
from fatrel.report.rows import Record, groups, where

Tables = Mapping[str, Sequence[Record]]

_MEASURES = {"pf": "pf", "beta": "beta", "hazard": "the hazard", "hazard_beta": "the hazard's beta"}
_STARTS = {"meets": "Meets the target", "exceeds": "Misses the target"}
_UNDECIDED = "Too close to the target, or too rough, to decide"


@dataclass(frozen=True)
class CycleUnit:
    singular: str = "cycle"

    @classmethod
    def of(cls, result: Tables, scenario: object = None) -> "CycleUnit":
        """That of a scenario, or the one that all share."""
        rows = result.get("service", [])
        units = groups(rows if scenario is None else where(rows, scenario=scenario), "unit")
        return cls(next(iter(units)) or "cycle") if len(units) == 1 else cls()

    @property
    def plural(self) -> str:
        """A symbol such as km, a plural and a word that is not English stay as they are."""
        word = self.singular
        if not re.search(r"(?:^| )[a-z]{3,}$", word) or re.search(r"[^s]s$", word):
            return word
        if re.search(r"[^aeiou]y$", word):
            return f"{word[:-1]}ies"
        return word + ("es" if word.endswith(("ss", "ch", "sh", "x")) else "s")

    @property
    def title(self) -> str:
        plural = self.plural
        return plural[0].upper() + plural[1:] if len(plural) > 2 else plural

    def count(self, cycles: float | None, digits: int | None = None) -> str:
        number = format_number(cycles, digits) if digits else format_level(cycles)
        return f"{number} {self.singular if cycles == 1 else self.plural}"

    def about(self, cycles: float) -> str:
        return f"{format_rounded(cycles)} {self.singular if cycles == 1 else self.plural}"


def period_text(result: Tables, scenario: object) -> str:
    """As in 'per year', or 'per 100 flights'."""
    unit, rows = CycleUnit.of(result, scenario), where(result.get("service", []), scenario=scenario)
    period = rows[0]["period"] if rows else 1
    return f"per {unit.singular if period == 1 else unit.count(period)}"


def target_text(result: Tables, row: Record) -> str:
    """A row of the table `target` as a sentence."""
    measure, scenario = row["measure"], row.get("scenario")
    is_index = measure.endswith("beta")

    def shown(value: float) -> str:
        return f"{value:.3f}" if is_index else format_probability(value)

    name = _MEASURES[measure] + f" {period_text(result, scenario)}" * measure.startswith("hazard")
    aim = f"{'at least' if is_index else 'at most'} {row['target']:g}"
    if row["value"] is None:
        return f"The solver cannot tell whether {name} is {aim}."
    start = _STARTS.get(row["verdict"], _UNDECIDED)
    if as_probability(measure, row["value"]) == 0:
        return f"{start}: no failure was seen, and {name} must be {aim}."
    return f"{start}: {name} is {shown(row['value'])}, and must be {aim}."


def risk_text(result: Tables, row: Record) -> str:
    """A row of the table `risk` as a sentence."""
    unit = CycleUnit.of(result, row.get("scenario"))
    rate = f"{format_probability(row['events_per_cycle'])} events per {unit.singular}"
    if row["verdict"] == "no target":
        return f"The risk is {rate}."
    start = _STARTS.get(row["verdict"], _UNDECIDED)
    return f"{start}: the risk is {rate}, and must be at most {row['target_risk']:g}."


def as_probability(measure: str, value: float) -> float:
    """A target or its value as a pf or a hazard."""
    return math.erfc(value / math.sqrt(2)) / 2 if measure.endswith("beta") else value
