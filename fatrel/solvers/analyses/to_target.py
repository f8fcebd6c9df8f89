"""Samples a cheap problem to a target: plainly if failures are common, else by importance."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.analyses.interval_bounds import interval_leaves, over_intervals
from fatrel.solvers.analyses.rare_quantiles import with_rare_lives
from fatrel.solvers.analyses.simulate import simulate
from fatrel.solvers.core.messages import method_chosen, warning
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import Estimate, RunContext, Solution
from fatrel.solvers.core.tail_curve import joined_curves
from fatrel.solvers.importance import solver as importance
from fatrel.solvers.importance.from_failures import sample_near_failures
from fatrel.solvers.monte_carlo.solver import simulate_outcomes

# `benchmarks/hard_problems.py` would show a change of these, in the figures of `auto`.
_PILOT_SAMPLES = 2**18  # a larger pilot exposes rarer missed regions, and gives finer tables
_PILOT_SHARE = 0.1  # the most of a small budget that the pilot takes
_FEWEST_FOR_IMPORTANCE = 500  # calls; fewer are not split among a pilot, a search and a sample
_PLAIN_AFFORDABLE = 4_000_000  # up to here, plain sampling is worth its calls: it misses no region
_WEIGHTED_AFFORDABLE = 50_000_000  # or a quarter of a larger budget; the rest is for a fallback
_WORTHWHILE = 3  # a short cut must cost so many times less than the rest of a plain run
_TERMS_PER_CALL = 5  # of a proposal's density, that take as long as a plain sample of formulas
_USABLE_FAILURES = 20  # in the pilot; with fewer, its pf cannot size a plain run
_FALSE_ALARM = 1e-4  # the chance that a pilot contradicts a sound estimate
_TRIAL_COV = 0.005  # the trials of an interval search must tell close values apart


def answer_to_target(problem: ScalarProblem, target: float, most: int, run: RunContext) -> Solution:
    """With the search over any intervals, and the lives at small risks, all within `most`."""
    left, has_intervals = most, bool(interval_leaves(problem))

    def sample(fixed: ScalarProblem, trial: int | None) -> Solution:
        nonlocal left
        # The search needs an unknown number of runs, so each takes a share of what is left.
        if trial is None:
            share = max(left // 3, 1) if has_intervals else left
            solution = sample_to_target(fixed, target, share, run)
            solution = with_rare_lives(solution, fixed, share - solution.spent, run)
        elif trial <= (share := max(min(most // 100, left // 10), 1)):
            solution = simulate(fixed, Budget("random", trial, None), run)
        else:
            solution = sample_to_target(fixed, _TRIAL_COV, share, run)
        left -= solution.spent
        return solution

    return over_intervals(problem, sample, run.seed)


def sample_to_target(problem: ScalarProblem, target: float, most: int, run: RunContext) -> Solution:
    """Samples until pf has the CoV `target` at every level, within `most` calls.

    A plain pilot gives the tables of the outcome, tells how rare failure is, and checks importance
    sampling. If that gives a warning, plain sampling takes over, provided that the calls left can
    reach twice the target.
    """
    if most < _FEWEST_FOR_IMPORTANCE or problem.space.dimension == 0:
        solution = simulate(problem, Budget("random", min(most, _PILOT_SAMPLES), target), run)
        return solution.with_messages(
            method_chosen("mcs", "there is too little to spend or to search")
        )
    size = int(min(problem.affordable(_PILOT_SAMPLES), _PILOT_SHARE * most))
    left, is_common, weighted, tried = most - size, False, None, 0

    def continued(estimates: Sequence[Estimate]) -> Budget | None:
        nonlocal is_common, weighted, tried
        needed = max(_needed(each, size, target) for each in estimates)
        is_common = needed <= max(size, min(left, problem.affordable(_PLAIN_AFFORDABLE)))
        if not is_common or needed <= size:
            return None
        # The calls for a short cut that fails must leave enough for the plain run.
        allowed = min((needed - size) / _WORTHWHILE, (left - needed) / 2)
        weighted, tried = _short_cut(problem, estimates, size, target, allowed, run)
        return None if weighted else Budget("random", left - tried, target)

    pilot = simulate_outcomes(problem, Budget("random", size, None), run, continued)
    if pilot.has_failure:
        return pilot
    if weighted:
        reason = "a pilot showed where the parts fail, so it needs fewer calls than mcs"
        return _joined(problem, pilot, weighted, size).with_messages(
            method_chosen("importance", reason)
        )
    if is_common:
        reason = f"a pilot showed failure common enough for a CoV of {target:.2g}"
        return pilot.plus_calls(problem.calls_for(tried) if tried else 0).with_messages(
            method_chosen("mcs", reason)
        )

    cap = min(left, max(_WEIGHTED_AFFORDABLE, most // 4))
    plainly = max(_needed(each, size, target) for each in pilot.estimates)
    has_fallback = 2 * plainly <= left and problem.affordable(_PILOT_SAMPLES) == _PILOT_SAMPLES
    terms = _TERMS_PER_CALL * plainly if has_fallback else math.inf
    rare = importance.solve_within(problem, Budget("random", cap, target), run, terms)
    solution, left = _joined(problem, pilot, rare, size), left - rare.spent
    rarest = min(each.pf or 0.0 for each in solution.estimates)
    if all(each.status == "ok" for each in solution.estimates) or rarest * left < 0.25 / target**2:
        return solution.with_messages(
            method_chosen("importance", "a pilot showed that mcs needs too many calls")
        )
    plain = simulate(problem, Budget("random", left, target), run)
    return plain.plus_calls(solution.spent).with_messages(
        method_chosen("mcs", "importance sampling gave a warning")
    )


def _short_cut(
    problem: ScalarProblem,
    plain: Sequence[Estimate],
    size: int,
    target: float,
    allowed: float,
    run: RunContext,
) -> tuple[Solution | None, int]:
    """Importance sampling with no search, if it gives no cause for doubt; and the points taken."""
    if problem.is_slow or any(each.status != "ok" for each in plain):
        return None, 0
    pf = np.array([each.pf for each in plain])
    sampled, points = sample_near_failures(problem, pf, target, allowed, run)
    if not sampled:
        return None, points
    solution = importance.with_curve(problem, sampled, target)
    pairs = zip(solution.estimates, plain, strict=True)
    is_sound = all(checked(*pair, size).status == "ok" for pair in pairs)
    return solution if is_sound else None, points


def _joined(problem: ScalarProblem, pilot: Solution, rare: Solution, size: int) -> Solution:
    """The estimates of importance sampling, as the pilot bears them out, with its tables."""
    pairs = zip(rare.estimates, pilot.estimates, strict=True)
    estimates = [checked(*pair, size) for pair in pairs]
    solution = replace(pilot, estimates=estimates).with_tables(**rare.tables).plus_calls(rare.spent)
    if rare.lives and all(
        each.pf == own.pf for each, own in zip(estimates, rare.estimates, strict=True)
    ):
        curve = joined_curves(rare.tables["curve"], pilot.tables["curve"], problem.cycles)
        return replace(solution, lives=rare.lives).with_tables(curve=curve)
    return solution.with_tables(curve=pilot.tables["curve"]) if problem.cycles else solution


def _needed(estimate: Estimate, size: int, target: float) -> float:
    pf = estimate.pf or 0.0
    return (1 - pf) / pf / target**2 if min(pf, 1 - pf) * size >= _USABLE_FAILURES else math.inf


def checked(rare: Estimate, plain: Estimate, size: int) -> Estimate:
    """Plain sampling favours no region, so it exposes one that the mixture has missed."""
    if rare.pf is None or plain.pf is None or not rare.interval:
        return rare
    failures, (low, high) = round(plain.pf * size), rare.interval
    # The chances of so many failures, and of so few, were the estimate right.
    chances = special.bdtrc(failures - 1, size, high), special.bdtr(failures, size, low)
    is_unseen = (rare.pf == 0 and failures > 0) or (rare.reliability == 0 and failures < size)
    if min(chances) >= _FALSE_ALARM and not is_unseen:
        return rare.with_messages(*(each for each in plain.notes if each not in rare.notes))
    text = (
        f"Importance sampling gave {rare.pf:.3g} and so missed a region: pf is that of "
        f"{size:,} plain samples."
    )
    return plain.with_messages(warning("region_missed", text))
