"""A part's risk, and the tables that show it."""

from dataclasses import dataclass, replace

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.model.model import Rows
from fatrel.physics.fracture.geometry import CRACK_TYPES
from fatrel.problems.crack_growth.question import AnomalyProblem
from fatrel.solvers.core.messages import warning
from fatrel.solvers.core.solution import Estimate
from fatrel.solvers.core.tables import curve_row

CURVE_POINTS = 100  # a smoother curve against the time for each row

_MOST_ZONE_ROWS = 20_000  # zones times levels; beyond it, `zones` shows the last level alone
_FEW_EXPECTED = 0.1  # anomalies per part; with more, their shared factors get a warning


@dataclass(frozen=True)
class Risk:
    """Expected fractures per part (eq. 13), at rising `times`."""

    times: Floats
    total: Floats
    low: Floats
    high: Floats
    zones: Floats  # (zones, times)
    sites: Floats | None = None  # at the last time


def curve_times(problem: AnomalyProblem, points: int = CURVE_POINTS) -> Floats:
    even = max(problem.cycles) * np.arange(1, points + 1) / max(points, 1)
    return np.union1d(problem.cycles, [float(f"{time:.13g}") for time in even])


def _pf(expected: float) -> float:
    """Anomalies fall independently, so this is the chance of at least one fracture."""
    return float(-np.expm1(-expected))


def estimates_of(problem: AnomalyProblem, risk: Risk) -> list[Estimate]:
    # A high draw of a factor raises the risk of every anomaly in the part at once, so pf can be
    # too high even where few fractures are expected.
    are_many = problem.anomalies[problem.zoning.stress > 0].sum() > _FEW_EXPECTED
    estimates = []
    for cycles, at in zip(problem.cycles, np.searchsorted(risk.times, problem.cycles), strict=True):
        estimate = Estimate.of_pf(cycles, _pf(risk.total[at]), float(np.exp(-risk.total[at])))
        estimate = replace(estimate, interval=(_pf(risk.low[at]), _pf(risk.high[at])))
        if are_many and risk.total[at] > 0 and problem.space.dimension:
            text = (
                "Several anomalies in one part are likely, and they share its scatter "
                "factors. pf treats them as independent, and so may be too high."
            )
            estimate = estimate.with_messages(warning("frequent_anomalies", text))
        estimates.append(estimate)
    return estimates


def tables_of(problem: AnomalyProblem, risk: Risk) -> dict[str, Rows]:
    columns = (map(_pf, expected) for expected in (risk.total, risk.low, risk.high))
    curve = list(map(curve_row, risk.times, *columns))
    levels = np.searchsorted(risk.times, problem.cycles).tolist()
    tables: dict[str, Rows] = {
        "risk": [_risk_row(curve[at], problem) for at in levels],
        "zones": _zone_rows(problem, risk, levels),
        "curve": curve,
    }
    return tables | _element_risk(problem, risk)


def _risk_row(point: dict[str, float], problem: AnomalyProblem) -> dict[str, float | str]:
    cycles, target = point["cycles"], problem.target_risk
    per_cycle, low, high = (point[key] / cycles for key in ("pf", "pf_low", "pf_high"))
    verdict = "meets" if high <= target else "exceeds" if low > target else "undecided"
    if verdict != "exceeds" and not problem.has_target_at(cycles):
        verdict = "no target"
    return {
        "cycles": cycles,
        "pf": point["pf"],
        "events_per_cycle": per_cycle,
        "target_risk": target,
        "ratio_to_target": per_cycle / target,
        "verdict": verdict,
    }


def _zone_rows(problem: AnomalyProblem, risk: Risk, levels: list[int]) -> Rows:
    zoning, count = problem.zoning, len(problem.zoning.names)
    volumes, anomalies = problem.by_zone(zoning.volume), problem.by_zone(problem.anomalies)
    stresses = np.full(count, -np.inf)
    np.maximum.at(stresses, zoning.zone, zoning.stress)
    born_as = (zoning.surface_at == 0).astype(int) + (zoning.corner_at == 0)
    present = np.array([problem.by_zone(1.0 * (born_as == kind)) > 0 for kind in range(3)])
    cracks = [CRACK_TYPES[kinds.argmax()] if kinds.sum() == 1 else "mixed" for kinds in present.T]
    return [
        {
            "zone": name,
            "cycles": risk.times[at],
            "crack": cracks[zone],
            "stress": stresses[zone],
            "volume": volumes[zone],
            "anomalies": anomalies[zone],
            "conditional_pf": risk.zones[zone, at] / anomalies[zone] if anomalies[zone] else None,
            "pf": _pf(risk.zones[zone, at]),
            "share": risk.zones[zone, at] / risk.total[at] if risk.total[at] else None,
        }
        for at in (levels if count * len(levels) <= _MOST_ZONE_ROWS else [max(levels)])
        for zone, name in enumerate(zoning.names)
    ]


def _element_risk(problem: AnomalyProblem, risk: Risk) -> dict[str, Rows]:
    """The risk per volume of each triangle of the table `section`."""
    element = problem.zoning.element
    if element is None or risk.sites is None or not problem.has_section:
        return {}
    pf, volume = (np.bincount(element, each) for each in (risk.sites, problem.zoning.volume))
    density = (pf / np.where(volume > 0, volume, np.nan)).tolist()
    return {"element_risk": [{"element": at, "risk_density": x} for at, x in enumerate(density)]}
