"""Condenses a long loading of several channels to a few pairs of its load states.

The pairs are cycles that some plane of some node counts. Their weights are fitted so that they do
the damage of the whole loading on many other planes. Fresh planes then measure how far they fall
short, and that gives the margin by which they bound it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.physics.multiaxial.counting import Indices, LoadStates, cycles_of, reversal_times
from fatrel.physics.multiaxial.critical_plane import worst_planes
from fatrel.physics.multiaxial.damage_table import ROW_STEP, DamageTable
from fatrel.problems.field.assessment import Assessment, Pairs, tensor_sizes
from fatrel.structures.mesh.topology import unit_vectors

# More pairs leave fewer nodes to count in full, and cost more at every node.
# `benchmarks/fe_field.py` would show a change.
_FEW_FOR_EACH_CASE, _FEWEST, _MANY = 8, 16, 160
_FITTED_PLANES, _TRIED_PLANES = 768, 256
_SOURCES, _FROM_EACH = 48, 24  # planes whose cycles are candidates, and cycles from each
_TRIAL_WORK = 4e8  # the most that is spent on the margins
_FLOOR = 0.05  # of a power law, added in the fit so that it sees below an endurance limit
_MARGINS = np.geomspace(1, 4, 71)
_SAFETY = 1.5  # the margin over the worst shortfall that was seen, in logarithms


class Condensed(NamedTuple):
    few: Pairs
    many: Pairs
    is_whole: bool  # whether `many` are the loading itself


class _Trials(NamedTuple):
    """Tensors like the model's, each with a plane that is fairly loaded, in one sample."""

    assessment: Assessment
    tensors: Floats
    planes: Floats  # (places, 1, 6)

    def damages(self, states: LoadStates, table: DamageTable) -> Floats:
        criterion = self.assessment.criterion
        return worst_planes(self.tensors, self.planes, 0.0, 0.0, criterion, states, table)[0]


