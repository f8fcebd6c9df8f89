"""The hazard from a solver's pf at both ends of a span, for a solver that keeps no lives.

Both come from one run. Where that samples, their difference is the weight of the samples that fail
between them, and the run's target CoV is tightened to suit it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fatrel.model.model import Rows, needs_a_run
from fatrel.probability.intervals import interval_of_cov
from fatrel.problems.cumulative_damage import PerCycleProblem
from fatrel.problems.problem import Problem
from fatrel.solvers.analyses.service.risk_curve import BUSY_SHARES, Chance, RiskCurve
from fatrel.solvers.core.solution import Estimate, Solution

_SHORTEST_SPAN = 2e-4  # of the cycles, for a smooth pf: its rounding against the hazard's change
_NOISY_REACH = 0.01  # half of it, for a smooth pf of a program, or if the curve says nothing
_WIDEST_REACH, _WIDEST_SHARE = 0.15, 0.25  # as for sampled lives
_SEARCHES = 6  # on each grid of a scan, where each level takes a search for a design point
_FARTHEST_INSPECTED = 300  # lives; an integration with inspections takes as many times as long
_Z = 1.96


@dataclass
class RiskFromLevels(RiskCurve):
    """`solve` takes a problem, and a factor on the target CoV. `solution` is its own, as asked."""

    problem: Problem
    period: float | None
    solve: Callable[[Problem, float], Solution]
    solution: Solution

    def __post_init__(self) -> None:
        self.is_cheap = self.solution.is_smooth and not self.problem.is_slow
        self.is_continuous = self.is_cheap and not self.problem.inspected_at
        if self.is_cheap and self.problem.scalar:
            self.scan_points = _SEARCHES
        elif self.problem.inspected_at:
            self.farthest = _FARTHEST_INSPECTED

    def busy_times(self, last: float) -> list[float]:
        rows = [row for row in self._curve if row["cycles"] <= last]
        if len(rows) < 2 or self.problem.inspected_at:
            return []
        cycles, pf = ([row[key] for row in rows] for key in ("cycles", "pf"))
        return list(np.interp(np.multiply(BUSY_SHARES[::3], pf[-1]), pf, cycles).tolist())

    def scan(self, cycles: Sequence[float]) -> list[Chance | None]:
        if self.is_cheap:
            return self.at(cycles)
        rows = [row for row in self._curve if row.get("pf_low") is not None]
        if len(rows) < 2:
            return [None] * len(cycles)

        def on_curve(time: float) -> Estimate:
            known = [row["cycles"] for row in rows]
            pf, low, high = (
                float(np.interp(time, known, [row[key] for row in rows], math.nan, math.nan))
                for key in ("pf", "pf_low", "pf_high")
            )
            return replace(Estimate.of_pf(time, pf), interval=(low, high))

        found = [self._chance(time, *self._span(time), on_curve) for time in cycles]
        return [each if each and each.value and each.cov < 0.2 else None for each in found]

    def at(self, cycles: Sequence[float], limit: float | None = None) -> list[Chance | None]:
        spans = [self._span(time) for time in cycles]
        levels = sorted({end for span in spans for end in span if end > 0})
        if not levels:
            return [None] * len(cycles)
        is_widened = self.period is not None and not self.solution.is_smooth
        # The span holds that share of the failures, and its CoV is larger by the root of it.
        factor = math.sqrt(_WIDEST_SHARE) if is_widened else 1.0
        solution = self.solve(replace(self.problem, cycles=tuple(levels)), factor)
        self.calls += solution.spent
        estimates = dict(zip(levels, solution.estimates, strict=True))
        return [
            self._chance(time, *span, estimates.__getitem__)
            for time, span in zip(cycles, spans, strict=True)
        ]

    @property
    def _curve(self) -> Rows:
        return self.solution.tables.get("curve", ())

    def _span(self, cycles: float) -> tuple[float, float]:
        start, end = 0.0, cycles
        if self.period is not None and cycles > self.period:
            start, middle = cycles - self.period, cycles - self.period / 2
            if self.solution.is_smooth and not needs_a_run([self.problem.indicative_outcome]):
                start = min(start, cycles * (1 - _SHORTEST_SPAN))
            elif (reach := self._reach(middle)) > self.period / 2:
                # Beyond an inspection, the hazard is another.
                end = min(
                    middle + reach, *(t for t in self.problem.inspected_at if t >= cycles), math.inf
                )
                start = max(2 * middle - end, 0.0) if end - middle > reach / 2 else end - reach
                start = max(
                    start, 0.0, *(t for t in self.problem.inspected_at if t <= cycles - self.period)
                )
        if isinstance(self.problem, PerCycleProblem):
            return min(math.floor(start), math.floor(end) - 1.0), float(math.floor(end))
        return start, end

    def _reach(self, cycles: float) -> float:
        """Half of the span that holds the widest share, by the slope of beta on the curve."""
        rows = [row for row in self._curve if 0 < row["pf"] < 1 and row["cycles"] > 0]
        if self.solution.is_smooth or len({row["pf"] for row in rows}) < 2:
            return _NOISY_REACH * cycles
        logs, probits = (
            np.log([row["cycles"] for row in rows]),
            special.ndtri([r["pf"] for r in rows]),
        )
        probit = np.interp(math.log(cycles), logs, probits)
        ends = np.clip([probit - 0.5, probit + 0.5], probits[0], probits[-1])
        share = np.ptp(np.interp(ends, probits, logs)) / np.ptp(ends) / (abs(probit) + 0.8)
        return cycles * min(float(_WIDEST_SHARE / 2 * share), _WIDEST_REACH)

    def _chance(
        self, cycles: float, start: float, end: float, at: Callable[[float], Estimate]
    ) -> Chance | None:
        if end <= 0:
            return Chance(0.0)
        before, after = at(start) if start > 0 else Estimate.of_pf(start, 0.0), at(end)
        if before.status == "failed" or after.status == "failed":
            return None
        assert before.pf is not None and after.pf is not None
        assert before.reliability is not None and after.reliability is not None
        failing = after.pf - before.pf if after.pf < 0.5 else before.reliability - after.reliability
        if not before.reliability:
            return None
        share = max(failing, 0.0) / before.reliability
        # At a steady rate over the span.
        part = min((self.period or end) / (end - start), 1.0) if start > 0 else 1.0
        hazard = -math.expm1(part * math.log1p(-share)) if share < 1 else 1.0
        if not after.interval:
            return Chance(hazard, reliability=before.reliability)
        if not hazard:
            return Chance(0.0, (0.0, min(after.interval[1] / before.reliability, 1.0)), math.inf)
        rarer = max(min(after.pf, before.reliability), failing)
        cov = (after.interval[1] - after.interval[0]) / (2 * _Z * rarer)
        if self.solution.is_smooth:
            return Chance(hazard, (hazard * max(1 - _Z * cov, 0), min(hazard * (1 + _Z * cov), 1)))
        cov *= math.sqrt(rarer / failing / max(1 - rarer, 0.5))
        return Chance(hazard, interval_of_cov(hazard, cov), cov)
