"""The damage that one sample of the loads and the material does at given places."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fatrel.formula.program import Program
from fatrel.kernels.arrays import Floats
from fatrel.physics.multiaxial.counting import Indices, LoadStates, cycles_of, signal_of
from fatrel.physics.multiaxial.criteria import Criterion
from fatrel.physics.multiaxial.critical_plane import plane_grid, worst_planes
from fatrel.physics.multiaxial.damage_table import DamageTable
from fatrel.problems.field.superposition import Superposition

# Every cycle does this trace of damage, so that places below an endurance limit have an order.
TRACE = 1e-60
NO_DAMAGE = 1e-40  # a damage below this is only that trace

# Work is counted in load states, of about 5 ns each, and never timed: a result must not depend
# on the machine.
_CALL_WORK = 30
_MEMORY_WORK, _MEMORY_CALL_WORK = 50, 40_000  # for a law that follows the hysteresis
# Planes tried from the grid and from a good start; then the same for a shear criterion.
_TRIALS = {True: (300, 1600), False: (30, 70)}
_STATES_AT_ONCE = 2**16
_FIRST_TURN = 0.05  # rad, from a plane that is nearly the worst
ROUGH, SETTLED = 2e-3, 2e-5  # relative gains in damage at which a plane is left as it is
FROBENIUS = np.array([1.0, 1, 1, 2, 2, 2])  # how often each component stands in the matrix


class Sample(NamedTuple):
    """The values of `Superposition.nodes`, `LifeLaw.material` and the criterion's constant."""

    loads: Floats
    material: Floats
    sensitivity: float

    @property
    def is_valid(self) -> bool:
        """Far out, a variable may make no sense."""
        return not np.isnan(self.material).any() and bool(
            np.isfinite(np.append(self.loads, self.sensitivity)).all()
        )


class Pairs(NamedTuple):
    """A few pairs of load states that do about the damage of the whole loading.

    With all stresses raised by `margin`, they did at least that damage wherever that was tried.
    """

    states: Indices
    weights: Floats
    margin: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Method:
    """All that turns tensors and a sample into damage. It travels to a cluster's workers.

    Attributes
    ----------
    law
        From an amplitude, a mean and the material to the damage of a cycle.
    largest
        The size of the largest tensor of each load case.
    stress, power
        About the highest amplitude, and the slope of the life law there.
    """

    superposition: Superposition
    kind: int
    law: Program
    with_memory: Callable[[Floats, Floats], float] | None
    largest: Floats
    stress: float = 1.0
    power: int = 5

    def scaled_to(self, tensors: Floats, samples: Sequence[Sample]) -> "Method":
        """With the `stress` and the `power` of these samples, of which the first is the mean."""
        sizes, stress = tensor_sizes(tensors), 0.0
        for sample in samples:
            loads = self.superposition.states(sample.loads).likely_loads
            stress = stress or float((sizes @ np.ptp(loads, axis=1)).max()) / 3
        stresses = (stress or 1.0) * np.array([0.7, 1.0])
        with np.errstate(all="ignore"):
            low, high = np.log(self.cycle_damages(stresses, 0 * stresses, samples[0].material))
            slope = (high - low) / np.log(1 / 0.7)
        power = round(np.clip(slope, 3, 16)) if np.isfinite(slope) else self.power
        return replace(self, stress=stress or 1.0, power=power)

    def cycle_damages(self, amplitudes: Floats, means: Floats, material: Floats) -> Floats:
        inputs = np.empty((2 + material.size, amplitudes.size))
        inputs[0], inputs[1], inputs[2:] = amplitudes, means, material[:, None]
        return self.law.evaluate(inputs)[0]

    @property
    def criterion(self) -> Criterion:
        """Without its constant."""
        return Criterion(self.kind)

    def trace(self, amplitudes: Floats) -> Floats:
        return TRACE * (amplitudes / self.stress) ** self.power

    @property
    def count_work(self) -> int:
        """Of one count on one plane."""
        size = self.superposition.owners.size
        if self.with_memory:
            return size * _MEMORY_WORK + _MEMORY_CALL_WORK
        return size + _CALL_WORK

    def search_work(self, from_grid: bool) -> int:
        criterion = self.criterion
        trials = _TRIALS[from_grid][criterion.counts_shear]
        return criterion.has_planes * trials * (self.superposition.owners.size + _CALL_WORK)


