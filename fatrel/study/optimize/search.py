"""Finds the best design by the cheapest means that the case allows."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats
from fatrel.probability.designs import DESIGNS
from fatrel.problems.cumulative_damage import PerCycleProblem
from fatrel.problems.problem import Problem
from fatrel.solvers.core.solution import Options, RunContext
from fatrel.solvers.registry import default_options
from fatrel.study.optimize.descent import (
    Descent,
    Function,
    Search,
    best_design,
    margins_of,
    sizes_of,
)
from fatrel.study.optimize.designs import Designs
from fatrel.study.optimize.reliability import (
    FARTHEST,
    CommonSample,
    can_share_samples,
    solved_reserve,
    with_precision,
)
from fatrel.study.optimize.response import SharedSurrogate

FINE_COV, _ROUGH_COV = 0.004, 0.02  # of pf: near the optimum, and on the way there
_FINE_SAMPLE, _ROUGH_SAMPLE = 2**19, 2**16
_FIRST_MOVE, _NEAR_MOVE = 0.4, 0.05  # in scaled coordinates, which are about relative changes
_ROUGHLY, _SETTLED, _EXACTLY = 0.01, 2e-3, 5e-5
# The design keeps this many of its half intervals in hand, so that an independent run agrees.
_IN_HAND, _MOST_IN_HAND, _LEAST_IN_HAND = 2.2, 0.02, 2e-5
_MOST_ROUNDS = 8
_FLAT, _PUSH = 0.03, 0.4  # of the steepest slope; of the way to the further bound
_SCANNED = 16  # designs across the ranges, where the start gives no direction
_RUNS_PER_INPUT, _FEWEST_RUNS, _RUNS_PER_ROUND = 4, 12, 4
_LEARNT = 0.01  # the change in a reserve from new runs, below which the surrogate is good enough


@dataclass
class Optimiser:
    """`shifts` are added to the reserves, where an independent run found the solver's bias."""

    designs: Designs
    run: RunContext
    trials: int = 0
    shifts: Floats | float = 0.0
    surrogate: SharedSurrogate | None = None
    warnings: list[str] = field(default_factory=list)
    _by_normal_sums: Collection[str] = ()

    def optimum(self, start: Floats) -> Descent:
        if self.surrogate is None:
            self.surrogate = SharedSurrogate(self.designs, start)
        if self.surrogate:
            return self._on_surrogate(self.surrogate, start)
        problems = self.designs.problems(start)
        self._by_normal_sums = [n for n, each in problems.items() if self._has_normal_sums(each, n)]
        return self._polished(self._off_saddles(self._roughly(start)))

    def _options(self, name: str) -> Options:
        [options] = self.designs.case.scenarios[name].solvers
        if self.surrogate:
            return default_options("auto")
        # Drawing every cycle at each design would take hours. The independent run does so once.
        return default_options("clt") if name in self._by_normal_sums else options

    def _has_normal_sums(self, problem: Problem, name: str) -> bool:
        [options] = self.designs.case.scenarios[name].solvers
        if options.method != "auto" or not isinstance(problem, PerCycleProblem) or problem.is_slow:
            return False
        try:
            solved_reserve(problem, default_options("clt"), self._quiet)
        except InputError:
            return False
        return True

    def _solved(self, design: Floats, cov: float) -> tuple[Floats, Floats]:
        """The reserves by the solvers, and their errors."""
        self._count()
        found = [
            solved_reserve(problem, with_precision(self._options(name), cov), self._quiet)
            for name, problem in self.designs.problems(design).items()
        ]
        values, errors = np.array([(each.value, each.error) for each in found]).T
        return values + self.shifts * (abs(values) < FARTHEST), errors

    def _count(self) -> None:
        self.trials += 1
        self.run.progress(self.trials, None)

    @property
    def _quiet(self) -> RunContext:
        return RunContext(self.run.seed, self.run.executor)

    def _shares_samples(self, design: Floats) -> bool:
        problems = self.designs.problems(design).items()
        return all(can_share_samples(problem, self._options(name)) for name, problem in problems)

    def _samples(self, design: Floats, size: int) -> list[CommonSample]:
        problems = self.designs.problems(design).values()
        return [CommonSample(each.scalar, size, self._quiet) for each in problems if each.scalar]

    def _by_samples(self, samples: list[CommonSample]) -> Function:
        def reserves(design: Floats) -> Floats:
            self._count()
            problems = self.designs.problems(design).values()
            return np.array([s.reserve(p) for s, p in zip(samples, problems, strict=True)])

        return reserves

    def _rough_search(self, start: Floats) -> Search:
        if self._shares_samples(start):
            return Search(
                self.designs,
                lambda near: self._by_samples(self._samples(near, _ROUGH_SAMPLE)),
                0.15,
                False,
            )
        return Search(
            self.designs, lambda _: lambda at: self._solved(at, _ROUGH_COV)[0], 0.25, False
        )

    def _roughly(self, start: Floats) -> Descent:
        """From the start; or, if that leads to no design that meets the target, from another."""
        search, found = self._rough_search(start), None
        try:
            if search.reserves_near(start)(start).min() > -FARTHEST:
                found = search.descend(start, _FIRST_MOVE, _ROUGHLY)
        except InputError:
            if not self._scanned(search):
                raise
        if found and found.reserves.min() > -search.change:
            return found
        scanned = self._scanned(search)
        reserve, design = max(scanned, key=lambda each: min(each[0], 1), default=(-FARTHEST, start))
        if found and reserve <= found.reserves.min():
            return found
        return search.descend(design, _FIRST_MOVE, _ROUGHLY)

    def _off_saddles(self, found: Descent) -> Descent:
        """A bore of 0 has no slope, though a wide one is better. So such a constant is pushed."""
        designs, search = self.designs, self._rough_search(found.design)
        slopes = abs(found.slopes[found.reserves <= found.reserves.min() + search.change]).max(
            axis=0
        )
        is_flat = slopes < _FLAT * slopes.max()
        if not is_flat.any():
            return found
        values, (lower, upper) = designs.values(found.design), map(designs.values, designs.bounds)
        push = _PUSH * np.where(upper - values > values - lower, upper - values, lower - values)
        try:
            start = self.allowed(designs.scaled(values + is_flat * push), found.design)
            other = search.descend(start, _FIRST_MOVE, _ROUGHLY)
        except InputError:
            return found

        def rank(each: Descent) -> tuple[float, float]:
            formulas = designs.formulas_at(each.design)
            lack = -(margins_of(formulas) / sizes_of(formulas)).min(initial=0)
            misses = max(-search.change - each.reserves.min(), 0) + max(lack - _ROUGHLY, 0)
            return misses, formulas[0] * (1 if designs.keys.minimize else -1)

        return min(found, other, key=rank)

    def _scanned(self, search: Search) -> list[tuple[float, Floats]]:
        """The least reserve at designs across the ranges, corners first, until one has any."""
        lower, upper = self.designs.bounds
        shares = DESIGNS["lhs"](lower.size, _SCANNED, 0, 0).T
        found = []
        for share in [np.ones(lower.size), np.zeros(lower.size), *shares[:6].round(), *shares]:
            try:
                design = self.allowed(lower + share * (upper - lower))
                found.append((float(search.reserves_near(design)(design).min()), design))
            except InputError:
                continue
            if found[-1][0] >= 0:
                break
        return found

    def allowed(self, design: Floats, near: Floats | None = None) -> Floats:
        """The nearest design that meets the constraints, as far as one does."""
        formulas = self.designs.formulas_near(design if near is None else near)
        return best_design(self.designs, formulas, design, np.inf)

    def _polished(self, found: Descent) -> Descent:
        """The solver gives the reserves at a design, and the search how they change around it."""
        shares_samples = self._shares_samples(found.design)
        for _ in range(_MOST_ROUNDS):
            centre = found.design
            solved, errors = self._solved(centre, FINE_COV)
            if solved.min() <= -FARTHEST:
                return found._replace(reserves=solved)
            in_hand = np.clip(_IN_HAND * errors, _LEAST_IN_HAND, _MOST_IN_HAND)
            changes: Function = lambda at: self._solved(at, FINE_COV)[0]  # noqa: E731
            change, tolerance = 0.02, _EXACTLY
            if shares_samples:
                changes, change = self._by_samples(self._samples(centre, _FINE_SAMPLE)), 0.08
                tolerance = _SETTLED / 10
            elif errors.max() > 1e-3:
                change, tolerance = min(0.1 + 40 * errors.max(), 0.5), _SETTLED
            sampled = changes(centre) if shares_samples else solved
            is_seen = np.maximum(abs(solved), abs(sampled)) < FARTHEST
            offsets = np.where(is_seen, solved - sampled, 0.0) - in_hand
            is_curved = shares_samples or errors.max() <= 1e-3
            search = Search(self.designs, _shifted(changes, offsets), change, is_curved)
            found = search.descend(centre, _NEAR_MOVE, tolerance)
            if not shares_samples or abs(found.design - centre).max() < _ROUGHLY:
                return found
        return found._replace(has_settled=False)

    def _on_surrogate(self, surrogate: SharedSurrogate, start: Floats) -> Descent:
        """Runs are added among the failures of each optimum, until they no longer move it."""
        designs, random = self.designs, np.random.default_rng(self.run.seed)
        names = list(designs.case.scenarios)
        if not surrogate.runs:
            surrogate.learn(self._first_runs(surrogate, start))
            designs.stand_ins = surrogate.stand_ins
        found, quiet_rounds = self._off_saddles(self._roughly(start)), 0
        while quiet_rounds < 2:
            if surrogate.runs + _RUNS_PER_ROUND > designs.keys.max_calls:
                self.warnings.append(
                    f"The surrogate had not settled after {surrogate.runs} runs, so a better "
                    "design may exist. Raise 'optimize.max_calls'; the journal keeps the runs."
                )
                break
            centre, problems = found.design, designs.problems(found.design)
            samples = self._samples(centre, _ROUGH_SAMPLE) if self._shares_samples(centre) else []
            reserves = (
                self._by_samples(samples) if samples else lambda at: self._solved(at, _ROUGH_COV)[0]
            )
            before, points = reserves(centre), []
            binding = np.flatnonzero(before < max(before.min(), 0) + 0.5)
            for count, at in enumerate(np.resize(binding, max(_RUNS_PER_ROUND, binding.size))):
                variables = problems[names[at]].space.names
                u = (
                    samples[at].typical_failures(1, random)[:, 0]
                    if samples
                    else 2 * random.normal(size=len(variables))
                )
                # Some lie beside the optimum, since the slopes there decide it.
                design = np.clip(
                    centre + (count > 0) * 0.04 * random.normal(size=centre.size), *designs.bounds
                )
                points.append(
                    (self.allowed(design, centre), names[at], dict(zip(variables, u, strict=True)))
                )
            surrogate.learn(points)
            change = abs(reserves(centre) - before)[binding].max()
            found = self._rough_search(centre).descend(centre, _NEAR_MOVE * 2, _ROUGHLY / 2)
            is_quiet = change < _LEARNT and abs(found.design - centre).max() < 3 * _ROUGHLY
            quiet_rounds = quiet_rounds + 1 if is_quiet else 0
        return self._polished(found)

    def _first_runs(
        self, surrogate: SharedSurrogate, start: Floats
    ) -> list[tuple[Floats, str, dict[str, float]]]:
        """A Latin hypercube over the designs that meet the constraints, and the variables."""
        (lower, upper), names = self.designs.bounds, list(self.designs.case.scenarios)
        variables = sorted({each for name in names for each in surrogate.variables(start, name)})
        count = (
            max(_RUNS_PER_INPUT * (start.size + len(variables)), _FEWEST_RUNS) + 3 * len(names) - 3
        )
        count = min(count, self.designs.keys.max_calls // 2)
        shares, points = DESIGNS["lhs"](start.size + len(variables), count, self.run.seed, 0).T, []
        for at, share in enumerate(shares):
            design = self.allowed(lower + share[: start.size] * (upper - lower), start)
            u = dict(zip(variables, 7 * share[start.size :] - 3.5, strict=True))
            try:
                self.designs.case_at(design)
            except InputError:
                continue
            points.append((design, names[at % len(names)], u))
        return points


def _shifted(function: Function, offsets: Floats) -> Callable[[Floats], Function]:
    def shifted(design: Floats) -> Floats:
        values = function(design)
        return values + offsets * (abs(values) < FARTHEST)

    return lambda _: shifted
