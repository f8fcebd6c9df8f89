"""Weighted candidates, and how much probability the surrogate may have put on the wrong side.

Each output is shifted by some standard deviations of Kriging, toward failure and away from it, and
the exact laws are applied. The probability that changes side at two standard deviations, as a share
of the rarer side's, is the error bound.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import special

from fatrel.formula.graph import Node, as_node
from fatrel.formula.program import compile_graph
from fatrel.kernels.arrays import Floats
from fatrel.probability.mixture import Gaussian, Mixture
from fatrel.solvers.core.invalid_outcomes import with_nan_settled
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import RunContext
from fatrel.solvers.importance.adaptive import sample_adaptively
from fatrel.solvers.surrogate.shared.kriging_state import KrigingState
from fatrel.solvers.surrogate.shared.spot_checks import normal_of
from fatrel.solvers.surrogate.shared.substitution import on_surrogates

# A rarer level is learnt only as far as one of this probability would be.
RAREST = 1e-8
# The outputs are shifted by these numbers of standard deviations.
_SHIFTS = (0.5, 1.0, 2.0, 4.0)
USUAL, WIDE = _SHIFTS.index(2.0), _SHIFTS.index(4.0)
# The chance of an error about that large. Student's tails, since the variance is an estimate.
_CHANCES = -np.diff(special.stdtr(4, -np.array([0.0, 0.75, 1.5, 3.0, np.inf])))
_SCALES = (1.0, 1.5, 2.0, 3.0)  # standard deviations of the widened normals among the candidates
_WIDENED_SHARE = 0.3  # of the candidates: regions not yet predicted against precision in pf
# On the surrogate: a better proposal against time, at no call.
_SEARCH = Budget("random", 20_000, None)
_CHECKING_SHARE = 1e-3  # small, so that it decides only where nothing may change side

IntervalValues = Mapping[Node, float]  # values of interval variables


@dataclass(frozen=True)
class Misclassification:
    """Probabilities are of each level's rarer side. `lost` and `gained` have a row per shift."""

    points: Floats  # in the response's own normal space
    learning_value: Floats  # each point's worth as a call
    is_survival: np.ndarray
    probability: Floats
    noise: Floats  # the standard error of `probability`
    lost: Floats
    gained: Floats

    @property
    def pf(self) -> Floats:
        return np.where(self.is_survival, 1 - self.probability, self.probability)

    @property
    def error(self) -> Floats:
        """The bound on each level's relative error."""
        moved = np.maximum(self.lost[USUAL], self.gained[USUAL])
        return moved / np.maximum(self.probability, RAREST)

    def agrees_with(self, pf: Floats, noise: Floats, tolerance: float) -> np.ndarray:
        """For each level, whether another estimate is as near as the tolerance and chance allow."""
        allowed = tolerance * np.maximum(self.probability, RAREST) + 3 * np.hypot(self.noise, noise)
        return abs(pf - self.pf) <= allowed


@dataclass(frozen=True)
class CandidatePool:
    """Where to look, with `fixed_intervals` held and other interval variables taken as uniform."""

    fixed_intervals: IntervalValues
    leaves: tuple[Node, ...]  # the coordinates of the proposal
    proposal: Mixture

    @classmethod
    def around_failure(
        cls, state: KrigingState, fixed_intervals: IntervalValues, seed: int
    ) -> "CandidatePool":
        surrogate = on_surrogates(state.training.problem, state.models)
        fixed = surrogate.substituted(
            {leaf: as_node(value) for leaf, value in fixed_intervals.items()}
        )
        assert fixed.scalar
        origin = np.zeros(fixed.space.dimension)
        widened = Mixture.of(*(Gaussian.round(origin, scale**2) for scale in _SCALES))
        if not origin.size:
            return cls(fixed_intervals, (), widened)
        found = sample_adaptively(fixed.scalar, _SEARCH, RunContext(seed)).proposal
        blend = Mixture.blend([(1 - _WIDENED_SHARE, found), (_WIDENED_SHARE, widened)])
        return cls(fixed_intervals, fixed.space.leaves, blend)

    def misclassification(
        self, state: KrigingState, size: int, rng: Generator
    ) -> Misclassification:
        problem, space = state.training.problem, state.training.problem.space
        drawn = self.proposal.place(rng.standard_normal((len(self.leaves), size)), rng.random())
        weights = self.proposal.importance_weights(drawn) / size
        rows = dict(zip(self.leaves, drawn, strict=True)) | {
            leaf: np.full(size, normal_of(problem, leaf, value))
            for leaf, value in self.fixed_intervals.items()
        }
        u = np.array([rows.get(leaf, np.zeros(size)) for leaf in space.leaves])
        response_space = state.training.space
        read = [space.leaves.index(leaf) for leaf in response_space.leaves]
        points = state.training.in_its_space(u, space)
        outcomes = _outcomes(state, space.program(space.leaves).evaluate(u), read)
        return _tallied(problem.level_values, points, weights, *outcomes)


def _outcomes(state: KrigingState, x: Floats, read: list[int]) -> tuple[Floats, Floats, Floats]:
    """The outcome as predicted, and the least and greatest that each shift gives.

    The outputs share their training points and so err together: each moves in its own harmful
    direction, all at once.
    """
    problem = state.training.problem
    nodes = [*problem.space.leaves, *state.training.outputs.values()]
    laws = compile_graph([problem.indicative_outcome], list(dict.fromkeys(nodes)))

    def outcome(fitted: Floats) -> Floats:
        rows = dict(zip(nodes, [*x, *state.unscaled(fitted)], strict=True))
        return with_nan_settled(problem, laws.evaluate(np.array(list(rows.values())))[0])

    means, stds = state.predict(x[read])
    if len(means) > 1:
        alone = [_SHIFTS[USUAL] * stds * axis[:, None] for axis in np.eye(len(means))]
        stds = stds * [np.where(outcome(means + s) < outcome(means - s), -1, 1) for s in alone]
    central = outcome(means)
    pairs = np.array([[outcome(means + side * k * stds) for side in (-1, 1)] for k in _SHIFTS])
    least = np.minimum.accumulate(np.minimum(pairs.min(axis=1), central))
    return central, least, np.maximum.accumulate(np.maximum(pairs.max(axis=1), central))


def _tallied(
    thresholds: Floats, points: Floats, weights: Floats, central: Floats, low: Floats, high: Floats
) -> Misclassification:
    learning_value, levels = np.zeros(weights.size), []
    for threshold in thresholds:
        fails = central <= threshold
        is_survival = weights[fails].sum() > weights[~fails].sum()
        inside = weights * (fails != is_survival)
        flipped = weights * np.where(fails, high > threshold, low <= threshold)
        lost, gained = (flipped * (inside > 0)).sum(axis=1), (flipped * (inside == 0)).sum(axis=1)
        # Where nothing may change side, calls go to the rarer side itself, as a check.
        worth = (_CHANCES[:, None] * flipped).sum(axis=0) + _CHECKING_SHARE * inside
        learning_value += worth / max(inside.sum(), gained[USUAL], RAREST)
        levels.append((is_survival, inside.sum(), inside.std() * inside.size**0.5, lost, gained))
    sides, probability, noise, lost, gained = (np.array(c).T for c in zip(*levels, strict=True))
    return Misclassification(points, learning_value, sides, probability, noise, lost, gained)
