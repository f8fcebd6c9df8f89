"""The stress, the strain and the damage at a notch, for each loop of a history."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from fatrel.formula.graph import Node, as_node, variable
from fatrel.formula.program import Program, compile_graph
from fatrel.kernels.arrays import Floats, Value
from fatrel.physics.hysteresis import Reversals, add_along_branches, reversals_of
from fatrel.physics.neuber import neuber_stress
from fatrel.physics.strain_life import strain_life_morrow, strain_life_swt

MeanRule = Literal["swt", "morrow", "none"]

_ENTRIES = 2**14  # reversals times samples at a time, to stay in cache


class NotchInputs(NamedTuple):
    """The elastic notch stress is `scale` times the load, plus `offset`. Stresses are in MPa."""

    scale: Value
    offset: Value
    E: Value
    K: Value
    n: Value
    sigma_f: Value
    epsilon_f: Value
    b: Value
    c: Value


@dataclass(frozen=True, eq=False)
class Notch:
    """Neuber's rule on each branch. Inputs are rows in the order of `NotchInputs`.

    `lowest` is the history's lowest load, which `reversals` may lack.
    """

    reversals: Reversals
    lowest: float
    rule: MeanRule

    @classmethod
    def of(cls, history: Floats, rule: MeanRule) -> "Notch":
        return cls(reversals_of(history), float(history.min()), rule)

    def __call__(self, *inputs: Floats) -> Floats:
        """The damage of one pass, for each sample."""
        rows, counts = np.array(inputs), self.reversals.counts
        step = max(_ENTRIES // counts.size, 1)
        return np.concatenate(
            [
                counts[counts > 0] @ self.damages(rows[:, at : at + step])
                for at in range(0, rows.shape[1], step)
            ]
        )

    def damages(self, inputs: Floats) -> Floats:
        """Of one occurrence of each loop; shape (loops, samples)."""
        stress, strain = self._changes(inputs)
        closes = self.reversals.counts > 0
        half = stress[closes] / 2
        add_along_branches(stress, self.reversals.origins)
        loops = [abs(strain[closes]) / 2, stress[closes] - half, abs(half)]
        [damage] = _evaluated(_damage_program(self.rule), *loops, inputs[2], *inputs[5:])
        return damage

    def path(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The local stress and strain at each reversal; shape (reversals, samples)."""
        stress, strain = self._changes(inputs)
        for changes in stress, strain:
            add_along_branches(changes, self.reversals.origins)
        return stress, strain

    def _changes(self, inputs: Floats) -> tuple[Floats, Floats]:
        """Along each branch. The first reversal gets its values themselves."""
        (scale, offset), (loads, origins, _) = inputs[:2], self.reversals
        top, bottom = scale * loads[0] + offset, scale * self.lowest + offset
        # The larger extreme lies on the cyclic curve, and the other on a branch from it.
        is_top = abs(top) >= abs(bottom)
        elastic = np.outer(np.append(0.0, loads - loads[origins]), scale / 2)
        elastic[0] = np.where(is_top, top, bottom)
        elastic[1] = np.where(is_top, 0.0, (top - bottom) / 2)
        local = _evaluated(_neuber_program(), elastic, *inputs[2:5])
        local[:, 1:] *= 2
        local[:, 1] += local[:, 0]
        return local[0, 1:], local[1, 1:]


def _evaluated(program: Program, first: Floats, *others: Floats) -> Floats:
    inputs = np.empty((1 + len(others), *first.shape))
    for row, values in zip(inputs, (first, *others), strict=True):
        row[...] = values
    outputs = program.evaluate(inputs.reshape(len(inputs), -1))
    return outputs.reshape(len(outputs), *first.shape)


def history_damage(rule: MeanRule, history: Floats, material: Floats) -> float:
    """Of one pass of the elastic notch stress. `material` is in the order of `NotchInputs`."""
    with np.errstate(all="ignore"):
        return float(Notch.of(history, rule)(*np.append([1.0, 0.0], material)[:, None])[0])


def lone_loop_damage(rule: MeanRule, amplitude: Value, mean: Value, *material: Value) -> Node:
    """Of an elastic cycle with no larger one before it, to rank places and planes by."""
    E, K, n, *curve = material
    stress, strain = _neuber(amplitude, E, K, n)
    extreme = _neuber(amplitude + abs(mean), E, K, n)[0] - stress
    return as_node(_damage(rule, strain, np.where(mean < 0, -extreme, extreme), stress, E, *curve))


def _neuber(elastic: Value, E: Value, K: Value, n: Value) -> tuple[Value, Value]:
    stress = neuber_stress(elastic, E, K, n)
    return stress, np.where(np.equal(stress, 0), 0.0, elastic * (elastic / stress) / E)


def _damage(
    rule: MeanRule, strain: Value, mean: Value, amplitude: Value, *material: Value
) -> Value:
    if rule == "swt":
        return 1 / strain_life_swt(strain, mean + amplitude, *material)
    return 1 / strain_life_morrow(strain, mean if rule == "morrow" else 0.0, *material)


@cache
def _neuber_program() -> Program:
    inputs = [variable(name) for name in ("S", "E", "K", "n")]
    return compile_graph(_neuber(*inputs), inputs)


@cache
def _damage_program(rule: MeanRule) -> Program:
    names = "strain_amplitude", "mean", "amplitude", "E", "sigma_f", "epsilon_f", "b", "c"
    inputs = [variable(name) for name in names]
    return compile_graph([_damage(rule, *inputs)], inputs)
