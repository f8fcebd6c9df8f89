"""The least and the greatest pf over the ranges of the interval variables.

This is a double loop, with Bayesian optimisation outside. A Kriging model of the reliability index
over the box of intervals guides the search by a lower confidence bound, so that it finds an extreme
inside the box as well as at a corner. Every trial uses common random numbers.

For k intervals, the first trials are the centre, the 2k centres of the faces, and 2k + 4 points of
a Latin hypercube. Each extreme then gets up to 6 + 2k more, and a full run.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fatrel.formula.graph import Node, as_node
from fatrel.kernels.arrays import Floats
from fatrel.probability.designs import generator, latin_hypercube
from fatrel.problems.problem import AnyProblem, Problem
from fatrel.solvers.analyses.interval_scan import missed_extremes
from fatrel.solvers.core.messages import Message, warning
from fatrel.solvers.core.solution import Estimate, Solution
from fatrel.solvers.core.streams import Stream

# Takes a problem, and the samples that suffice for a trial, or None for the full run.
Solve = Callable[[AnyProblem, int | None], Solution]

# No benchmark covers these; the scenario `bounds` of cases/cantilever_tube.yaml would show a
# change.
_FIRST_SAMPLES = 2**17  # of the run that tells how rare failure is, and the least of a trial
_TRIAL_FAILURES = 10_000  # sought in a trial, for a CoV of 1%: its noise against its cost
_CANDIDATES = 2048  # random starts on the Kriging model, which cost time but no call
_MOST_CORNER_DIMENSIONS = 10  # with more intervals, the corners are too many to list
_SETTLED_BETA = 3e-4  # a smaller expected gain ends the search; about 0.1% of pf
_FARTHEST_BETA = 38.0  # the normal tail beyond this underflows
_NEAR = 0.02  # of an interval's width: a trial this near another tells little
_MOST_TRIED_CORNERS = 64  # where pf is mostly 0 or 1; each is a trial
_MOST_SEARCHED_LEVELS = 12  # each costs trials; the others take the best of those made

_UNSETTLED = warning(
    "interval_search_unsettled",
    "The search over the intervals had not settled, so the true range may be wider.",
)
_BLIND = warning(
    "interval_search_unguided",
    "Every value of the intervals that was tried gave a pf of 0 or 1, which cannot guide the "
    "search, so the true range may be wider.",
)


@dataclass
class _Search:
    """Points are columns in the unit box."""

    problem: Problem
    leaves: Sequence[Node]
    solve: Solve[Any]
    samples: int = _FIRST_SAMPLES
    calls: int = 0
    points: list[Floats] = field(default_factory=list)
    betas: list[Floats] = field(default_factory=list)
    failure: str = ""
    is_blind: list[NDArray[np.bool_]] = field(default_factory=list)  # pf was 0 or 1

    def values(self, point: Floats) -> Floats:
        specs = [self.problem.model.variables[leaf.detail] for leaf in self.leaves]
        lower, upper = np.array(
            [spec.distribution().from_normal(np.array([-40, 40])) for spec in specs]
        ).T
        return lower + point * (upper - lower)

    def at(self, point: Floats, samples: int | None) -> Solution:
        fixed = dict(zip(self.leaves, map(as_node, self.values(point)), strict=True))
        solution = self.solve(self.problem.substituted(fixed), samples)
        self.calls += solution.spent
        if failed := next((each for each in solution.estimates if each.failure), None):
            pairs = zip(self.leaves, self.values(point), strict=True)
            where = ", ".join(f"{leaf.detail} = {value:.6g}" for leaf, value in pairs)
            self.failure = self.failure or f"At {where}: {failed.failure}"
        return solution

    def trial(self, point: Floats) -> None:
        if self.failure or any(np.array_equal(point, known) for known in self.points):
            return
        estimates = self.at(point, self.samples).estimates
        self.points.append(point)
        self.betas.append(np.array([_beta(each) for each in estimates]))
        self.is_blind.append(np.array([each.pf in (0, 1) for each in estimates]))

    def refine(self, level: int, sign: int, candidates: Floats) -> bool:
        """Seek the least of `sign` times beta. Whether the search settled."""
        for _ in range(6 + 2 * len(self.leaves)):
            known = sign * np.array(self.betas)[:, level]
            if self.failure or np.ptp(known) == 0:
                return True
            points = np.array(self.points).T
            from fatrel.surrogates.kriging import KrigingSettings, fit_kriging

            fit = fit_kriging(points, known, KrigingSettings(log=False))
            best = _least(lambda x, fit=fit: fit.fitted(x) - fit.std(x), candidates)
            gain = known.min() - (fit.fitted(best) - fit.std(best))[0]
            gap = abs(points - best).max(axis=0).min()
            # Beside a known point, Kriging's variance is only noise, but a slope is still real.
            is_downhill = gap > 0 and known.min() - fit.fitted(best)[0] >= _SETTLED_BETA
            if gain < _SETTLED_BETA or (gap < _NEAR and not is_downhill):
                return True
            self.trial(best[:, 0])
        return False


def _beta(estimate: Estimate) -> float:
    """Finite also where no sample fails, or all do."""
    if estimate.beta is None:
        return 0.0
    if np.isinf(estimate.beta) and estimate.interval:
        return float(
            np.clip(-special.ndtri(np.mean(estimate.interval)), -_FARTHEST_BETA, _FARTHEST_BETA)
        )
    return float(np.clip(estimate.beta, -_FARTHEST_BETA, _FARTHEST_BETA))


def _least(function: Callable[..., Floats], candidates: Floats) -> Floats:
    """The best candidate, improved one coordinate at a time."""
    best = candidates[:, [int(function(candidates).argmin())]]
    for axis in list(range(len(best))) * 3:
        line = np.repeat(best, 66, axis=1)
        line[axis, 1:] = np.linspace(0, 1, 65)
        best = line[:, [int(function(line).argmin())]]
    return best


def interval_leaves(problem: Problem) -> list[Node]:
    variables = problem.model.variables
    leaves = [leaf for leaf in problem.space.leaves if leaf in problem.model.distributions]
    return [leaf for leaf in leaves if variables[leaf.detail].is_interval]


def over_intervals(problem: AnyProblem, solve: Solve[AnyProblem], seed: int) -> Solution:
    """The worst case's solution, with the range of pf. With no intervals, just the solution.

    Parameters
    ----------
    solve
        Solves the problem with its intervals fixed, for one trial or in full.

    Returns
    -------
    At each level the estimate of the greatest pf, with `bounds`. The tables are those of the worst
    case at the most cycles, and `bounds`. If any trial fails, so does the solution.
    """
    if not (leaves := interval_leaves(problem)):
        return solve(problem, None)
    search = _Search(problem, leaves, solve)
    first = [each.pf for each in search.at(np.full(len(leaves), 0.5), _FIRST_SAMPLES).estimates]
    rarest = min(min(pf or 0.0, 1 - (pf or 0.0)) for pf in first)
    search.samples = max(_FIRST_SAMPLES, int(_TRIAL_FAILURES / max(rarest, 1e-9)))
    warnings = _explore(search, seed)
    betas = np.array(search.betas or [np.zeros(len(problem.levels))])
    extremes = np.unique([betas.argmin(axis=0), betas.argmax(axis=0)])
    finals = (
        []
        if search.failure
        else [(search.points[n], search.at(search.points[n], None)) for n in extremes]
    )
    if search.failure:
        return Solution.failed(problem.levels, search.failure, search.calls)
    solution = _combined(search, finals)
    pairs = zip(solution.estimates, warnings, strict=True)
    return replace(solution, estimates=[each.with_messages(*of_level) for each, of_level in pairs])


def _explore(search: _Search, seed: int) -> list[list[Message]]:
    """Make the trials. For each level, why its range may be wider than they show."""
    count, levels = len(search.leaves), np.argsort(search.problem.level_values)
    centre = np.full(count, 0.5)
    faces = [centre + side * axis for axis in np.eye(count) for side in (-0.5, 0.5)]
    for point in [
        centre,
        *faces,
        *latin_hypercube(count, 2 * count + 4, seed, Stream.INTERVAL_DESIGN).T,
    ]:
        search.trial(point)
    candidates = generator(seed, Stream.INTERVAL_CANDIDATES).random((count, _CANDIDATES))
    corners = _corners(count, seed)
    # Where pf is 0 or 1 there is no slope to follow, and a corner is the likeliest exception.
    if 2 * np.sum(search.is_blind, axis=0).max(initial=0) > len(search.points):
        for corner in corners.T[:_MOST_TRIED_CORNERS]:
            search.trial(corner)
    if search.failure:
        return []
    candidates = np.hstack([candidates, corners])
    warnings: list[list[Message]] = [[] for _ in levels]
    spaced = np.linspace(0, len(levels) - 1, _MOST_SEARCHED_LEVELS).round().astype(int)
    for level in levels[np.unique(spaced)].tolist():
        settled = [search.refine(level, sign, candidates) for sign in (1, -1)]
        if not all(settled):
            warnings[level].append(_UNSETTLED)
    if (scalar := search.problem.scalar) and not scalar.is_slow and not search.failure:
        for point in missed_extremes(scalar, search.leaves, np.array(search.points).T, seed):
            search.trial(point)
    for level in np.flatnonzero(np.all(search.is_blind, axis=0)):
        warnings[level].append(_BLIND)
    return warnings


def _corners(count: int, seed: int) -> Floats:
    """All, or a random choice where there are too many. In a random order."""
    random = generator(seed, Stream.INTERVAL_CORNERS)
    if count > _MOST_CORNER_DIMENSIONS:
        return random.integers(0, 2, (count, _CANDIDATES)).astype(float)
    return random.permutation(list(itertools.product((0.0, 1.0), repeat=count))).T


def at_greatest_pf(
    problem: Problem, solution: Solution
) -> list[tuple[dict[Node, Node], list[int]]]:
    """Each set of the intervals' values that a solution reports, and the levels that it serves."""
    leaves = {leaf.detail: leaf for leaf in problem.model.distributions}
    worst: dict[float | None, dict[Node, float]] = {cycles: {} for cycles in problem.levels}
    for row in solution.tables.get("bounds", ()):
        if row["bound"] == "max":
            worst[row["cycles"]][leaves[row["variable"]]] = row["value"]
    served: dict[tuple[tuple[Node, float], ...], list[int]] = {}
    for level, cycles in enumerate(problem.levels):
        served.setdefault(tuple(worst[cycles].items()), []).append(level)
    return [({leaf: as_node(x) for leaf, x in key}, levels) for key, levels in served.items()]


def _combined(search: _Search, finals: list[tuple[Floats, Solution]]) -> Solution:
    pf = np.array([[each.pf for each in solution.estimates] for _, solution in finals])
    estimates, rows = [], []
    for level, (low, high) in enumerate(zip(pf.argmin(axis=0), pf.argmax(axis=0), strict=True)):
        safest, worst = (finals[at][1].estimates[level] for at in (low, high))
        warnings = [
            replace(each, text=f"At the least pf: {each.text}")
            for each in safest.warnings
            if each not in worst.warnings
        ]
        estimates.append(
            replace(worst.with_messages(*warnings), bounds=(pf[low, level], pf[high, level]))
        )
        for bound, at in ("min", low), ("max", high):
            head = {"cycles": worst.cycles, "bound": bound, "pf": pf[at, level]}
            pairs = zip(search.leaves, search.values(finals[at][0]), strict=True)
            rows += [head | {"variable": leaf.detail, "value": value} for leaf, value in pairs]
    shown = finals[pf[:, search.problem.level_values.argmax()].argmax()][1]
    tables = {**shown.tables, "bounds": rows}
    return Solution(estimates, search.calls, tables, shown.density, is_smooth=shown.is_smooth)
