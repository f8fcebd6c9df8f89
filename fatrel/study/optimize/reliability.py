"""How far a design is from its target, in each scenario.

The reserve is the reliability index of the target's measure, less that of the target.
"""

import math
import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats
from fatrel.model.point_function import RunError
from fatrel.probability.mixture_fit import effective_size
from fatrel.problems.problem import Problem, ScalarProblem
from fatrel.problems.service import Service, Target
from fatrel.solvers.analyses.interval_bounds import interval_leaves
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.core.dispatch import is_fracture
from fatrel.solvers.core.invalid_outcomes import with_nan_settled
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import Options, RunContext
from fatrel.solvers.core.streams import Stream
from fatrel.solvers.importance.adaptive import sample_adaptively, weighted_sample
from fatrel.solvers.registry import SOLVERS

FARTHEST = 30.0  # the reserve where no part fails, and minus that where all do
_SEARCH = Budget("random", 400_000, 0.05)  # that finds the failure regions for a common sample
_MOST_NUMBERS = 2**23  # in a common sample
_ALMOST_ONE = 1 - 1e-12
_FEWEST_IN_SPAN = 100  # effective samples, for the hazard before the last span
_SHELL = 0.35  # the least share of the failures from which a common sample takes the hazard


@dataclass(frozen=True)
class Reserve:
    """`error` is half the width of its 95% interval."""

    value: float
    error: float = 0.0


def target_of(problem: Problem) -> Target:
    assert problem.service.target
    return problem.service.target


def targets_of(problem: Problem) -> list[Target]:
    """The case's `target`, and a rotor's `target_risk` as a pf."""
    targets = [problem.service.target] if problem.service.target else []
    pf = problem.pf_of_target_risk
    return targets + ([Target("pf", min(pf, _ALMOST_ONE))] if pf else [])


def reserve_of(probability: float, target: Target) -> float:
    index = special.ndtri(target.probability) - special.ndtri(probability)
    return float(np.clip(index, -FARTHEST, FARTHEST))


def with_precision(options: Options, cov: float) -> Options:
    """A case that fixes its solver's precision keeps it."""
    keys: dict[str, object] = {"sensitivity": False}
    if options.method == "auto" and "target_cov" not in options.model_fields_set:
        keys["target_cov"] = cov
    return options.model_copy(update=keys)


def solved_reserve(problem: Problem, options: Options, run: RunContext) -> Reserve:
    """The least over its targets. Raises `InputError` if the solver has no answer."""
    aimed = (replace(problem.service, target=target) for target in targets_of(problem))
    found = (_solved_reserve(replace(problem, service=each), options, run) for each in aimed)
    return min(found, key=lambda each: each.value)


def _solved_reserve(problem: Problem, options: Options, run: RunContext) -> Reserve:
    target = target_of(problem)
    if (scalar := problem.scalar) and problem.is_certain:
        return _certain_reserve(scalar)
    if not target.is_hazard:
        problem = _at_last_level(problem)
    try:
        with redirect_stdout(sys.stderr):
            solution = SOLVERS[options.method].solve(replace(problem, risks=()), options, run)
    except RunError as error:
        raise InputError(error.cause, "Narrow the ranges under 'vary'.") from None
    last = solution.estimates[int(problem.level_values.argmax())]
    if last.failure or last.pf is None:
        raise InputError(f"{options.name} has no answer: {last.failure}", "")
    probability, interval = last.pf, last.interval
    if target.is_hazard:
        [row] = solution.tables["target"]
        if row["value"] is None:  # no part lasts until the last period
            return Reserve(-FARTHEST)
        probability = Target(target.measure, row["value"]).probability
        known = [
            each for each in solution.tables["hazard"] if each["hazard"] and each["hazard_high"]
        ]
        worst = max(known, key=lambda each: each["hazard"], default=None)
        ends = ("hazard_low", "hazard_high")
        low, high = (probability * worst[end] / worst["hazard"] if worst else 0 for end in ends)
        interval = (low, high) if worst else None
    if not interval or not 0 < probability < 1:
        return Reserve(reserve_of(probability, target))
    low, high = (reserve_of(min(end, 1.0), target) for end in interval)
    return Reserve(reserve_of(probability, target), min((low - high) / 2, 1.0))


