import io

import numpy as np
import pytest
from click.testing import CliRunner
from rich.console import Console
from scipy import stats

from fatrel.cli import main
from fatrel.report.page.render import render_page
from fatrel.report.plots import damage_map, goodman_nodes
from fatrel.report.plots.canvas import View, column
from fatrel.report.rows import groups, where
from fatrel.report.terminal.solve import print_result

RING = {
    "use": "rotating_disk",
    "profile": [[0.1, 0.01], [0.2, 0.01]],
    "mesh_size": 0.004,
    "speed": 10000,
    "material": {"E": 2e5, "nu": 0.3, "density": 8000},
    "sites": {"bore": {"radius": 0.1}, "hole": {"radius": 0.15, "kt": 2}},
}
BLADE = {
    "use": "rotating_blade",
    "hub_radius": 0.3,
    "length": 0.5,
    "section": {"chord": 0.1, "thickness": 0.01},
    "material": {"E": 1e5, "density": 4000},
    "speed": 3000,
    "damping": 0.02,
    "distortion": [{"order": 2, "amplitude": 0.01}, {"order": 5, "amplitude": 0.02}],
    "station": 0.4,
}
K = {"k": {"dist": "normal", "mean": 2, "std": 0.2}}


def disk_case(sites, **model):
    return {
        "variables": K,
        "model": {"disk": RING, **model},
        "failure": {"kind": "cumulative_damage", "cycles": 1000, "sites": sites},
        "solvers": [{"method": "mcs", "samples": 100}],
    }


def blade_case(g, **more):
    return {
        "variables": K,
        "model": {"blade": BLADE, **more},
        "failure": {"kind": "limit_state", "g": g},
        "solvers": [{"method": "mcs", "samples": 100}],
    }


def corners(rows, name):
    return np.concatenate([column(rows, f"{name}{at}") for at in "123"])


def hoop(r):
    """Lamé's thin ring."""
    spin = 8000 * (10000 * np.pi / 30) ** 2 / 1e6
    return spin * (3.3 * (0.1**2 + 0.2**2 + (0.1 * 0.2 / r) ** 2) - 1.9 * r**2) / 8


def printed(result):
    console = Console(file=io.StringIO(), width=300)
    print_result(result, console)
    return console.file.getvalue()


def test_map_is_the_formula_of_lames_stress_with_no_notch_factor(solve_case):
    model = {"fatigue": "k * (disk.hole.hoop / 1e4)**2", "creep": "disk.hole.hoop / 1e6"}
    result = solve_case(disk_case({"H": "fatigue + creep"}, **model))
    laws = {"fatigue": lambda s: 2 * (s / 1e4) ** 2, "creep": lambda s: s / 1e6}
    laws[None] = lambda s: laws["fatigue"](s) + laws["creep"](s)
    terms = groups(result["damage_map"], "term")
    assert terms.keys() == laws.keys()
    for term, rows in terms.items():
        # The ring is not infinitely thin, and the damage doubles the error in stress.
        expected = laws[term](hoop(corners(rows, "r")))
        assert corners(rows, "damage") == pytest.approx(expected, rel=0.01)
        [site] = where(result["site_damage"], term=term)
        assert site["damage"] == pytest.approx(laws[term](2 * hoop(0.15)), rel=0.01)
    [chart] = damage_map.damage_map(View(result))
    assert [axes.get_title() for axes in chart.figure.axes[:3]] == ["fatigue", "creep", "Total"]
    assert chart.figure.axes[0].lines[0].get_xydata().tolist() == [[150, 0]]


def test_map_at_a_site_is_that_sites_damage(solve_case):
    hot = RING | {"material": RING["material"] | {"expansion": 1e-5}}
    hot |= {"thermal": {"bore": 400, "rim": 600}}
    damage = "k * (disk.bore.von_mises - idle.bore.hoop) * disk.bore.temperature / 1e9"
    result = solve_case(disk_case({"B": "d"}, disk=hot, idle=RING | {"speed": 5000}, d=damage))
    rows, [site] = result["damage_map"], result["site_damage"]
    at_bore = np.hypot(corners(rows, "r") - 0.1, corners(rows, "z")) < 1e-12
    assert at_bore.any()
    assert corners(rows, "damage")[at_bore] == pytest.approx(site["damage"], rel=1e-9)


def test_sites_share_a_map_only_if_their_formulas_agree(solve_case):
    sites = {"A": "k * disk.bore.hoop / 1e6", "B": "disk.hole.hoop * k / 1e6"}
    result = solve_case(disk_case(sites | {"C": "k * disk.hole.hoop / 2e6"}))
    assert {row["site"]: row["formula"] for row in result["site_damage"]} == dict(
        zip("ABC", "AAC", strict=True)
    )


