"""The three solvers together, and the shipped rotors."""

import math

import meshio
import numpy as np
import pytest

import fatrel
from tests.crack_reference import (
    COARSE,
    DATA,
    LOG_STD,
    SCATTER,
    Crack,
    crack_case,
    expectation,
    material,
    paris_area,
    pod_curve,
    zone,
)
from tests.long import long

RING, DISK = DATA.parent / "faa_ring.yaml", DATA.parent / "compressor_disk.yaml"
RING_RISKS = [1.415e-9, 1.079e-9]  # from an independent computation on Lamé's stresses
INSPECTED = "{failure.inspections: [{at: 10000, pod: data/pod_ultrasonic_3fbh.csv}]}"
BORE, RIM, WIDTH = 0.3, 0.425, 0.1
SOLVERS = ["integration", *({"method": name, "samples": 2e5} for name in ("mcs", "importance"))]


def assert_within_four_errors(row, pf):
    assert row["status"] == "ok", row["message"]
    assert row["pf"] == pytest.approx(pf, abs=row["pf_high"] - row["pf_low"])


def ring_risks(*settings):
    case = fatrel.load(RING, [*settings, f"scenarios={{inspected: {INSPECTED}}}", "expect=[]"])
    return [row["events_per_cycle"] for row in fatrel.solve(case)["risk"]]


def lame(r, nu=0.361):
    spin = 4450 * (6800 * math.tau / 60) ** 2 / 8e6
    own = (3 + nu) * (BORE**2 + RIM**2 + (BORE * RIM / r) ** 2) - (1 + 3 * nu) * r**2
    return spin * own + 50 * RIM**2 / (RIM**2 - BORE**2) * (1 + (BORE / r) ** 2)


def test_the_ring_meets_the_faa_bands_and_its_tables_add_up():
    result = fatrel.solve(RING)
    plain, inspected, *near_surface = (row["events_per_cycle"] for row in result["risk"])
    assert 1.27e-9 < plain < 1.93e-9 and 0.836e-9 < inspected < 1.53e-9
    assert [plain, inspected] == pytest.approx(RING_RISKS, rel=0.03)
    assert near_surface == pytest.approx([1.63e-9, 1.28e-9], rel=0.03)
    assert [row["verdict"] for row in result["risk"]] == ["exceeds"] * 4
    assert not result.warnings

    def base(table, *columns):
        rows = [row for row in result[table] if row["scenario"] == "base"]
        return np.array([[row[column] for row in rows] for column in columns])

    r, z = base("section", "r1", "r2", "r3"), base("section", "z1", "z2", "z3")
    areas = abs((r[1] - r[0]) * (z[2] - z[0]) - (r[2] - r[0]) * (z[1] - z[0])) / 2
    volumes = math.tau * r.mean(axis=0) * areas
    volumes *= math.pi * (RIM**2 - BORE**2) * WIDTH / volumes.sum()  # the section is a half
    by_element = (base("element_risk", "risk_density") * volumes).sum()
    assert [by_element, base("zones", "pf").sum()] == pytest.approx([2e4 * plain] * 2, rel=1e-3)


def test_halving_the_rings_mesh_moves_its_risks_under_one_percent():
    coarse, fine = (ring_risks(f"model.ring.mesh_size={size}") for size in (0.01, 0.005))
    assert coarse == pytest.approx(fine, rel=0.01) and coarse != fine


def test_the_ring_from_a_mesh_file(tmp_path):
    r, z = np.meshgrid(np.linspace(BORE, RIM, 26), np.linspace(0, WIDTH, 4), indexing="ij")
    node = np.arange(r.size).reshape(r.shape)
    corners = node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]
    cells = [("quad", np.column_stack([each.ravel() for each in corners]))]
    points = 1e3 * np.column_stack([r.ravel(), z.ravel(), np.zeros(r.size)])
    meshio.write(tmp_path / "ring.vtu", meshio.Mesh(points, cells, {"S": lame(r.ravel())}))
    zones = f"{{mesh: {tmp_path / 'ring.vtu'}, stress: S, length_unit: mm}}"
    assert ring_risks(f"failure.zones={zones}") == pytest.approx(RING_RISKS, rel=0.01)


def test_the_ring_from_an_element_table(tmp_path):
    def graded(length):
        edges = length * (1 - np.cos(np.linspace(0, math.pi, 81))) / 2
        return (edges[1:] + edges[:-1]) / 2, np.diff(edges)

    (x, dx), (z, dz) = graded(RIM - BORE), graded(WIDTH)
    x, z = np.meshgrid(x, z, indexing="ij")
    distances = np.minimum(x, RIM - BORE - x), np.minimum(z, WIDTH - z)
    columns = lame(BORE + x), BORE + x, np.outer(dx, dz), *np.sort(distances, axis=0)
    rows, header = np.reshape(columns, (5, -1)).T, "stress,radius,area,depth,corner_distance"
    np.savetxt(tmp_path / "ring.csv", rows, delimiter=",", header=header, comments="")
    found = ring_risks(f"failure.zones={tmp_path / 'ring.csv'}")
    assert found == pytest.approx(RING_RISKS, rel=0.01)


