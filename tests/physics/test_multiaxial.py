import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fatrel.physics.multiaxial import criteria
from fatrel.physics.multiaxial.counting import LoadStates, cycles_of, signal_of
from fatrel.physics.multiaxial.criteria import Criterion
from fatrel.physics.multiaxial.critical_plane import (
    damage_bounds,
    plane_grid,
    worst_planes,
)
from fatrel.physics.multiaxial.damage_table import DamageTable
from fatrel.physics.rainflow import count_cycles
from tests.field_reference import AS_MATRIX

PLANE = np.array([[1.0, 0, 0, 0, 1, 0]])


def history(loads, repeats=True):
    loads = np.array(loads, float)
    return LoadStates(loads, np.ones(1), np.array([loads.shape[1]]), np.array([repeats]))


def law(amplitudes, means):
    return (amplitudes * np.exp(np.maximum(means, 0) / 30)) ** 5


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=40), st.booleans(), st.booleans())
def test_both_counters_give_the_ranges_of_plain_rainflow(points, repeats, is_shear):
    criterion = Criterion(criteria.DANG_VAN if is_shear else criteria.NORMAL_STRESS, 0.0)
    tensors = np.array([[[1.0, 0, 0, 0.5, 0, 0]]])
    (amplitudes, _, counts), _ = cycles_of(tensors, PLANE, criterion, history([points], repeats))
    ranges, _, expected = count_cycles(points, "repeat" if repeats else "half")
    found = np.bincount(np.round(2 * amplitudes).astype(int), counts, 9)
    assert found.tolist() == np.bincount(ranges.astype(int), expected, 9).tolist()


def test_findley_takes_each_cycles_own_highest_normal_stress():
    shear, normal = [10, 2, 4, 6, 0, -10, 0], [0, 1, 3, 0, 0, 0, 7]
    tensors = np.eye(6)[None, [3, 0]]
    cycles, _ = cycles_of(
        tensors, PLANE, Criterion(criteria.FINDLEY, 0.75), history([shear, normal])
    )
    assert cycles[:2].tolist() == [[2, 10], [0.75 * 3, 0.75 * 7]]


def test_the_scalars_against_eigenvalues():
    loads = np.random.default_rng(0).normal(size=(6, 500))
    loads[:, :2] = [[2, -3]] + [[0, 0]] * 5
    principals = np.linalg.eigvalsh(loads.T[:, AS_MATRIX])
    largest = np.where(principals[:, 2] > -principals[:, 0], principals[:, 2], principals[:, 0])
    mises = np.sqrt(((principals - np.roll(principals, 1, axis=1)) ** 2).sum(axis=1) / 2)
    for kind, exact in (criteria.MAX_PRINCIPAL, largest), (criteria.SIGNED_VON_MISES, mises):
        found = signal_of(np.eye(6), PLANE[0], Criterion(kind, 0.0), history(loads))
        assert found == pytest.approx(np.copysign(exact, largest), rel=1e-6)


def test_the_table_follows_its_law():
    random = np.random.default_rng(1)
    amplitudes, means = 20 * random.random(500) + 1, 10 * random.normal(size=500)
    assert DamageTable.of(law, 100.0, 5)(amplitudes, means) == pytest.approx(
        law(amplitudes, means), rel=5e-3
    )


@pytest.mark.parametrize("kind", [criteria.NORMAL_STRESS, criteria.FINDLEY, criteria.DANG_VAN])
def test_no_plane_beats_the_search_and_the_search_never_beats_the_bound(kind):
    random, criterion = np.random.default_rng(kind), Criterion(kind, 0.3)
    tensors, table = random.normal(size=(40, 3, 6)), DamageTable.of(law, 60.0, 5)
    pairs = LoadStates.of_pairs(random.normal(size=(3, 12)), random.random(6))
    grid = plane_grid(criterion.counts_shear)
    found, _ = worst_planes(tensors, *grid, 1e-5, criterion, pairs, table)
    normals, others = random.normal(size=(2, 4000, 3))
    planes = np.stack([normals, np.cross(normals, others)], axis=1)
    planes = (planes / np.linalg.norm(planes, axis=2, keepdims=True)).reshape(1, -1, 6)
    sampled, _ = worst_planes(tensors, planes, 0.0, 0.0, criterion, pairs, table)
    assert (sampled <= found * 1.001).all()
    assert (found <= damage_bounds(tensors, criterion, pairs, table) * 1.001).all()
