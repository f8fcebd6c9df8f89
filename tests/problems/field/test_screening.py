import meshio
import numpy as np
import pytest
from scipy import special

import fatrel
from fatrel.problems.field import hot_spots
from tests.field_reference import normal_stress_sums

GOODMAN = {"rule": "goodman", "ultimate": 900}
SCATTERED = {"stress": "amplitude", "median": "1e15 / stress^5"} | {
    "scatter": {"dist": "lognormal", "log_std": 0.3}
}


def random_part(seed, nodes, cases, steps):
    random = np.random.default_rng(seed)
    tensors = 25 / cases**0.5 * random.normal(size=(cases, nodes, 6))
    return tensors, random.standard_t(5, size=(cases, steps)) + 0.3 * random.normal(size=(cases, 1))


def with_random_scales(case, spreads):
    for at, load in enumerate(case["failure"]["field"]["loads"]):
        load["scale"] = f"k{at}"
    variables = {
        f"k{at}": {"dist": "lognormal", "median": 1, "log_std": s} for at, s in enumerate(spreads)
    }
    return case | {"variables": variables}


@pytest.mark.parametrize(("seed", "cases", "limit"), [(1, 3, 0), (2, 5, 0), (3, 2, 150)])
def test_the_hot_spots_and_the_map_are_those_of_brute_force(
    field_case, write_case, tmp_path, seed, cases, limit
):
    tensors, channels = random_part(seed, 100, cases, 200)
    channels[-1] = 1  # a preload
    sn = {"stress": "amplitude", "median": f"1e15 / stress^5 / (stress >= {limit})"}
    case = field_case(tensors, channels[:-1], mean_stress=GOODMAN, sn=sn)
    result = fatrel.solve(write_case(case), out=tmp_path / "out")
    damages = normal_stress_sums(tensors, channels, 5, 900, limit) / 1e15
    listed = [row for row in result["hot_spots"] if row["life"] < np.inf]
    found = np.array([1 / row["life"] for row in listed])
    assert listed[0]["node"] == damages.argmax()
    close = {"rel": 2e-3, "abs": limit**5 / 1e15}  # a cycle at the limit counts on some planes only
    assert found == pytest.approx(damages[[row["node"] for row in listed]], **close)
    assert found == pytest.approx(np.sort(damages)[::-1][: len(listed)], **close)
    everywhere = meshio.read(tmp_path / "out" / "field.vtu").point_data
    assert everywhere["damage"] == pytest.approx(damages, **close)
    assert everywhere["counted"].all()


def test_estimates_in_a_large_map_are_marked_and_their_error_is_stated(
    field_case, write_case, tmp_path, monkeypatch
):
    monkeypatch.setattr(hot_spots, "_MAP_WORK", 1e5)
    tensors, channels = random_part(4, 200, 2, 1000)
    result = fatrel.solve(write_case(field_case(tensors, channels)), out=tmp_path / "out")
    data = meshio.read(tmp_path / "out" / "field.vtu").point_data
    errors = abs(data["damage"] * 1e15 / normal_stress_sums(tensors, channels, 5, planes=60) - 1)
    stated = float(result["notes"][-1]["text"].split()[-1].rstrip("%.")) / 100
    assert 0 < data["counted"].sum() < 200
    assert np.quantile(errors, 0.9) <= stated < 0.1


def test_pf_is_that_of_brute_force_when_the_hot_spot_moves(field_case, solve_case):
    tensors, channels = random_part(5, 12, 2, 150)
    tensors[:, 0] *= [[2.2], [0.1]]
    tensors[:, 1] *= [[0.1], [1.0]]  # harmless until the second load is high
    case = with_random_scales(field_case(tensors, channels, sn=SCATTERED, cycles=5), [0.05, 0.35])
    result = solve_case(case, solvers=["auto"])
    # Damage is homogeneous in the scales, so brute force is needed only along their ratio.
    ratios = np.linspace(-2.2, 2.2, 45)
    sums = [
        normal_stress_sums(tensors, channels * [[1], [np.exp(r)]], 5, planes=80) for r in ratios
    ]
    first, second = np.ix_(*[np.linspace(-6, 6, 241)] * 2)
    of_nodes = [np.interp(0.35 * second - 0.05 * first, ratios, logs) for logs in np.log(sums).T]
    log_damage = np.max(of_nodes, axis=0) + 5 * 0.05 * first - np.log(1e15)
    weights = np.exp(-(first**2 + second**2) / 2)
    exact = (weights * special.ndtr((np.log(5) + log_damage) / 0.3)).sum() / weights.sum()
    assert 1e-4 < exact < 0.05
    assert result["summary"][0]["pf"] == pytest.approx(exact, rel=4 * 0.01)
    governing = max(result["hot_spots"], key=lambda row: row["share"])
    assert result["hot_spots"][0]["node"] == 0 != governing["node"]


def test_a_load_that_is_zero_at_the_means_still_fails_the_part(field_case, solve_case):
    tensors = [[[100, 0, 0, 0, 0, 0], [0] * 6], [[0] * 6, [0, 0, 0, 100, 0, 0]]]
    case = with_random_scales(field_case(tensors, [[1, -1, 0], [0, 1, -1]]), [0.01])
    case["variables"]["k1"] = {"dist": "normal", "mean": 0, "std": 1}
    [row] = solve_case(case, solvers=["auto"])["summary"]
    assert row["pf"] == pytest.approx(2 * special.ndtr(-(1e12**0.2) / 100), rel=4 * 0.01)


def test_a_random_slope_can_move_the_hot_spot(field_case, solve_case):
    """One node has few large cycles, and the other many small ones."""
    blocks = [
        {"columns": {"a": {"amplitude": 200}}},
        {"columns": {"b": {"amplitude": 100}}, "count": 30},
    ]
    tensors = np.zeros((2, 2, 6))
    tensors[0, 0, 0] = tensors[1, 1, 1] = 1
    sn = {"stress": "amplitude", "median": "1e4 * (150 / stress)^m"}
    case = field_case(tensors, blocks=blocks, sn=sn, cycles=1200)
    for load, column in zip(case["failure"]["field"]["loads"], "ab", strict=True):
        load["column"] = column
    case["variables"] = {"m": {"dist": "normal", "mean": 5.3, "std": 1}}
    low, high = np.log(30 * 0.12) / np.log(1.5), np.log(1 / 0.12) / np.log(4 / 3)
    exact = special.ndtr(low - 5.3) + special.ndtr(5.3 - high)
    assert solve_case(case, solvers=["auto"])["summary"][0]["pf"] == pytest.approx(exact, rel=0.04)


def test_results_do_not_depend_on_the_workers(field_case, write_case):
    tensors, channels = random_part(6, 30, 2, 60)
    case = with_random_scales(field_case(tensors, channels, sn=SCATTERED, cycles=300), [0.1, 0.1])
    path = write_case(case | {"solvers": [{"method": "mcs", "samples": 4096}]})
    one, two = (fatrel.solve(path, workers=workers) for workers in (1, 2))
    assert (one["hot_spots"], one["statistics"]) == (two["hot_spots"], two["statistics"])
    assert one.files == two.files