def _at_last_level(problem: Problem) -> Problem:
    """pf only rises, so that level decides. An inspection plan may need the others."""
    if is_fracture(problem):
        return problem
    cycles = (max(problem.cycles),) if problem.cycles and problem.scalar else problem.cycles
    return replace(problem, cycles=cycles, service=Service())


def _certain_reserve(problem: ScalarProblem) -> Reserve:
    """With nothing random, pf is 0 or 1, and the margin says how near the change is."""
    outcome = np.array(problem.model.at_means([problem.outcome]))
    [margin] = problem.margin(outcome, max(problem.cycles, default=None))
    if math.isnan(margin):
        raise InputError(f"{problem.quantity} has no value", "")
    return Reserve(float(np.clip(np.arcsinh(margin), -FARTHEST, FARTHEST)))


def can_share_samples(problem: Problem, options: Options) -> bool:
    """Whether each sample has one cheap outcome, which alone decides."""
    return bool(
        problem.scalar
        and problem.space.dimension
        and SOLVERS[options.method].sampling
        and not (problem.evidence or problem.fleet or problem.is_slow or problem.reads_tables)
        and not (is_fracture(problem) and problem.has_chances)
        and not interval_leaves(problem)
    )


class CommonSample:
    """Weighted points about one design's failures, which serve the designs near it too.

    With these common random numbers, a difference between two designs is not one of sampling.
    """

    def __init__(self, problem: ScalarProblem, size: int, run: RunContext) -> None:
        self._period = problem.service.period if target_of(problem).is_hazard else None
        self._target, self._names = target_of(problem), problem.space.names
        last = _at_last_level(problem)
        assert last.scalar
        proposal = sample_adaptively(last.scalar, _SEARCH, run).proposal
        size = min(problem.affordable(size), _MOST_NUMBERS // problem.space.dimension)
        counted = CountedOutcome.of(problem, run.seed)
        sample = weighted_sample(counted, proposal, size, Stream.COMMON_SAMPLE)
        self.points, self.weights = sample.points, sample.weights / size
        lives, level = with_nan_settled(problem, sample.outcomes), problem.level_values.max()
        self.fails = lives <= level
        self._ends = self._spans(lives, level, self._period) if self._period else np.empty(0)

    def _spans(self, lives: Floats, level: float, period: float) -> Floats:
        """The ends of those over which the hazard is taken, since it may peak before the last."""
        if not self.fails.any():
            return np.array([0.0, level])
        order = np.argsort(-lives[self.fails])
        lives, weights = lives[self.fails][order], self.weights[self.fails][order]
        ends = [level]
        while ends[-1] > 0 and (left := weights * (lives <= ends[-1])).any():
            # A short period holds too few samples; a longer one varies with the design alike.
            shares = np.cumsum(left)
            start = min(lives[np.searchsorted(shares, _SHELL * shares[-1])], ends[-1] - period)
            start = start if start >= period else period if ends[-1] >= 2 * period else 0.0
            if (
                ends[1:]
                and effective_size(left * ((lives > start) | (start == 0))) < _FEWEST_IN_SPAN
            ):
                break
            ends.append(start)
        return np.array(ends[::-1])

    def reserve(self, problem: Problem) -> float:
        scalar = problem.scalar
        if not scalar or problem.space.names != self._names:
            raise InputError("the question reads other variables at this design", "")
        outcomes = problem.space.program([scalar.outcome]).evaluate(self.points)[0]
        if problem.on_nan == "error" and np.isnan(outcomes).mean() > 0.5:
            raise InputError(f"{problem.quantity} has no value", "Check the formulas.")
        outcomes, level = with_nan_settled(scalar, outcomes), problem.level_values.max()
        failed, whole = self.weights @ (outcomes <= level), self.weights @ (outcomes > level)
        if self._period and failed < 0.5:
            before = np.array([self.weights @ (outcomes <= end) * (end > 0) for end in self._ends])
            hazards = np.diff(before) / (1 - before[:-1]) * self._period / np.diff(self._ends)
            return reserve_of(hazards.max(), self._target)
        if failed < 0.5:
            return reserve_of(failed, self._target)
        index = special.ndtri(self._target.probability) + special.ndtri(min(whole, 0.5))
        return float(max(index, -FARTHEST))

    def typical_failures(self, count: int, random: np.random.Generator) -> Floats:
        """Points of u, or any of the sample if it has no failure."""
        chances = self.weights * self.fails if self.fails.any() else self.weights
        return self.points[:, random.choice(chances.size, count, p=chances / chances.sum())]
