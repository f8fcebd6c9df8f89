"""Counts failures chunk by chunk, and turns the counts into estimates."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.reductions import count_at_most
from fatrel.probability.intervals import Interval, binomial_interval, student_interval
from fatrel.probability.moments import Moments, moments_of
from fatrel.problems.problem import Problem
from fatrel.solvers.core.invalid_outcomes import with_nan_settled
from fatrel.solvers.core.messages import Message, all_failed, more_samples, target_missed, warning
from fatrel.solvers.core.sampling import REPLICATES, ChunkPlan, running_totals
from fatrel.solvers.core.solution import Estimate, RunContext

_FEW_EVENTS = 10  # failures; with fewer the CoV of pf is above about 0.3, which is a warning
# With fewer events, the scatter between replicates is itself too uncertain to use.
_EVENTS_FOR_REPLICATES = 100
_BELOW_ZERO = -math.ulp(0.0)  # a threshold that counts the negative outcomes


@dataclass(frozen=True)
class Tally:
    """Adding tallies in chunk order makes the sum independent of who computed each."""

    samples: int
    failures: NDArray[np.int64]  # at each level
    # The sum over chunks of failures² / samples, from which the chunks' scatter follows.
    weighted_squares: Floats
    chunks: int
    moments: list[Moments]  # of each reported quantity
    negative: int
    undefined: int
    first_undefined: tuple[int, int] | None  # chunk and column
    kept: tuple[Floats, ...]  # the first outcomes, for densities and quantiles
    tail: NDArray[np.int64] | int = 0  # the failures at further cycles, for the curve

    def __add__(self, later: "Tally") -> "Tally":
        return Tally(
            self.samples + later.samples,
            self.failures + later.failures,
            self.weighted_squares + later.weighted_squares,
            self.chunks + later.chunks,
            [mine + theirs for mine, theirs in zip(self.moments, later.moments, strict=True)],
            self.negative + later.negative,
            self.undefined + later.undefined,
            self.first_undefined or later.first_undefined,
            self.kept + later.kept,
            self.tail + later.tail,
        )

    def replicate_error(self) -> Floats:
        """The standard error of pf at each level, from the scatter between the chunks."""
        pf = self.failures / self.samples
        variance = np.maximum(self.weighted_squares / self.samples - pf**2, 0.0)
        return np.sqrt(variance / (self.chunks - 1))


def tally_of(problem: Problem, values: Floats, chunk: int, keep: bool = False) -> Tally:
    """The tally of one chunk; `values` has a row for each reported quantity."""
    counts, undefined = count_at_most(
        values[0], np.array([*(problem.cycles or [0.0]), _BELOW_ZERO])
    )
    failures = counts[:-1] + (undefined if problem.on_nan == "failed" else 0)
    first_undefined = (chunk, int(np.argmax(np.isnan(values[0])))) if undefined else None
    samples = values.shape[1]
    squares = failures.astype(float) ** 2 / samples
    moments = moments_of(values)
    settled = partial(with_nan_settled, problem) if undefined else np.copy
    kept = (settled(values[0]),) if keep else ()
    negative = int(counts[-1])
    return Tally(samples, failures, squares, 1, moments, negative, undefined, first_undefined, kept)


def count_chunks(
    problem: Problem,
    plan: ChunkPlan,
    target: float | None,
    run: RunContext,
    count: Callable[[int], Tally],
) -> Tally:
    """Until the plan ends, every level has the target CoV, or a NaN stops the run."""
    with running_totals(
        count, plan.chunks, problem, run, None if target else plan.samples
    ) as totals:
        for tally in totals:
            is_undefined = tally.undefined and problem.on_nan == "error"
            if is_undefined or (target and np.all(_cov(plan, tally) <= target)):
                break
    return tally


def _uses_replicates(plan: ChunkPlan, tally: Tally) -> np.ndarray:
    events = np.minimum(tally.failures, tally.samples - tally.failures)
    has_replicates = plan.sampling != "random" and tally.chunks >= REPLICATES
    return has_replicates & (events >= _EVENTS_FOR_REPLICATES)


def _standard_error(plan: ChunkPlan, tally: Tally) -> Floats:
    pf = tally.failures / tally.samples
    binomial = np.sqrt(pf * (1 - pf) / tally.samples)
    replicated = _uses_replicates(plan, tally)
    if not replicated.any():
        return binomial
    # Replicates that all round the same way agree exactly, and still err by up to 3 samples.
    return np.where(replicated, np.maximum(tally.replicate_error(), 1.5 / tally.samples), binomial)


def _cov(plan: ChunkPlan, tally: Tally) -> Floats:
    with np.errstate(invalid="ignore"):
        cov = _standard_error(plan, tally) * tally.samples / tally.failures
    return np.where(tally.failures > 0, cov, np.inf)


def estimates(
    problem: Problem, plan: ChunkPlan, target: float | None, tally: Tally
) -> list[Estimate]:
    """With Student's interval over the replicates of a design, or else Clopper-Pearson's."""
    samples, found = tally.samples, []
    errors, covs = _standard_error(plan, tally), _cov(plan, tally)
    replicated = _uses_replicates(plan, tally)
    for level, cycles in enumerate(problem.levels):
        failures = int(tally.failures[level])
        pf = failures / samples
        if replicated[level]:
            interval = student_interval(pf, errors[level], tally.chunks)
        else:
            interval = binomial_interval(failures, samples)
        estimate = Estimate.of_pf(cycles, pf, (samples - failures) / samples)
        if problem.scalar and not problem.space.dimension:  # every sample is the same part
            found.append(replace(estimate, interval=(pf, pf)))
            continue
        estimate = replace(
            estimate, interval=interval, messages=_scarcity(failures, samples, interval)
        )
        if target and covs[level] > target:
            estimate = estimate.with_messages(target_missed(covs[level], samples, target))
        found.append(estimate)
    return found


def _scarcity(failures: int, samples: int, interval: Interval) -> tuple[Message, ...]:
    if failures == 0:
        text = (
            f"None of {samples:,} samples failed, so pf is only known to be below "
            f"{interval[1]:.2g}."
        )
        return (warning("none_failed", text, more_samples("Use more samples, or form.")),)
    if failures == samples:
        return (all_failed(samples),)
    if failures < _FEW_EVENTS:
        text = f"Only {failures} of {samples:,} samples failed, so pf is rough."
        return (warning("few_failed", text, more_samples()),)
    return ()