@pytest.mark.parametrize(
    ("change", "scenarios"),
    [
        ("scenarios=null", ["base"]),
        long("scenarios.paper={failure.zones.zoning: bands}", ["base", "inspected", "paper"]),
    ],
)
def test_the_solvers_agree_on_the_compressor_disk(change, scenarios):
    settings = [
        "solvers.mcs.samples=5e5",
        "solvers.importance.samples=1e5",
        "solvers.integration.curve_points=0",
        "solvers.integration.tolerance=0.01",
        change,
    ]
    rows = fatrel.solve(fatrel.load(DISK, settings))
    for scenario in scenarios:
        integrated, *sampled = (row for row in rows["summary"] if row["scenario"] == scenario)
        assert (integrated["status"], len(sampled)) == ("ok", 2)
        for row in sampled:
            assert_within_four_errors(row, integrated["pf"])


def test_sampling_follows_forward_growth_with_inspections_at_unsorted_levels(solve_case):
    table, pod = pod_curve("length", [1e-3, 8e-3], [0.2, 0.9], surface_only=True)
    case = crack_case(
        solvers=SOLVERS,
        cycles=[12_000, 20_000, 3000],
        material=material(threshold=14),
        zones=[zone(depth=2e-3), zone(450, 1, name="skin"), zone(-100)],
        inspections=[{"at": [5000, 10_000], "pod": table, "finds": "surface", "zones": "zone 1"}],
    )
    law = lambda peak: 9.25e-13 * peak**3.87 * (peak > 14)  # noqa: E731
    exact = {
        cycles: Crack(500, depth=2e-3, law=law).pf(COARSE, cycles, [(5000, pod), (10_000, pod)])
        + Crack(450, 1, law=law).pf(COARSE, cycles)
        for cycles in case["failure"]["cycles"]
    }
    result = solve_case(case)
    for row in result["summary"]:
        assert_within_four_errors(row, -math.expm1(-1e-4 * exact[row["cycles"]]))
    assert {row["pf"] for row in result["zones"] if row["stress"] < 0} == {0}


def test_a_part_in_compression_has_no_risk(solve_case):
    case = crack_case({"B": SCATTER}, SOLVERS, stress_factor="B", zones=[zone(-400), zone(0, 1)])
    result = solve_case(case)
    assert [(row["pf"], row["pf_high"], row["status"]) for row in result["summary"]] == [
        (0, 0, "ok")
    ] * 3
    assert {row["verdict"] for row in result["risk"]} == {"meets"}


def test_importance_reaches_a_failure_that_mcs_says_it_cannot(solve_case):
    case = crack_case({"B": SCATTER}, SOLVERS, stress_factor="B", zones=[zone(50)])
    case["failure"]["anomalies"]["tails"] = "truncate"
    integrated, plain, leaning = solve_case(case)["summary"]
    assert_within_four_errors(leaning, integrated["pf"])
    assert plain["status"] == "warning" and plain["pf_high"] > integrated["pf"]


def test_importance_keeps_the_accuracy_of_sobol_points(solve_case):
    solver = {"method": "importance", "sampling": "sobol", "samples": 2**16}
    keys = {"stress_factor": "B", "rate_factor": "S", "zones": [zone(300)]}
    [row] = solve_case(crack_case({"B": SCATTER, "S": SCATTER}, [solver], **keys))["summary"]
    exact = expectation(
        lambda b, s: COARSE.share(paris_area(300 * np.exp(LOG_STD * b), 0, np.exp(LOG_STD * s))), 2
    )
    # The interval is that of random points; this is a tenth of their standard error.
    assert row["pf"] == pytest.approx(1e-4 * exact, abs=(row["pf_high"] - row["pf_low"]) / 40)


def test_the_bits_do_not_depend_on_the_workers(write_case):
    inspections = [{"at": 9000, "pod": str(DATA / "pod_eddy_current.csv")}]
    keys = {"stress_factor": "B", "rate_factor": "S", "inspections": inspections}
    zones = [zone(depth=2e-3), zone(450, 1)]
    solvers = [{"method": "integration", "tolerance": 1e-3}, *SOLVERS[1:]]
    path = write_case(crack_case({"B": SCATTER, "S": SCATTER}, solvers, zones=zones, **keys))
    one, two = (fatrel.solve(path, workers=count) for count in (1, 2))
    assert (one["curve"], one["zones"]) == (two["curve"], two["zones"])
