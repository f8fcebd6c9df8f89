import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import fatrel
from tests.field_reference import AS_MATRIX

CRITERIA = ["normal_stress", "signed_von_mises", "max_principal", "findley", "dang_van"]
TENSION, TORSION = np.eye(6)[[0, 3], None]
TURN = np.linspace(0, 2 * np.pi, 180, endpoint=False)
ROTATION = Rotation.from_rotvec([0.7, -1.1, 0.4]).as_matrix()
NOISE = np.random.default_rng(1).normal(size=(3, 120))
MATERIAL = {
    "E": 2e5,
    "K": 1200,
    "n": 0.2,
    "sigma_f": 900,
    "epsilon_f": 0.25,
    "b": -0.095,
    "c": -0.47,
}


def rotated(tensors):
    matrices = ROTATION @ np.asarray(tensors)[..., AS_MATRIX] @ ROTATION.T
    return matrices[..., [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]


def amplitude(life):
    return (1e15 / life) ** 0.2


def without_field(case, **history):
    failure = {key: value for key, value in case["failure"].items() if key != "field"}
    return case | {"failure": failure | {"history": failure["history"] | history}}


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_reversed_uniaxial_stress_is_its_own_equivalent(field_case, life_of, criterion):
    case = field_case(rotated([TENSION]), [[200, -200]], field={"criterion": criterion})
    assert amplitude(life_of(case)) == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize("criterion", CRITERIA[:3])
@pytest.mark.parametrize("residue", ["repeat", "half"])
def test_proportional_loads_give_the_uniaxial_life(field_case, life_of, criterion, residue):
    tensors = rotated([[[1, 0, 0, 0, 0, 0], [2.5, 0, 0, 0, 0, 0]], [[0] * 6, [40, 0, 0, 0, 0, 0]]])
    rule = {"rule": "goodman", "ultimate": 600}
    case = field_case(tensors, 30 * NOISE[:1], field={"criterion": criterion}, mean_stress=rule)
    case["failure"]["history"] |= {"residue": residue, "count": 3}
    expected = life_of(without_field(case, scale=2.5, offset=40))
    assert life_of(case) == pytest.approx(expected, rel=2e-3)  # condensing may err by that


@pytest.mark.parametrize("criterion", CRITERIA[:3])
def test_strain_life_gives_the_notch_result_in_every_sample(
    field_case, solve_case, life_of, criterion
):
    case = field_case(
        rotated([[[2.5, 0, 0, 0, 0, 0]]]), 70 * NOISE[:1], field={"criterion": criterion}
    )
    del case["failure"]["sn"]
    case["failure"] |= {
        "kind": "strain_life",
        "material": MATERIAL,
        "mean_stress": "swt",
        "miner": 0.7,
    }
    case["failure"]["history"]["scale"] = "k"
    case |= {"variables": {"k": {"dist": "lognormal", "median": 1, "log_std": 0.1}}}
    case |= {"solvers": ["form"]}
    over_field, at_notch = solve_case(case), solve_case(without_field(case, scale="2.5 * k"))
    assert over_field["summary"][0]["beta"] == pytest.approx(
        at_notch["summary"][0]["beta"], abs=5e-3
    )
    life = life_of(without_field(case, scale="2.5 * k"))
    assert over_field["hot_spots"][0]["life"] == pytest.approx(life, rel=2e-3)
    assert over_field["loops"][0]["stress_max"] == pytest.approx(
        at_notch["loops"][0]["stress_max"], rel=1e-3
    )


@pytest.mark.parametrize("criterion", CRITERIA)
def test_rotating_the_model_changes_no_life(field_case, solve_case, criterion):
    tensors = 30 * np.random.default_rng(2).normal(size=(3, 6, 6))
    lives = [
        {row["node"]: row["life"] for row in solve_case(case)["hot_spots"]}
        for each in (tensors, rotated(tensors))
        for case in [field_case(each, NOISE[:2, :40], field={"criterion": criterion})]
    ]
    assert lives[1] == pytest.approx(lives[0], rel=2e-3)


@pytest.mark.parametrize(
    ("criterion", "equivalent"),
    [
        ("normal_stress", 100),
        ("max_principal", 100),
        ("signed_von_mises", 100 * 3**0.5),
        ({"name": "findley", "torsion_ratio": 0.7}, 100 / 0.7),
        ({"name": "dang_van", "torsion_ratio": 0.7}, 100 / 0.7),
        ({"name": "findley", "k": 0.3}, 200 * 1.09**0.5 / (0.3 + 1.09**0.5)),
        ({"name": "dang_van", "alpha": 0.3}, 100 / 0.6),
    ],
)
def test_reversed_torsion(field_case, life_of, criterion, equivalent):
    for tensors in [TORSION], rotated([TORSION]):
        case = field_case(tensors, [[100, -100]], field={"criterion": criterion})
        assert amplitude(life_of(case)) == pytest.approx(equivalent, rel=1e-4)


def test_findley_with_a_mean_stress_has_its_closed_form(field_case, life_of):
    k, criterion = 0.3, {"name": "findley", "k": 0.3}
    case = field_case([TENSION], blocks=[{"max": 250, "min": 50}], field={"criterion": criterion})
    expected = (k * 250 + np.hypot(100, k * 250)) / (k + np.hypot(1, k))
    assert amplitude(life_of(case)) == pytest.approx(expected, rel=1e-4)


def test_out_of_phase_loads_against_the_textbook_forms(field_case, life_of):
    normal, shear = 60 + 150 * np.sin(TURN), 20 + 110 * np.sin(TURN - 1.1)

    def equivalent(name, **constant):
        field = {"criterion": {"name": name, **constant}}
        return amplitude(life_of(field_case([TENSION, TORSION], [normal, shear], field=field)))

    # Dang Van's own form: Tresca's shear about the centre of the path, at the worst instant.
    worst = np.hypot((normal - 60) / 2, shear - 20) + 0.4 * normal / 3
    assert equivalent("dang_van", alpha=0.4) == pytest.approx(
        worst.max() / (0.5 + 0.4 / 3), rel=5e-4
    )
    angle = np.linspace(0, np.pi, 720)[:, None]
    across = normal * np.cos(angle) ** 2 + shear * np.sin(2 * angle)
    along = shear * np.cos(2 * angle) - normal * np.sin(2 * angle) / 2
    findley = (np.ptp(along, axis=1) / 2 + 0.25 * across.max(axis=1)).max()
    assert equivalent("findley", k=0.25) == pytest.approx(
        2 * findley / (0.25 + np.hypot(1, 0.25)), rel=5e-4
    )


@pytest.mark.parametrize(("second", "warns"), [(TORSION, True), (np.eye(6)[[1]], False)])
def test_a_scalar_is_warned_of_where_the_principal_directions_turn(
    field_case, write_case, second, warns
):
    channels = [200 * np.sin(TURN), 80 * np.cos(TURN)]
    case = field_case([TENSION, second], channels, field={"criterion": "signed_von_mises"})
    warnings = fatrel.load(write_case(case)).warnings
    assert any("principal directions turn" in text for text in warnings) == warns


def test_ripples_that_findley_counts_for_their_mean_are_warned_of(field_case, write_case):
    case = field_case([TENSION], [300 + NOISE[0]], field={"criterion": "findley"})
    assert "almost no shear" in " ".join(fatrel.load(write_case(case)).warnings)


def test_torsion_under_the_default_criterion_is_warned_of(field_case, write_case):
    path = write_case(field_case([TORSION], [[100, -100]]))
    assert "mostly in shear" in fatrel.load(path).warnings[0]
    assert not fatrel.load(path, ["failure.field.criterion=normal_stress"]).warnings


def test_a_node_in_shear_is_warned_of_beside_a_hot_spot_in_tension(field_case, write_case):
    case = field_case([[TENSION[0], 0.95 * TORSION[0]]], [[100, -100]])
    assert (
        "node 1 is highly stressed and mostly in shear" in fatrel.load(write_case(case)).warnings[0]
    )


@pytest.mark.parametrize("criterion", ["max_principal", "signed_von_mises"])
def test_cycles_that_a_transverse_preload_hides_are_warned_of(field_case, write_case, criterion):
    case = field_case(
        [TENSION, -200 * np.eye(6)[[1]]], [[150, -150]], field={"criterion": criterion}
    )
    assert "Use criterion: normal_stress" in fatrel.load(write_case(case)).warnings[0]