class Assessment:
    """Arguments called `tensors` are (places, cases, 6), and `planes` are (places, peaks, 6)."""

    def __init__(self, method: Method, sample: Sample) -> None:
        self.method, self.sample = method, sample
        self.criterion = Criterion(method.kind, float(sample.sensitivity))
        self.states = method.superposition.states(sample.loads)

    @cached_property
    def table(self) -> DamageTable:
        return self.table_with(self.method.trace)

    def table_with(self, added: Callable[[Floats], Floats]) -> DamageTable:
        """Of the law plus a function of the amplitude."""

        def damage(amplitudes: Floats, means: Floats) -> Floats:
            of_law = self.method.cycle_damages(amplitudes, means, self.sample.material)
            # A law may have no value at stresses that no place reaches.
            return np.where(of_law >= 0, of_law, np.inf) + added(amplitudes)

        reach = 2 * self.method.largest @ abs(self.states.loads).max(axis=1)
        return DamageTable.of(damage, float(reach) or 1.0, self.method.power)

    def states_of(self, pairs: Pairs) -> LoadStates:
        superposition = self.method.superposition
        counts = superposition.split(self.sample.loads)[2][superposition.owners[pairs.states[::2]]]
        return LoadStates.of_pairs(self.states.loads[:, pairs.states], counts * pairs.weights)

    def estimated(
        self, tensors: Floats, pairs: Pairs, factor: float = 1.0
    ) -> tuple[Floats, Floats]:
        """The damage by the pairs, with the stresses times `factor`, and its worst planes."""
        grid, table = plane_grid(self.criterion.counts_shear), self.table.inflated(factor)
        states = self.states_of(pairs)
        return worst_planes(tensors, *grid, ROUGH, self.criterion, states, table)

    def counted(self, tensors: Floats, planes: Floats) -> Floats:
        """By the whole loading and the law itself, on each first plane."""
        damages, step = np.empty(len(tensors)), max(_STATES_AT_ONCE // self.states.size, 1)
        for start in range(0, len(tensors), step):
            part = slice(start, start + step)
            damages[part] = self._counted(tensors[part], np.ascontiguousarray(planes[part, 0]))
        return damages

    def _counted(self, tensors: Floats, planes: Floats) -> Floats:
        method, material = self.method, self.sample.material
        (amplitudes, means, counts), places = cycles_of(
            tensors, planes, self.criterion, self.states
        )
        traces = np.bincount(places, counts * method.trace(amplitudes), len(tensors))
        if method.with_memory:
            count = self.states.counts[0]
            signals = map(self.signal, tensors, planes)
            return traces + [count and count * method.with_memory(y, material) for y in signals]
        damages = np.where(counts > 0, method.cycle_damages(amplitudes, means, material), 0.0)
        return np.add(traces, np.bincount(places, counts * damages, len(tensors)), dtype=float)

    def signal(self, tensors: Floats, plane: Floats) -> Floats:
        """Of one place."""
        return signal_of(tensors, plane, self.criterion, self.states)

    def turned(self, tensors: Floats, planes: Floats, from_grid: bool) -> Floats:
        """The planes, turned until the whole loading's damage settles."""
        if not self.criterion.has_planes:
            return planes
        start = np.ascontiguousarray(planes), _FIRST_TURN, ROUGH / 4
        if from_grid:
            start = *plane_grid(self.criterion.counts_shear, is_fine=True), SETTLED
        return worst_planes(tensors, *start, self.criterion, self.states, self.table)[1]

    def refined(self, tensors: Floats, planes: Floats, from_grid: bool) -> tuple[Floats, Floats]:
        planes = self.turned(tensors, planes, from_grid)
        return self.counted(tensors, planes), planes


def tensor_sizes(tensors: Floats) -> Floats:
    """The Frobenius norm along the last axis, which no principal stress exceeds."""
    return np.sqrt(tensors**2 @ FROBENIUS)
