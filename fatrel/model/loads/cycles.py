"""The one type of counted cycles, and a load that is made of them."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatrel.formula.graph import Node
from fatrel.kernels.arrays import Floats, Value


class CountedCycles(NamedTuple):
    """An entry for each kind of cycle. A half cycle has the count 0.5."""

    amplitudes: Floats
    means: Floats
    counts: Floats

    def at(self, index: NDArray[np.intp] | slice) -> "CountedCycles":
        return CountedCycles(*(column[index] for column in self))

    @classmethod
    def joined(cls, parts: Sequence["CountedCycles"]) -> "CountedCycles":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


class Reduction(NamedTuple):
    """Fewer cycles that stand for a load's."""

    cycles: CountedCycles
    is_exact: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """What one block, spectrum or history applies in one load cycle.

    Attributes
    ----------
    name
        Its key in the case, such as `blocks[0]`.
    cycles
        Fixed numbers, in the unit of the file.
    stresses
        From a cycle's amplitude and mean to those of the stress, which may be random.
    count
        How often all the cycles occur.
    peak, valley
        The highest and the lowest stress.
    reductions
        Ever larger stand-ins for `cycles`, given whether the law reads the mean.
    response
        Its random stresses and scales, by name.
    unit_carriers
        Values that have the unit of its stress, where that is declared.
    unit
        That of `cycles`, if their file gives one.
    weibull
        The shape and the scale of its ranges, if they follow that distribution.
    """

    name: str
    cycles: CountedCycles
    stresses: Callable[[Value, Value], tuple[Node, Node]]
    count: Node
    peak: Node
    valley: Node
    reductions: Callable[[bool], Iterator[Reduction]] | None = None
    response: Mapping[str, Node] = field(default_factory=dict)
    unit_carriers: Sequence[Node] = ()
    unit: str | None = None
    weibull: tuple[Node, Node] | None = None
    warnings: tuple[str, ...] = ()

    @property
    def typical_stresses(self) -> tuple[Node, Node]:
        """The amplitude and the mean at the centre of the damage, for a slope of 3."""
        amplitudes, means, counts = self.cycles
        weights = counts * (amplitudes / (amplitudes.max() or 1)) ** 3 + 1e-300
        return self.stresses(*(float(x @ weights / weights.sum()) for x in (amplitudes, means)))


@dataclass(frozen=True)
class Record:
    """Cycles as read from a table. `key` holds all that they depend on."""

    key: Hashable
    cycles: CountedCycles
    unit: str | None  # of the cycles, if the file or the case gives one
    warnings: tuple[str, ...] = ()
    written_unit: str | None = None  # if they were converted from it unasked


@dataclass(frozen=True)
class Series:
    """A history's loads in order, with what `Record` says of them."""

    loads: Floats
    unit: str | None
    warnings: tuple[str, ...]
    written_unit: str | None
