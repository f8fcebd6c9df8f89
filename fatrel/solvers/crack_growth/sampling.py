"""Crack-growth risk by sampling: every sample is a part that has one anomaly.

`mcs` draws any anomaly and grows it. `importance` draws only those that can fail, and shifts the
mean of the scatter factors toward failure in half of the samples; the other half is a defensive
component. Both weight a sample by its chance of escaping the inspections.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from fatrel.formula.graph import variable
from fatrel.kernels.arrays import Floats
from fatrel.model.space import space_of
from fatrel.physics.fracture.risk import Indices
from fatrel.probability.discrete import Discrete
from fatrel.problems.crack_growth.question import AnomalyProblem
from fatrel.solvers.core.messages import target_missed, warning
from fatrel.solvers.core.sampling import Budget, ChunkPlan, plan_for, running_totals
from fatrel.solvers.core.solution import Estimate, RunContext, Solution, convergence_row
from fatrel.solvers.core.streams import Stream
from fatrel.solvers.core.weighted import WeightedSums
from fatrel.solvers.crack_growth.scatter_factors import TOO_SLOW, nan_message
from fatrel.solvers.crack_growth.tables import Risk, curve_times, estimates_of, tables_of
from fatrel.solvers.importance.solver import ImportanceOptions

_Z95 = 1.959964  # the normal quantile of a 95% interval
_FEW_EVENTS = 10  # a smaller effective sample size is a warning, and cannot meet a target CoV
_EVEN_SHARE = 0.05  # of the samples go evenly to the zones, so that each gets its own estimate
_PILOT_SAMPLES = 16_384  # for the mean shift: its precision against calls
_PILOT_WIDTH = 2.5  # the pilot's standard deviation: wider finds rarer failures, more noisily


class _UndefinedFactorError(ArithmeticError):
    pass


@dataclass(frozen=True)
class _Sums:
    """Of the failing samples' weights, by the first time at which each has failed."""

    by_time: WeightedSums
    zones: Floats

    @property
    def samples(self) -> int:
        return self.by_time.samples

    def __add__(self, later: "_Sums") -> "_Sums":
        return _Sums(self.by_time + later.by_time, self.zones + later.zones)

    @cached_property
    def failed(self) -> WeightedSums:
        """Of all that have failed by each time."""
        sums = self.by_time
        return WeightedSums(sums.samples, np.cumsum(sums.weights), np.cumsum(sums.squares))

    @property
    def cov(self) -> Floats:
        return np.where(self.failed.effective_sample_size >= _FEW_EVENTS, self.failed.cov, np.inf)


class _Sampler:
    """Turns standard normal points into weighted lives. Its last two rows pick site and size."""

    def __init__(self, problem: AnomalyProblem, conditional_on_failure: bool) -> None:
        self.problem, self.conditional_on_failure = problem, conditional_on_failure
        latent = [variable("anomaly.site"), variable("anomaly.size")]
        self.outputs = [*problem.kernel_factors, *map(special.ndtr, latent)]
        self.space = space_of(problem.model, [*problem.space.leaves, *latent])
        self.program = self.space.program(self.outputs)
        chances = _site_chances(problem, conditional_on_failure)
        self.site_of = Discrete(chances)
        self.site_weights = problem.anomalies / np.where(chances > 0, chances, np.inf)
        self.group, self.place = np.empty((2, chances.size), np.int64)  # of each site
        for index, group in enumerate(problem.groups):
            self.group[group.members] = index
            self.place[group.members] = np.arange(group.anomalies.size)

    def grow(self, values: Floats, points: Callable[[], Floats]) -> tuple[Indices, Floats, Floats]:
        """Each sample's site, life and weight."""
        if np.isnan(values[:-2].sum()) and (undefined := np.isnan(values[:-2]).any(axis=0)).any():
            raise _UndefinedFactorError(nan_message(self.problem, points()[:-2, undefined]))
        groups, rule = self.problem.groups, (max(self.problem.cycles), self.conditional_on_failure)
        chosen = self.site_of(values[-2])
        if len(groups) == 1:
            lives, weights = groups[0].grow(chosen, values[:3], values[-1], *rule)
        else:
            lives, weights = np.empty((2, chosen.size))
            for index, group in enumerate(groups):
                own = np.flatnonzero(self.group[chosen] == index)
                factors = values[3 * index : 3 * index + 3].take(own, axis=1)
                sites = self.place[chosen[own]]
                lives[own], weights[own] = group.grow(sites, factors, values[-1, own], *rule)
        return chosen, lives, weights * self.site_weights[chosen]


def _site_chances(problem: AnomalyProblem, conditional_on_failure: bool) -> Floats:
    """Near Neyman's allocation, from a rough conditional pf. Any allocation is unbiased."""
    rough = np.empty(problem.anomalies.size)
    for group in problem.groups:
        rough[group.members] = group.rough_risk(problem.model, group.sites, max(problem.cycles))
    stressed = problem.anomalies * (problem.zoning.stress > 0)
    if not stressed.any():
        return np.full(len(stressed), 1 / len(stressed))
    best = stressed * (rough if conditional_on_failure else np.sqrt(rough))
    of_zone = problem.by_zone(stressed)[problem.zoning.zone]
    even = stressed / np.where(of_zone > 0, of_zone, 1.0)
    chances = _EVEN_SHARE * even / even.sum() + best / (best.sum() or 1.0)
    return chances / chances.sum()


