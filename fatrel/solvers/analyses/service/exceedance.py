"""When a risk first exceeds a limit, and how high it gets."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from fatrel.solvers.analyses.service.risk_curve import Chance, RiskCurve

_EARLIEST = 1e-3  # of the last level, for the scan
_STRIDE, _FARTHEST = 3.0, 1e6  # factors on the cycles, in seeking the other side of the limit
_FEW_LEFT = 0.01  # the reliability at which the seeking ends
_CHEAP_TRIALS, _COSTLY_TRIALS = 40, 4
_ROUGH_COV = 0.25
_REFINEMENTS, _REFINED_POINTS, _NOISY_STEPS = 2, 9, 8  # of the search for the top of a peak
_CLOSE = 1e-3  # in the logarithm of the risk, or of the cycles

Known = dict[float, Chance]


def scanned(curve: RiskCurve, first: float, last: float, jumps: Sequence[float]) -> Known:
    """The risk from `first` to `last` cycles. `jumps` are times at which it may fall."""
    even = np.linspace(0, last, curve.scan_points + 1)
    early = np.geomspace(_EARLIEST * last, last, curve.scan_points)
    busy = np.add(curve.busy_times(last), first / 2)
    times = np.concatenate([even, early, busy, jumps, [first]])
    times = np.unique(times[(times > 0) & (times >= first) & (times < last)]).tolist()
    chances = curve.scan(times) if times else []
    return {time: chance for time, chance in zip(times, chances, strict=True) if chance}


def greatest(curve: RiskCurve, at_levels: Mapping[float, Chance], between: Known) -> Chance:
    """That at a level, unless one between the levels is higher beyond doubt."""
    highest = max(at_levels.values(), key=lambda chance: chance.value)
    peak = max(between, key=lambda time: between[time].low, default=None)
    if peak is None or between[peak].low <= (
        highest.low if highest.cov > _ROUGH_COV else highest.high
    ):
        return highest
    chance, times = curve.at([peak])[0] or between[peak], sorted({*between, *at_levels})
    for _ in range(_REFINEMENTS * curve.is_continuous):
        # Noise may have put the scan's peak some steps from the true one.
        at, steps = times.index(peak), _NOISY_STEPS if chance.cov else 1
        low, high = times[max(at - steps, 0)], times[min(at + steps, len(times) - 1)]
        times = sorted({peak, *np.linspace(low, high, _REFINED_POINTS).tolist()})
        found = {time: each for time, each in zip(times, curve.scan(times), strict=True) if each}
        best = max(found, key=lambda time: found[time].low, default=peak)
        if best != peak and (other := curve.at([best])[0]) and other.value > chance.value:
            peak, chance = best, other
    return chance


def first_exceedance(curve: RiskCurve, known: Known, limit: float, first: float) -> float | None:
    """The cycles, which are at least `first`; None if the limit is not seen to be exceeded."""
    known, last = dict(known), max(known)
    for _ in range(_CHEAP_TRIALS if curve.is_cheap else _COSTLY_TRIALS):
        below, above = _bracket(known, limit)
        if above is None:
            trial = _STRIDE * max(known)
            are_few_left = known[max(known)].reliability < _FEW_LEFT
            if not curve.is_cheap or are_few_left or trial > curve.farthest * last:
                return None
        elif below is None:
            if above <= first or above < last / _FARTHEST:
                return first
            trial = max(above / _STRIDE, first)
        else:
            trial = _interpolated(known, below, above, limit)
            if math.log(above / below) < _CLOSE:
                break
        if (chance := curve.at([trial], limit)[0]) is None:
            break
        known[trial] = chance
        miss = abs(math.log(chance.value / limit)) if chance.value else math.inf
        if below and above and chance.cov < _ROUGH_COV and miss < max(_CLOSE, 2 * chance.cov):
            return _corrected(known, trial, below, above, limit)
        # A rough value on the wrong side of a precise one would hold the bracket in place.
        for time in (below, above):
            if (
                time
                and known[time].cov > 2 * chance.cov
                and known[time].low <= limit <= known[time].high
            ):
                del known[time]
    below, above = _bracket(known, limit)
    if not below or not above:
        return None
    # Too few samples may have failed to tell that the limit holds below.
    is_unseen = known[below].high > limit and known[below].cov > _ROUGH_COV
    return None if is_unseen else _interpolated(known, below, above, limit)


def _bracket(known: Known, limit: float) -> tuple[float | None, float | None]:
    above = min((time for time in known if known[time].value > limit), default=None)
    return max((time for time in known if above and time < above), default=None), above


def _probits(*values: float) -> list[float]:
    return [float(special.ndtri(value)) for value in values]


def _interpolated(known: Known, below: float, above: float, limit: float) -> float:
    """Straight in the probit against the logarithm of the cycles, or else halfway."""
    low, high, wanted = _probits(known[below].value, known[above].value, limit)
    share = (wanted - low) / (high - low) if math.isfinite(high - low) else 0.5
    return float(below * (above / below) ** min(max(share, 0.02), 0.98))


def _corrected(known: Known, trial: float, below: float, above: float, limit: float) -> float:
    """From a value close to the limit, along the bracket's slope."""
    low, high, wanted, found = _probits(
        known[below].value, known[above].value, limit, known[trial].value
    )
    share = (wanted - found) / (high - low) if math.isfinite(high - low) else 0.0
    return float(trial * (above / below) ** min(max(share, -1), 1))
