"""One place that can govern, as the question's ordinary problem.

Its cycles are counted once, in the sample where it was found worst. In any other sample they are
scaled by the size of the varying tensor, and shifted by the steady one. That is exact while the
loads keep their proportions. One further factor on the stress makes up for the rest.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fatrel.formula.graph import Node, as_node, named, variables_of
from fatrel.formula.program import Program, compile_graph
from fatrel.kernels.arrays import Floats, Value
from fatrel.model.loads.cycles import CountedCycles, Record
from fatrel.physics.multiaxial.counting import cycles_of
from fatrel.problems.field.assessment import FROBENIUS, Assessment, Method, Sample, tensor_sizes
from fatrel.problems.field.life_law import LifeLaw, LocalLoad
from fatrel.problems.field.probes import Probes
from fatrel.problems.field.superposition import LoadSequence, Superposition
from fatrel.problems.problem import ScalarProblem

_WIDEST = 3.5  # ln of the largest factor that is sought
_BISECTIONS = 32
SAME_DAMAGE = 0.003  # in logarithms; condensing the cycles may err by nearly as much


@dataclass(frozen=True, eq=False)
class Site:
    """`factor` is 1 in `problem`, until it is replaced. `damage` has the trace in it."""

    node: int
    problem: ScalarProblem
    damage: Node
    factor: Node
    leaves: tuple[Node, ...]

    @cached_property
    def _program(self) -> Program:
        return compile_graph([self.damage], [*self.leaves, self.factor])

    def log_damages(self, points: Floats, log_factors: Value) -> Floats:
        factors = np.broadcast_to(np.exp(log_factors), (1, points.shape[1]))
        with np.errstate(all="ignore"):
            return np.log(self._program.evaluate(np.vstack([points, factors]))[0])

    def log_factors(self, points: Floats, wanted: Floats, highest: float) -> Floats:
        """Those that give each point its ln damage, counted up to `highest`. NaN if none does."""
        low, high = np.full((2, wanted.size), [[-_WIDEST], [_WIDEST]])
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_over = self.log_damages(points, middle) >= wanted
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        as_it_is = np.minimum(self.log_damages(points, 0.0), highest)
        with np.errstate(invalid="ignore"):
            is_right = (abs(as_it_is - wanted) < SAME_DAMAGE) | (as_it_is == wanted)
        is_found = (abs(high) < 0.99 * _WIDEST) & ~(is_right & (wanted >= highest))
        return np.where(is_found, high, np.where(is_right, 0.0, np.nan))


def site_at(
    node: int,
    tensors: Floats,
    plane: Floats,
    sample: Sample,
    method: Method,
    law: LifeLaw,
    probes: Probes,
) -> Site:
    factor, sequences = named("stress factor", 1.0), method.superposition.sequences
    loads = [
        _local_load(each, tensors, plane, sample._replace(loads=values), method, factor)
        for each, values in zip(sequences, sample.loads.reshape(len(sequences), -1), strict=True)
    ]
    problem, damage = law.at_place(loads)
    for load in loads:
        amplitudes, _, counts = load.record.cycles
        trace = float(counts @ method.trace(amplitudes))
        damage = damage + trace * load.count * load.scale**method.power
    return Site(node, problem, damage, factor, probes.leaves)


def _local_load(
    sequence: LoadSequence,
    tensors: Floats,
    plane: Floats,
    sample: Sample,
    method: Method,
    factor: Node,
) -> LocalLoad:
    alone = replace(method, superposition=Superposition((sequence,)))
    [gains], [levels], _ = alone.superposition.split(sample.loads)
    squares, directions = np.linalg.eigh(sequence.products * (tensors * FROBENIUS @ tensors.T))
    forms = (directions * np.sqrt(np.maximum(squares, 0))).T[squares > 1e-14 * squares.max()]
    if not (forms @ gains).any():  # nothing moves in this sample, though it may in another
        gains = np.ones(gains.size)

    def at(levels: Floats) -> Assessment:
        return Assessment(alone, sample._replace(loads=np.concatenate([gains, levels, [1.0]])))

    signal, cycles = at(levels).signal(tensors, plane), _cycles(at(levels), tensors, plane)
    sizes, slopes = tensor_sizes(tensors), np.zeros(levels.size)
    for case in np.flatnonzero(sizes):
        if levels[case] or variables_of([sequence.levels[case]]):
            step = 1e-6 * (abs(signal).max() or sizes[case]) / sizes[case]
            moved = _cycles(at(levels + step * np.eye(levels.size)[case]), tensors, plane)
            slopes[case] = (_centre(moved, method.power) - _centre(cycles, method.power)) / step
    # Where a signed criterion jumps, the mean has no slope.
    slopes = np.clip(slopes, -2 * sizes, 2 * sizes)
    offset, size = float(slopes @ levels), float(np.linalg.norm(forms @ gains))
    cycles = cycles._replace(means=cycles.means - offset)
    scale: Value = 1.0
    if size:
        scale = np.sqrt(sum(_combined(form / size, sequence.gains) ** 2 for form in forms))
    key = "site", hashlib.sha256(np.array(cycles).tobytes()).hexdigest()
    return LocalLoad(
        sequence.name,
        Record(key, cycles, None),
        signal - offset,
        factor * scale,
        _combined(slopes, sequence.levels),
        sequence.count,
    )


def _cycles(assessment: Assessment, tensors: Floats, plane: Floats) -> CountedCycles:
    found, _ = cycles_of(tensors[None], plane[None], assessment.criterion, assessment.states)
    if found.size:
        return CountedCycles(*found.copy())
    # A steady stress does no damage, though it can be an overload.
    return CountedCycles(np.zeros(1), assessment.signal(tensors, plane)[:1], np.ones(1))


def _centre(cycles: CountedCycles, power: int) -> float:
    """The mean stress at the centre of the damage."""
    amplitudes, means, counts = cycles
    weights = counts * ((amplitudes / (amplitudes.max() or 1)) ** power + 1e-300)
    return float(weights @ means / weights.sum())


def _combined(weights: Floats, nodes: tuple[Node, ...]) -> Node:
    terms = [w * node for w, node in zip(weights.tolist(), nodes, strict=True) if w]
    return as_node(sum(terms[1:], terms[0]) if terms else 0.0)