def _mean_shift(sampler: _Sampler, seed: int) -> Floats:
    """The mean of the factors' variables among failures, from a widened pilot sample."""
    u = sampler.space.sampler(sampler.space.normals).sample(
        _PILOT_SAMPLES, seed, Stream.ANOMALY_PILOT
    )
    u[:-2] *= _PILOT_WIDTH
    values = sampler.program.evaluate(u)
    defined = ~np.isnan(values).any(axis=0)  # the pilot reaches far beyond where samples fall
    u, values = u[:, defined], np.ascontiguousarray(values[:, defined])
    weights = sampler.grow(values, lambda: u)[2]
    weights *= np.exp(-0.5 * (1 - _PILOT_WIDTH**-2) * np.sum(u[:-2] ** 2, axis=0))
    return (u[:-2] * weights).sum(axis=1) / (weights.sum() or 1.0)


def _chunk_sums(
    sampler: _Sampler, plan: ChunkPlan, seed: int, times: Floats
) -> Callable[[int], _Sums]:
    zoning, space = sampler.problem.zoning, sampler.space
    normals = plan.sampler(space, space.normals, seed)
    direct = plan.sampler(space, sampler.outputs, seed)
    shift = _mean_shift(sampler, seed)[:, None] if sampler.conditional_on_failure else None

    def sums(chunk: int) -> _Sums:
        if shift is None:
            chosen, lives, weights = sampler.grow(direct(chunk), lambda: normals(chunk))
        else:
            # Half of the samples stay where they were, which keeps the weights below 2. Each
            # half of a Sobol design fills the space; every other point of it does not.
            u = normals(chunk)
            u[:-2, u.shape[1] // 2 :] += shift
            chosen, lives, weights = sampler.grow(sampler.program.evaluate(u), lambda: u)
            weights *= 2 * special.expit(np.sum(shift**2) / 2 - np.sum(shift * u[:-2], axis=0))
        failing = np.flatnonzero(weights)
        slot, failing_weights = np.searchsorted(times, lives[failing]), weights[failing]
        cells = zoning.zone[chosen[failing]] * len(times) + slot
        zones = np.bincount(cells, failing_weights, len(zoning.names) * len(times)).reshape(
            -1, len(times)
        )
        squares = np.bincount(slot, failing_weights**2, len(times)).astype(float)
        return _Sums(WeightedSums(len(lives), zones.sum(axis=0), squares), zones.astype(float))

    return sums


def simulate_anomalies(problem: AnomalyProblem, budget: Budget, run: RunContext) -> Solution:
    """`mcs` for crack growth. The budget counts anomalies; the tables are those of `tables_of`."""
    return _simulate(problem, budget, run, conditional_on_failure=False)


def solve_by_importance(
    problem: AnomalyProblem, options: ImportanceOptions, run: RunContext
) -> Solution:
    """`importance` for crack growth, with the options and the default sample count of `mcs`."""
    if problem.is_slow and problem.space.dimension:
        return Solution.failed(problem.levels, TOO_SLOW, 0)
    return _simulate(problem, options.budget(), run, conditional_on_failure=True)


def _simulate(
    problem: AnomalyProblem, budget: Budget, run: RunContext, conditional_on_failure: bool
) -> Solution:
    start, times, target = time.perf_counter(), curve_times(problem), budget.target_cov
    levels = np.searchsorted(times, problem.cycles)
    sampler = _Sampler(problem, conditional_on_failure)
    plan = plan_for(budget.sampling, budget.samples, may_stop_early=bool(target))
    history = []
    try:
        task = _chunk_sums(sampler, plan, run.seed, times)
        planned = None if target else plan.samples
        with running_totals(task, plan.chunks, problem, run, planned) as totals:
            for count, total in enumerate(totals, 1):
                is_met = target is not None and (total.cov[levels] <= target).all()
                if is_met or count == plan.chunks or count.bit_count() == 1:
                    history.append(_progress_row(total, times, time.perf_counter() - start))
                if is_met:
                    break
    except _UndefinedFactorError as undefined:
        return Solution.failed(problem.levels, str(undefined), None)
    stressed = sampler.site_weights[problem.zoning.stress > 0]
    risk = _risk(total, times, float(stressed.max(initial=0.0)))
    columns = (
        estimates_of(problem, risk),
        total.failed.effective_sample_size[levels],
        total.cov[levels],
    )
    estimates = [
        _with_diagnostics(*each, total.samples, target) for each in zip(*columns, strict=True)
    ]
    estimates = estimates if stressed.size else columns[0]  # in compression, zero is exact
    tables = tables_of(problem, risk) | {"convergence": history}
    return Solution(estimates, total.samples + _PILOT_SAMPLES * conditional_on_failure, tables)


def _progress_row(total: _Sums, times: Floats, seconds: float) -> dict[str, Any]:
    pf, count = -np.expm1(-total.by_time.weights.sum() / total.samples), total.samples
    return convergence_row("pf", times[-1], pf, samples=count, calls=count, seconds=seconds)


def _risk(total: _Sums, times: Floats, largest_weight: float) -> Risk:
    mean, error = total.failed.mean, total.failed.standard_error
    # With few events the normal interval is too short above; three more could have been drawn.
    unseen = np.where(
        total.failed.effective_sample_size < _FEW_EVENTS, 3 * largest_weight / total.samples, 0
    )
    low, high = np.maximum(mean - _Z95 * error, 0.0), mean + _Z95 * error + unseen
    return Risk(times, mean, low, high, np.cumsum(total.zones, axis=1) / total.samples)


def _with_diagnostics(
    estimate: Estimate, events: float, cov: float, samples: int, target: float | None
) -> Estimate:
    if events < _FEW_EVENTS:
        few = f"Only about {events:.0f}" if events else "None"
        return estimate.with_messages(
            warning("few_failed", f"{few} of {samples:,} samples failed.", "Use integration.")
        )
    if target and cov > target:
        return estimate.with_messages(target_missed(cov, samples, target))
    return estimate
