"""A blade as it runs, in nodes for the samples or in numbers for the variables' means."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from fatrel.formula.graph import Node, as_node, call
from fatrel.kernels.arrays import Value
from fatrel.model.model import Model
from fatrel.structures.blade.response import Modes, Wave, periodic_peak


class Harmonic(NamedTuple):
    order: int
    pressure: Value
    phase: Value
    mode: int | None  # the index of the mode at whose frequency it acts, if not at its order


@dataclass(frozen=True, eq=False)
class State:
    speed: Value  # rpm
    rate: Value  # sqrt(EI/ρAL⁴) at the root, 1/s
    stress_unit: Value  # that of `Bending`, per unit of pressure
    factors: Sequence[Value]
    dampings: Sequence[Value]
    harmonics: Sequence[Harmonic] = ()

    @property
    def spin(self) -> Value:
        return (self.speed * (np.pi / 30) / self.rate) ** 2

    def at_means(self, model: Model) -> Self:
        def numbers(*values: Value) -> list[float]:
            return model.at_means([as_node(value) for value in values])

        speed, rate, stress_unit = numbers(self.speed, self.rate, self.stress_unit)
        harmonics = []
        for order, *load, mode in self.harmonics:
            pressure, phase = numbers(*load)
            harmonics.append(Harmonic(order, pressure, phase, mode))
        factors, dampings = numbers(*self.factors), numbers(*self.dampings)
        return type(self)(speed, rate, stress_unit, factors, dampings, harmonics)

    def at_speed(self, speed: Value) -> Self:
        return replace(self, speed=speed)

    def with_more_modes(self, count: int) -> Self:
        """They take the last mode's damping, and its factor, which keeps them in order."""
        factors, dampings = (
            [*given, *[given[-1]] * count] for given in (self.factors, self.dampings)
        )
        return replace(self, factors=factors, dampings=dampings)

    def hertz(self, eigenvalue: Value) -> Value:
        return self.rate / (2 * np.pi) * np.sqrt(eigenvalue)

    def frequencies(self, eigenvalues: Value) -> list[Value]:
        return [factor * self.hertz(eigenvalues[at]) for at, factor in enumerate(self.factors)]

    def modes(self, eigenvalues: Value, shares: Value, static: Value) -> Modes:
        stresses = [self.stress_unit * share for share in shares[: len(self.factors)]]
        frequencies = self.frequencies(eigenvalues)
        return Modes(frequencies, self.dampings, stresses, self.stress_unit * static)

    def engine_order(self, order: Value) -> Value:
        return order * self.speed / 60

    def waves(self, modes: Modes) -> list[Wave]:
        return [
            modes.wave(self.engine_order(order) if mode is None else modes.frequencies[mode], *load)
            for order, *load, mode in self.harmonics
        ]

    def peak(self, waves: Sequence[Wave]) -> Value:
        """Engine orders keep their phases. Resonances drift, until all their crests meet."""
        if len(waves) == 1 or self.harmonics[0].mode is not None:
            return sum(wave.amplitude for wave in waves)
        peak = partial(periodic_peak, tuple(harmonic.order for harmonic in self.harmonics))
        parts = [part for wave in waves for part in (wave.real, wave.imaginary)]
        if isinstance(parts[0], Node):
            return call(peak, parts)[0]
        return peak(*parts)
