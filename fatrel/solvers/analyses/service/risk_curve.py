"""What is known of pf and the hazard over a life, by whichever method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from fatrel.probability.intervals import Interval

# Of the failures up to the last level. The first ones are finer, as an early peak may hold few.
BUSY_SHARES = (0.002, 0.005, 0.01, *(step / 40 for step in range(1, 40)))


@dataclass(frozen=True)
class Chance:
    """A probability, with its 95% interval and its CoV if the method has a measure of them."""

    value: float
    interval: Interval | None = None
    cov: float = 0.0
    reliability: float = 1.0  # at the start of its period

    @property
    def low(self) -> float:
        return self.interval[0] if self.interval else self.value

    @property
    def high(self) -> float:
        return self.interval[1] if self.interval else self.value


class RiskCurve(ABC):
    """pf or the hazard, against the cycles.

    Attributes
    ----------
    calls
        Spent so far, beyond the solver's own.
    is_cheap
        Whether it may be asked freely, and beyond the last level.
    scan_points
        How many it takes on each grid of a scan.
    farthest
        How many times the last level a cheap one may be asked for.
    is_continuous
        Whether a peak may lie between the times of a scan, and not just at an inspection.
    """

    calls: int = 0
    is_cheap: bool = True
    scan_points: int = 24
    farthest: float = 1e6
    is_continuous: bool = False

    def busy_times(self, last: float) -> list[float]:
        """Up to `last`, times that split the failures evenly. A narrow peak holds some of them."""
        return []

    @abstractmethod
    def at(self, cycles: Sequence[float], limit: float | None = None) -> list[Chance | None]:
        """As accurately as the solver's budget allows; None where there is no answer.

        A value that is far from `limit` need only be shown to be so.
        """

    @abstractmethod
    def scan(self, cycles: Sequence[float]) -> list[Chance | None]:
        """Roughly, at little cost. It may leave any of them out."""