def condensed(tensors: Floats, assessments: Sequence[Assessment]) -> Condensed:
    """For a model's tensors, under samples that span the usual loads."""
    sequences = assessments[0].method.superposition.sequences
    few = max(_FEW_FOR_EACH_CASE * tensors.shape[1], _FEWEST)
    whole = None
    if counts := [each.pair_counts for each in sequences if each.pair_counts is not None]:
        weights = np.concatenate(counts)
        whole = Pairs(np.arange(2 * weights.size), weights, ROW_STEP)
        if weights.size <= few:
            return Condensed(whole, whole, True)
    random, sizes = np.random.default_rng(0), tensor_sizes(tensors)

    def trials(count: int) -> list[_Trials]:
        each = -(-count // len(assessments))
        return [_trials(one, tensors, sizes, each, random) for one in assessments]

    candidates = _candidates(trials(_SOURCES), whole)
    fits = _fitted(candidates, trials(_FITTED_PLANES), (few, max(_MANY, 2 * few)))
    work = assessments[0].method.count_work
    fresh = trials(int(np.clip(_TRIAL_WORK / work, _TRIED_PLANES / 4, _TRIED_PLANES)))
    exact = [each.assessment.counted(each.tensors, each.planes) for each in fresh]
    short, long = (pairs._replace(margin=_margin(pairs, fresh, exact)) for pairs in fits)
    if whole and whole.weights.size <= _MANY:
        return Condensed(short, whole, True)
    return Condensed(short, long, False)


def _trials(
    assessment: Assessment, tensors: Floats, sizes: Floats, count: int, random: np.random.Generator
) -> _Trials:
    """Half come from the highly stressed nodes. All get stresses near the model's highest."""
    states = assessment.states
    peaks = sizes @ abs(states.loads).max(axis=1) + 1e-300
    chances = (peaks / peaks.max()) ** 6
    chances = 0.5 * chances / chances.sum() + 0.5 * (peaks > 1e-300) / len(peaks)
    nodes = random.choice(len(peaks), count, p=chances / chances.sum())
    factors = peaks.max() / peaks[nodes] * np.exp(random.uniform(-1.2, 0.3, count))
    chosen = tensors[nodes] * np.minimum(factors, 1e12)[:, None, None]
    normals, others = random.normal(size=(2, count, 5, 3))
    planes = np.concatenate(
        [unit_vectors(normals), unit_vectors(np.cross(normals, others))], axis=2
    )
    some = LoadStates.of_pairs(states.loads[:, random.integers(states.size, size=64)], np.ones(32))
    by_amplitude = DamageTable.of(lambda amplitudes, _: amplitudes**2, 4 * peaks.max() + 1e-30, 2)
    best = worst_planes(chosen, planes, 0.0, 0.0, assessment.criterion, some, by_amplitude)[1]
    return _Trials(assessment, chosen, np.ascontiguousarray(best[:, :1]))


def _candidates(sources: list[_Trials], whole: Pairs | None) -> Indices:
    """Each plane's largest cycles, and others from all over its damage; shape (pairs, 2)."""
    if whole:
        step = -(-whole.weights.size // (_SOURCES * _FROM_EACH))
        return whole.states.reshape(-1, 2)[::step]
    found = [np.zeros((1, 2), np.int64)]
    for assessment, tensors, planes in sources:
        owners = assessment.method.superposition.owners
        for tensor, plane in zip(tensors, planes[:, 0], strict=True):
            times, sizes = reversal_times(tensor, plane, assessment.criterion, assessment.states)
            if sizes.any():
                order = np.argsort(-sizes, kind="stable")
                counts = assessment.states.counts[owners[times[0, order]]]
                totals = np.cumsum(counts * (sizes[order] / sizes.max()) ** 4)
                spread = np.searchsorted(totals, np.linspace(0, 0.99, _FROM_EACH - 4) * totals[-1])
                found.append(times.T[np.append(order[:4], order[spread])])
    return np.unique(np.sort(np.concatenate(found), axis=1), axis=0)


def _fitted(candidates: Indices, trials: list[_Trials], limits: Sequence[int]) -> list[Pairs]:
    """Non-negative least squares in relative error, on ever more of the candidates."""
    from scipy.optimize import nnls

    shares = np.vstack([_shares(each, candidates) for each in trials])
    norms = np.linalg.norm(shares, axis=0) + 1e-300
    shares /= norms
    chosen, weights, fits = np.empty(0, np.int64), np.empty(0), []
    for most in limits:
        for _ in range(2 * most if shares.size else 0):
            gains = (1 - shares[:, chosen] @ weights) @ shares
            gains[chosen] = 0
            batch = min(1 + chosen.size // 12, most - chosen.size)
            best = np.argsort(-gains, kind="stable")[:batch]
            if not batch or gains.max() < 1e-3:
                break
            chosen = np.append(chosen, best)
            weights = nnls(shares[:, chosen], np.ones(len(shares)), maxiter=50 * chosen.size)[0]
            chosen, weights = chosen[weights > 0], weights[weights > 0]
        if chosen.size:
            fits.append(Pairs(candidates[chosen].ravel(), weights / norms[chosen], 1.0))
        else:
            fits.append(Pairs(candidates[0], np.ones(1), 1.0))
    return fits


def _shares(trials: _Trials, candidates: Indices) -> Floats:
    """Each candidate's damage over that of the whole loading; shape (planes, candidates)."""
    assessment, method = trials.assessment, trials.assessment.method
    stress = np.array([method.stress])
    [usual] = method.cycle_damages(stress, 0 * stress, assessment.sample.material)
    floor = _FLOOR * usual if 0 < usual < np.inf else 1e-12
    table = assessment.table_with(lambda sizes: floor * (sizes / stress) ** method.power)
    states = assessment.states_of(Pairs(candidates.ravel(), np.ones(len(candidates)), 1.0))
    planes = np.ascontiguousarray(trials.planes[:, 0])
    (amplitudes, means, counts), _ = cycles_of(trials.tensors, planes, assessment.criterion, states)
    damages = (counts * table(amplitudes, means)).reshape(len(planes), -1)
    totals = trials.damages(assessment.states, table)
    is_usable = (totals > 0) & np.isfinite(totals + damages.sum(axis=1))
    # A pair that breaks the part on one plane must not lose its use on all others.
    return np.minimum(damages[is_usable] / totals[is_usable, None], 10.0)


def _margin(pairs: Pairs, trials: list[_Trials], exact: list[Floats]) -> float:
    rung = 0
    for each, damages in zip(trials, exact, strict=True):
        states, table = each.assessment.states_of(pairs), each.assessment.table
        wanted = np.where(np.isfinite(damages), damages, 0.0)
        while rung + 1 < _MARGINS.size:
            if (each.damages(states, table.inflated(_MARGINS[rung])) >= wanted).all():
                break
            rung += 1
    return float(max(_MARGINS[rung] ** _SAFETY, ROW_STEP))
