"""Sequential approximate optimisation with move limits.

At each design, differences give a quadratic model of the reserves. SLSQP finds the best design
within the move limits on that model, with the cheap formulas as they are. It never sees the
reserves themselves, whose sampling noise would stop its line search.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats
from fatrel.study.optimize.designs import Designs
from fatrel.study.optimize.reliability import FARTHEST

Function = Callable[[Floats], Floats]

_MOST_STEPS = 40
_FIRST_DIFFERENCE, _DIFFERENCES = 0.01, (2e-4, 0.04)  # in scaled coordinates
_WIDEST_MOVE = 1.0
_MOST_FOR_CROSS_TERMS = 6  # constants; with more, they would cost more than they save
_NEAR = 1.0  # a scenario with a larger reserve need not be modelled well


class Descent(NamedTuple):
    """`slopes` are those of the reserves; shape (scenarios, constants)."""

    design: Floats
    reserves: Floats
    slopes: Floats
    has_settled: bool


@dataclass(frozen=True)
class Quadratic:
    """Of several values, about a design."""

    centre: Floats
    values: Floats
    slopes: Floats
    curvatures: Floats

    def __call__(self, design: Floats) -> Floats:
        step = design - self.centre
        return self.values + (self.slopes + 0.5 * self.curvatures @ step) @ step


@dataclass
class Search:
    """
    Attributes
    ----------
    reserves_near
        From a design to the reserves as a function that holds near it.
    change
        That of a reserve over which differences are taken: well above its noise.
    """

    designs: Designs
    reserves_near: Callable[[Floats], Function]
    change: float
    is_curved: bool = True

    def descend(self, design: Floats, move: float, tolerance: float) -> Descent:
        reserves = self.reserves_near(design)
        here, last = reserves(design), np.zeros(design.size)
        differences = np.full(design.size, _FIRST_DIFFERENCE)
        for count in range(_MOST_STEPS):
            formulas = self.designs.formulas_near(design)
            model = self._model(design, here, reserves, formulas, differences)
            wanted = self._differences(model.slopes[: here.size][here < here.min() + _NEAR])
            if not count and (wanted < differences / 3).any():
                model = self._model(design, here, reserves, formulas, wanted)
            differences, slopes = wanted, model.slopes[: here.size]
            while True:
                trial = best_design(self.designs, formulas, design, move, model, here.size)
                step, expected = trial - design, model(trial)[: here.size]
                if abs(step).max() <= tolerance:
                    is_stuck = move <= tolerance and expected.min() < -self.change
                    return Descent(trial, expected, slopes, not is_stuck or not slopes.any())
                try:
                    further = self.reserves_near(trial)
                    there = further(trial)
                    if self._is_trusted(here, expected, there):
                        break
                except InputError:
                    pass
                move = abs(step).max() / 2.5
            if step @ last < -0.3 * np.linalg.norm(step) * np.linalg.norm(last):
                move = abs(step).max() / 2
            elif abs(step).max() > 0.99 * move:
                move = min(1.6 * move, _WIDEST_MOVE)
            design, reserves, here, last = trial, further, there, step
        return Descent(design, here, slopes, False)

    def _differences(self, slopes: Floats) -> Floats:
        return np.clip(self.change / (abs(slopes).max(axis=0) + 1e-300), *_DIFFERENCES)

    def _is_trusted(self, here: Floats, expected: Floats, there: Floats) -> bool:
        """Whether a step did about what the model said, or at least no harm."""
        if there.min() <= -FARTHEST:
            return False
        is_near = np.minimum(expected, there) < _NEAR
        allowed = 3 * self.change + 0.5 * np.minimum(np.maximum(abs(here), abs(expected - here)), 3)
        is_foretold = bool((abs(there - expected) <= allowed)[is_near].all())
        return is_foretold or bool(min(here.min(), 0) <= there.min() <= max(-here.min(), _NEAR))

    def _model(
        self, design: Floats, here: Floats, reserves: Function, formulas: Function, steps: Floats
    ) -> Quadratic:
        """Of the reserves, and of what the quick formulas leave out."""
        lower, upper = self.designs.bounds
        size, values = design.size, np.append(here, 0 * formulas(design))

        def change_at(step: Floats) -> Floats | None:
            other = design + step
            try:
                lacking = self.designs.formulas_at(other) - formulas(other)
                found = np.append(reserves(other), lacking)
            except InputError:
                return None
            # Where no sample fails, or all do, a difference says nothing.
            is_seen = np.append(
                np.maximum(abs(found[: here.size]), abs(here)) < FARTHEST, [1] * lacking.size
            )
            return np.where(is_seen, found - values, np.nan) if np.isfinite(found).all() else None

        slopes, curvatures = np.zeros((values.size, size)), np.zeros((values.size, size, size))
        inward = np.minimum(steps, (upper - lower) / 4) * np.where(
            upper - design < design - lower, -1, 1
        )
        for axis, h in enumerate(inward):
            is_inside = lower[axis] <= design[axis] - h <= upper[axis]
            ends = np.array([h, -h if is_inside else 2 * h])
            changes = [change_at(end * np.eye(size)[axis]) for end in ends]
            chords = np.array(
                [
                    np.nan * values if c is None else c / e
                    for c, e in zip(changes, ends, strict=True)
                ]
            )
            bends = np.nan_to_num(2 * (chords[0] - chords[1]) / (ends[0] - ends[1]))
            slopes[:, axis] = np.nan_to_num(
                np.where(np.isnan(chords[0]), chords[1], chords[0] - bends * h / 2)
            )
            curvatures[:, axis, axis] = bends
        if not self.is_curved or size > _MOST_FOR_CROSS_TERMS:
            return Quadratic(design, values, slopes, 0 * curvatures)
        partial = Quadratic(design, values, slopes, curvatures.copy())
        for first, second in itertools.combinations(range(size), 2):
            step = inward * np.isin(np.arange(size), (first, second))
            if (change := change_at(step)) is not None:
                rest = np.nan_to_num(values + change - partial(design + step))
                curvatures[:, first, second] = curvatures[:, second, first] = rest / (
                    inward[first] * inward[second]
                )
        return Quadratic(design, values, slopes, curvatures)


def margins_of(values: Floats) -> Floats:
    """Of the constraints, from the values of `Designs.formulas_near`."""
    return values[1::2] - values[2::2]


def sizes_of(values: Floats) -> Floats:
    return np.maximum(abs(values[1::2]), abs(values[2::2])) + 1e-300


def best_design(
    designs: Designs,
    formulas: Function,
    design: Floats,
    move: float,
    model: Quadratic | None = None,
    scenarios: int = 0,
) -> Floats:
    """Within `move` of a design: first the constraints, then the target, then the objective.

    With no model, it is the nearest design that meets the constraints.
    """
    lower, upper = designs.bounds
    bounds = list(
        zip(np.maximum(lower, design - move), np.minimum(upper, design + move), strict=True)
    )

    def values(x: Floats) -> Floats:
        return formulas(x) + (model(x)[scenarios:] if model else 0.0)

    # Each formula is measured by how much it changes over a step.
    rates = sum(
        abs(values(np.clip(design + step, lower, upper)) - values(design))
        for step in 1e-3 * np.vstack([np.eye(design.size), -np.eye(design.size)])
    )
    rates = np.nan_to_num(rates) / 2e-3 + 1e-12 * abs(np.nan_to_num(values(design))) + 1e-300
    sign = 1 if designs.keys.minimize else -1

    def constraints(x: Floats) -> Floats:
        return np.nan_to_num(margins_of(values(x)) / (rates[1::2] + rates[2::2]), nan=-1.0)

    def solved(
        cost: Callable[[Floats], float], start: Floats, holds: Function, more: int = 0
    ) -> Floats:
        conditions = [{"type": "ineq", "fun": holds}] * bool(holds(start).size)
        limits = bounds + [(0, None)] * more
        options = {"ftol": 1e-12, "maxiter": 200}
        found = minimize(
            cost, start, method="SLSQP", bounds=limits, constraints=conditions, options=options
        ).x
        is_sound = np.isfinite(found).all() and holds(found).min(initial=0) > -1e-6
        return found if is_sound else start

    def nearest(start: Floats, kept: Function, wanted: Function) -> tuple[Floats, float]:
        """The design that lacks least of what is wanted, and how much that is."""
        if (lack := -wanted(start).min(initial=0)) <= 0:
            return start, 0.0
        found = solved(
            lambda x: x[-1] + 1e-4 * np.sum((x[:-1] - start) ** 2),
            np.append(start, lack),
            lambda x: np.append(kept(x[:-1]), wanted(x[:-1]) + x[-1]),
            more=1,
        )
        return found[:-1], max(-wanted(found[:-1]).min(), 0.0)

    best, missed = nearest(design, lambda _: np.empty(0), constraints)
    if model:
        best, lack = nearest(
            best, lambda x: constraints(x) + missed, lambda x: model(x)[:scenarios]
        )
        best = solved(
            lambda x: (
                sign
                * np.nan_to_num(values(x)[0] - values(design)[0], nan=sign * rates[0])
                / rates[0]
            ),
            best,
            lambda x: np.append(constraints(x) + missed, model(x)[:scenarios] + lack * (1 + 1e-9)),
        )
    return np.clip(best, lower, upper)
