import numpy as np
import pytest
from scipy import integrate, special

import fatrel
from tests.fe_results import grid

LENGTH, SIDE, AREA = 0.1, 0.01, 1e-4
WEIBULL, LOGNORMAL = {"dist": "weibull", "shape": 3}, {"dist": "lognormal", "log_std": 0.4}
SIDES = {"where": f"0 < x < {LENGTH}", "size_effect": {"area": "100 mm^2"}}


@pytest.fixture
def bar(field_case):
    """Its stress along x is 200 MPa times a function of the place, in shares of its size."""

    def build(stress, scatter, cycles, counts=(4, 2, 2), field=SIDES):
        points, cells = grid("hexahedron", *counts)
        tensors = np.zeros((1, len(points), 6))
        tensors[0, :, 0] = stress(*(points / counts).T)
        mesh = points / counts * [LENGTH, SIDE, SIDE], ("hexahedron", cells)
        sn = {"stress": "amplitude", "median": "1e15 / stress^5", "scatter": scatter}
        case = field_case(
            tensors, None, mesh, field, sn=sn, cycles=cycles, blocks=[{"amplitude": 200}]
        )
        return case | {"solvers": ["form"]}  # exact for one variable

    return build


def pf(result):
    return [row["pf"] for row in result["summary"]]


CYCLES, MEDIAN = np.array([100.0, 400, 1200]), 1e15 / 200**5


@pytest.mark.parametrize(
    ("stress", "faces"),
    [(lambda x, y, z: 1 + 0 * x, 4), (lambda x, y, z: 2 * y - 1, 2 + 2 / 16)],
    ids=["tension", "bending"],
)
def test_a_bar_meets_weibulls_closed_form(bar, solve_case, stress, faces):
    hazard = faces * LENGTH * SIDE / AREA * np.log(2) * (CYCLES / MEDIAN) ** 3
    result = solve_case(bar(stress, WEIBULL, CYCLES.tolist()))
    assert pf(result) == pytest.approx(-np.expm1(-hazard), rel=2e-3)


def test_lognormal_scatter_in_bending_against_quadrature(bar, solve_case):
    def hazard(y, cycles):
        return -special.log_ndtr(-np.log(cycles * y**5 / MEDIAN) / 0.4)

    levels = [400.0, 800, 1200]
    per_face = [hazard(1, n) + integrate.quad(hazard, 0, 1, (n,))[0] for n in levels]
    exact = -np.expm1(-2 * LENGTH * SIDE / AREA * np.array(per_face))
    assert pf(solve_case(bar(lambda x, y, z: 2 * y - 1, LOGNORMAL, levels))) == pytest.approx(
        exact, rel=0.01
    )


def test_halving_the_mesh_moves_pf_by_under_two_percent(bar, solve_case):
    def cantilever(x, y, z):
        return (1 - x) * (2 * y - 1)

    meshes = (4, 2, 2), (8, 4, 4)
    coarse, fine = (pf(solve_case(bar(cantilever, WEIBULL, 400, counts)))[0] for counts in meshes)
    hazard = (2 + 2 / 16) / 16 * LENGTH * SIDE / AREA * np.log(2) * (400 / MEDIAN) ** 3
    assert coarse == pytest.approx(fine, rel=0.02)
    assert fine == pytest.approx(-np.expm1(-hazard), rel=0.01)


def test_a_random_load_and_slope_with_the_size_effect(bar, solve_case):
    case = bar(lambda x, y, z: 2 * y - 1, WEIBULL, 200)
    case["failure"]["blocks"] = [{"amplitude": "s"}]
    case["failure"]["sn"]["median"] = f"{MEDIAN} * (200 / stress)^m"
    case["variables"] = {
        "s": {"dist": "normal", "mean": 200, "std": 20},
        "m": {"dist": "uniform", "lower": 2, "upper": 6},
    }
    u, weights = np.polynomial.hermite_e.hermegauss(24)
    s, m = np.ix_(1 + 0.1 * u, 2 + 4 * (np.arange(200) + 0.5) / 200)
    hazard = (2 + 2 / (3 * m + 1)) * 10 * np.log(2) * (200 * s**m / MEDIAN) ** 3
    exact = weights @ -np.expm1(-hazard).mean(axis=1) / weights.sum()
    assert pf(solve_case(case, solvers=["auto"])) == pytest.approx([exact], rel=4 * 0.01)


def test_loaded_faces_count_unless_left_out_and_are_warned_of(bar, write_case):
    field = {"size_effect": {"area": AREA, "copies": 2}, "where": "x < 0.01"}
    result = fatrel.solve(
        write_case(bar(lambda x, y, z: 1 + 0 * x, WEIBULL, 100, (10, 1, 1), field))
    )
    hazard = 2 * 5 * np.log(2) * (100 / MEDIAN) ** 3
    assert pf(result) == pytest.approx([-np.expm1(-hazard)], rel=2e-3)
    assert "20% of the size effect comes from faces that carry a load" in " ".join(result.warnings)