@pytest.mark.parametrize(
    "damage",
    [
        "disk.bore.hoop + disk.hole.hoop",  # two places
        "disk.max_hoop",  # none
        "disk.bore.hoop - other.bore.hoop",  # two meshes
        "driven.max_hoop",  # an FE run for each node
    ],
)
def test_no_map_where_the_substitution_is_not_defined(solve_case, damage):
    more = {"other": RING | {"mesh_size": 0.005}, "driven": RING | {"rim_load": "disk.bore.hoop"}}
    result = solve_case(disk_case({"A": f"k * ({damage}) / 1e6"}, **more))
    assert result["summary"][0]["status"] != "failed"
    assert "damage_map" not in result


def test_a_sweep_has_no_map(write_case, tmp_path):
    case, out = write_case(disk_case({"A": "k * disk.bore.hoop / 1e6"})), tmp_path / "out"
    vary = ["--vary", "variables.k.mean=2,3", "--workers", "1"]
    assert CliRunner().invoke(main, ["sweep", str(case), *vary, "--out", str(out)]).exit_code == 0
    assert (out / "site_curve.csv").exists()
    assert not (out / "damage_map.csv").exists()


def test_stations_of_a_blade_meet_closed_forms_and_a_step_of_their_own(solve_case):
    g = "100 * k - blade.mean_stress / 4 - blade.peak_stress"
    result = solve_case(blade_case(g, other=BLADE | {"station": 0.7}))
    rows = where(result["goodman_nodes"], step="blade")
    radius = 0.3 + 0.5 * column(rows, "station")
    mean = 4000 * (100 * np.pi) ** 2 * (0.8**2 - radius**2) / 2e6
    assert column(rows, "mean") == pytest.approx(mean, abs=1e-9)
    assert column(rows, "limit") == pytest.approx(200 - mean / 4, rel=1e-6)
    assert column(rows, "g") == pytest.approx(200 - mean / 4 - column(rows, "amplitude"))
    values = {row["name"]: row["value"] for row in result["nominal_values"]}
    [read], [other] = where(rows, is_read=1), where(rows, station=0.7)
    assert read["amplitude"] == pytest.approx(values["blade.peak_stress"], rel=1e-6)
    assert other["amplitude"] == pytest.approx(values["other.peak_stress"], rel=1e-6)
    assert "station 0.4 of 'blade', which is not its worst" in printed(result)
    axes = next(goodman_nodes.goodman_nodes(View(result))).figure.axes[0]
    [star] = [line for line in axes.lines if line.get_label() == "worst station"]
    assert star.get_xdata() == pytest.approx([mean[0]])


@pytest.mark.parametrize(
    ("g", "has_g"),
    [
        ("99 * k - blade.peak_stress - blade.order2.stress", True),
        ("99 * k - max(blade.peak_stress, other.peak_stress)", False),
    ],
)
def test_no_limit_where_it_is_no_line(solve_case, g, has_g):
    [row, *_] = solve_case(blade_case(g, other=BLADE | {"station": 0.7}))["goodman_nodes"]
    assert ("g" in row, "limit" in row) == (has_g, False)


# `wide` has the lesser damage at the means, but governs while failures are rare.
TWO_SITES = {
    "variables": {
        "a": {"dist": "lognormal", "median": 1e-3, "log_std": 0.05},
        "b": {"dist": "lognormal", "median": 6e-4, "log_std": 0.5},
    },
    "failure": {"kind": "cumulative_damage", "sites": {"narrow": "a", "wide": "b"}},
}


def test_governing_site_is_by_risk_and_may_change_with_the_level(solve_case, assert_sampled):
    solvers = "solvers=[{method: mcs, samples: 1e4}]"
    result = solve_case(TWO_SITES, "failure.cycles=[1, 800, 1050]", solvers)
    none_fail, early, late = result["governing_site"]
    assert (none_fail["basis"], none_fail["pf"]) == ("mean damage", None)
    assert [(row["site"], row["basis"]) for row in (early, late)] == [
        ("wide", "pf"),
        ("narrow", "pf"),
    ]
    assert_sampled(early, stats.norm.cdf(np.log(800 * 6e-4) / 0.5), 1e4)
    assert_sampled(late, stats.norm.cdf(np.log(1.05) / 0.05), 1e4)
    for text in (printed(result), render_page(result, [], [], "digest")):
        assert "Governing site at 1,050 cycles: narrow." in text
        assert "At 800 cycles, wide governs." in text


def test_form_names_the_site_that_fails_at_its_design_point(solve_case):
    case = TWO_SITES | {"failure": TWO_SITES["failure"] | {"cycles": 800}}
    [row] = solve_case(case, solvers=["form"])["governing_site"]
    assert (row["site"], row["basis"]) == ("wide", "design point")
    assert row["damage"] == pytest.approx(1 / 800, rel=1e-3)
