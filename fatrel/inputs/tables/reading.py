"""What `fatrel check` shows of a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """What was understood of one column or array. `low` and `high` are in `read_as`."""

    count: int
    unit: str | None  # as the file gives it
    read_as: str | None
    low: float | None = None
    high: float | None = None
