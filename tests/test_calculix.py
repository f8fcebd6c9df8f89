import shutil
import subprocess

import numpy as np
import pytest
from scipy import special

import fatrel
from fatrel.case.shipped import copy_case, shipped_cases
from tests import calculix_decks

needs_ccx = pytest.mark.skipif(
    not shutil.which("ccx"), reason="CalculiX is missing: install calculix-ccx"
)


def pf_by_solver(name):
    return {row["solver"]: row["pf"] for row in fatrel.solve(shipped_cases()[name])["summary"]}


@pytest.fixture(scope="module")
def lame():
    return pf_by_solver("ring_lame")


def test_the_ring_by_formula_agrees_with_quadrature(lame):
    x, w = np.polynomial.hermite_e.hermegauss(30)
    speed, density, rim = np.ix_(6800 * (1 + 0.02 * x), 4450 * (1 + 0.01 * x), 50 + 5 * x)
    a, b, nu = 0.3, 0.425, 0.361
    spin = (
        density * (speed * np.pi / 30) ** 2 * (3 + nu) / 4e6 * (b**2 + (1 - nu) / (3 + nu) * a**2)
    )
    hoop = spin + 2 * rim / (1 - (a / b) ** 2)
    exact = special.ndtr(np.log(1.5 * (hoop / 700) ** 8) / 0.3) @ w @ w @ w / w.sum() ** 3
    assert lame["response_surface"] == pytest.approx(exact, rel=4 * 0.0025)


@needs_ccx
def test_calculix_gives_the_pf_of_lames_formula(lame):
    assert lame.keys() == {"form", "response_surface"}
    assert pf_by_solver("ring_calculix") == pytest.approx(lame, rel=0.05)


@needs_ccx
def test_a_plate_with_a_hole_converges_to_the_handbooks_life(tmp_path, solve_case):
    # The fit to Howland's strip in Pilkey's "Peterson's Stress Concentration Factors"; d/w = 0.2.
    gross_factor, lives = np.polyval([1.32, -0.6, 0.284, 2], 0.8) / 0.8, []
    for divisions in (2, 4, 8):
        (tmp_path / "plate.inp").write_text(calculix_decks.plate(divisions, 10, 50, 200))
        subprocess.run(["ccx", "plate"], cwd=tmp_path, check=True, capture_output=True)
        result = solve_case("""
            failure:
              kind: stress_life
              cycles: 1e5
              blocks: [{amplitude: 50}]
              field: {file: plate.frd, length_unit: mm}
              sn: {stress: amplitude, median: 1e15 / stress^5}
        """)
        spot = result["hot_spots"][0]
        assert (spot["x"], spot["y"], spot["ny"]) == pytest.approx((0.01, 0, 1), abs=1e-3)
        lives.append(spot["life"])
    assert not result.warnings
    assert 0 < lives[2] - lives[1] < (lives[1] - lives[0]) / 2
    assert (1e15 / lives[2]) ** 0.2 == pytest.approx(50 * gross_factor, rel=0.005)


def test_the_shipped_shaft_is_the_one_that_its_generator_writes():
    deck = shipped_cases()["shaft"].with_suffix(".inp")
    assert deck.read_text().split() == calculix_decks.shaft().split()


def test_the_shaft_says_how_to_get_its_stresses(tmp_path):
    copy_case("shaft", tmp_path)
    with pytest.raises(fatrel.InputError, match="Run `ccx shaft`"):
        fatrel.load(tmp_path / "shaft.yaml")
