"""The samples at which the whole model is analysed, to learn how its life varies."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fatrel.formula.graph import Node, variables_of
from fatrel.formula.program import compile_graph
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model
from fatrel.model.space import space_of
from fatrel.probability.designs import DESIGNS
from fatrel.problems.field.assessment import Method, Sample
from fatrel.problems.field.life_law import LifeLaw

REACH = 6.0  # standard deviations along each variable: a place that governs only beyond is missed
_TOWARD_FAILURE = (-1.0, 5.0)
_SEARCHED, _SEARCH_WIDTH, _CHAINS, _STEPS = 4096, 2.5, 600, 30
_TEST_CYCLES = np.array([[1, 0.6, 0.3, 0.1, 0.6, 0.6, 2], [0, 0, 0, 0, 0.6, -0.6, 0]])


class Probes:
    """A point is a column of the values of `leaves`.

    A variable that scales the damage of every cycle alike stays at its mean, as it cannot change
    which place is the worst.
    """

    def __init__(self, model: Model, method: Method, law: LifeLaw, sensitivity: Node) -> None:
        self._parts = method.superposition.nodes, list(law.material), [sensitivity]
        inputs = [node for part in self._parts for node in part]
        self._model, self.space = model, space_of(model, inputs)
        self.leaves = self.space.leaves
        self.means = np.array(model.at_means(self.leaves))[:, None]
        self._values = compile_graph(inputs, self.leaves)
        self._leaves = self.space.program(self.leaves) if self.leaves else None
        self._moves = np.ones(len(self.leaves), bool)
        self.load_inputs = [node for node in self._parts[0] if variables_of([node])]

    def hold_scale_factors(self, method: Method, kept: Sequence[Node]) -> None:
        """But for the variables that `kept` read."""
        read = set(variables_of([*self._parts[0], *self._parts[2], *kept]))

        def log_damages(point: Floats) -> Floats:
            material = self.samples(point[:, None])[0].material
            amplitudes, means = method.stress * _TEST_CYCLES
            return np.log(method.cycle_damages(amplitudes, means, material))

        ends, moves = self.axes(), self._moves.copy()
        with np.errstate(all="ignore"):
            usual = log_damages(self.means[:, 0])
            for at, leaf in enumerate(self.leaves):
                moves[at] = leaf in read
                for end in ends[at, 2 * at : 2 * at + 2]:
                    point = self.means[:, 0].copy()
                    point[at] += (end - point[at]) / 2
                    other = log_damages(point)
                    is_finite = np.isfinite(usual)
                    moves[at] |= is_finite.sum() < 3 or (np.isfinite(other) != is_finite).any()
                    moves[at] |= is_finite.any() and not np.ptp((other - usual)[is_finite]) < 1e-9
        self._moves = moves

    @property
    def dimension(self) -> int:
        return int(self._moves.sum())

    @property
    def material_inputs(self) -> list[Node]:
        """The variables that move, and that no load reads."""
        of_loads = set(variables_of(self.load_inputs))
        of_law = set(variables_of([*self._parts[1], *self._parts[2]]))
        return [
            leaf
            for leaf, moves in zip(self.leaves, self._moves, strict=True)
            if moves and (leaf in of_law or leaf not in of_loads)
        ]

    def samples(self, points: Floats) -> list[Sample]:
        ends = np.cumsum([len(part) for part in self._parts[:2]])
        parts = (np.split(row, ends) for row in self._values.evaluate(points).T.copy())
        return [Sample(loads, material, float(last[0])) for loads, material, last in parts]

    def values(self, nodes: Sequence[Node], points: Floats) -> Floats:
        return compile_graph(nodes, self.leaves).evaluate(points)

    def axes(self) -> Floats:
        """Each variable that moves at its high end, then at its low end."""
        directions = np.repeat(self.space.cholesky[self._moves], 2, axis=0)
        return self._at((directions * np.resize([REACH, -REACH], (len(directions), 1))).T)

    def usual(self, count: int) -> Floats:
        """The means, and points around them."""
        if not self.dimension:
            return self.means
        return np.hstack([self.means, self._at(1.5 * self._normal(count, 0)[0])[:, 1:]])

    def toward_failure(self, count: int, batch: int, rises: Floats) -> Floats:
        """From the bulk to the far tail. `rises` is the change in ln damage at each of the axes.

        Each point leans along a random mix of the harmful directions, since any may fail the part.
        """
        u, uniform = self._normal(count, batch)
        harms = np.maximum(rises, 0.0) ** 0.5 + 1e-9
        weights = harms[:, None] * np.random.default_rng(batch).exponential(
            size=(harms.size, count)
        )
        directions = self.space.cholesky[self._moves].T @ (weights[::2] - weights[1::2])
        low, high = _TOWARD_FAILURE
        lengths = (low + (high - low) * uniform) / np.linalg.norm(directions, axis=0)
        return self._at(u + directions * lengths)

    def failing(self, life: Node, levels: Sequence[float]) -> Floats:
        """Points like the parts that fail at the first level or the last, if any is in reach.

        Markov chains carry widely drawn failures to the likely ones.
        """
        space, random = space_of(self._model, [life, *self.leaves]), np.random.default_rng(0)
        program, ends = space.program([life]), sorted({min(levels), max(levels)})
        u = _SEARCH_WIDTH * random.normal(size=(space.dimension, _SEARCHED))
        [lives] = program.evaluate(u)
        starts = [np.flatnonzero(lives <= level) for level in ends]
        chains = [np.resize(each, _CHAINS // len(ends) * bool(each.size)) for each in starts]
        u, limits = u[:, np.concatenate(chains)], np.repeat(ends, list(map(len, chains)))
        for _ in range(_STEPS if u.size else 0):
            moved = 0.9 * u + 0.19**0.5 * random.normal(size=u.shape)
            u = np.where(program.evaluate(moved)[0] <= limits, moved, u)
        points = space.program(self.leaves).evaluate(random.permutation(u, axis=1))
        return np.where(self._moves[:, None], points, self.means)

    def _normal(self, count: int, batch: int) -> tuple[Floats, Floats]:
        design = DESIGNS["lhs"](len(self.leaves) + 1, count, 0, batch)
        return special.ndtri(design[1:]), design[0]

    def _at(self, u: Floats) -> Floats:
        if self._leaves is None or not u.size:
            return np.empty((len(self.leaves), 0))
        return np.where(self._moves[:, None], self._leaves.evaluate(u), self.means)
