import meshio
import numpy as np
import pytest
from click.testing import CliRunner

import fatrel
from fatrel.cli import main
from fatrel.inputs.files import Files
from fatrel.report.plots.registry import draw_all
from fatrel.structures.mesh.formats.calculix_deck import loads_carried_over
from fatrel.structures.mesh.source import Source
from tests.fe_results import grid

TENSION = np.eye(6)[[0]]
UNIT = [[[2, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0]]]


@pytest.mark.parametrize(
    "loading",
    [
        {"blocks": [{"max": 80, "min": -20, "count": 5}, {"range": 60, "mean": 30, "count": 70}]},
        {"spectrum": {"file": {"range": [100, 60], "mean": [30, 30], "count": [5, 70]}}},
        {"spectrum": {"weibull": {"shape": 0.9, "scale": 9}, "count": 1e5, "offset": 20}},
        {
            "history": [
                {"file": {"s": [80, -20]}, "count": 5},
                {"file": {"s": [60, 0]}, "count": 70},
            ]
        },
    ],
    ids=["blocks", "spectrum", "weibull", "histories"],
)
def test_every_loading_gives_the_life_at_the_worst_node(field_case, life_of, loading):
    case = field_case([[[1, 0, 0, 0, 0, 0], [0.5] + [0] * 5]], mean_stress="swt", **loading)
    plain = {key: value for key, value in case["failure"].items() if key != "field"}
    assert life_of(case) == pytest.approx(life_of({"failure": plain}), rel=4e-3)


def test_the_applied_load_converts_its_channel(field_case, life_of, tmp_path):
    case = field_case([100 * TENSION, 50 * TENSION], [[0, 0]], mean_stress="swt")
    (tmp_path / "loads.csv").write_text("F0 [kN]\n3\n-3\n")
    varying, constant = case["failure"]["field"]["loads"]
    varying["applied"] = "2000 N"
    constant |= {"applied": "1 kN", "scale": "4000 N"}
    assert life_of(case) == pytest.approx(1e15 / (150 * 350) ** 2.5, rel=1e-3)


def test_loads_of_a_block_may_oppose_each_other(field_case, life_of):
    columns = {"a": {"max": 100, "min": 0}, "b": {"max": 0, "min": 40}}
    case = field_case([TENSION, TENSION], blocks=[{"columns": columns}])
    for load, column in zip(case["failure"]["field"]["loads"], columns, strict=True):
        load["column"] = column
    assert life_of(case) == pytest.approx(1e15 / 30**5, rel=1e-3)


@pytest.mark.parametrize(
    ("setting", "cause", "remedy"),
    [
        ("field.loads[0].column=Fz", "no column 'Fz'", "F0"),
        ("field.loads[0].step=7", "7", "2"),
        ("field.loads=[{step: 1}, {step: 2}]", "no load varies", "column"),
        ("field.where=x > 50", "no node is left", "in m"),
        ("field.where=x - 0.5", "not true or false", "comparison"),
        ("field.exclude=FIXED", "no set 'FIXED'", "where"),
        ("field.size_effect={area: 1e-4}", "has none", "scatter"),
        ("field.criterion={name: findley, torsion_ratio: 1.6}", "1.6", "torsion over"),
        ("history.offset=5", "several channels", "Remove"),
        ("history.column=F0", "name theirs", "Remove"),
    ],
)
def test_bad_input_is_refused_with_what_there_is(field_case, write_case, setting, cause, remedy):
    path = write_case(field_case([TENSION, TENSION], [[1, 2, 0], [3, 0, 1]]))
    with pytest.raises(fatrel.InputError) as caught:
        fatrel.load(path, [f"failure.{setting}"])
    assert cause in caught.value.cause
    assert remedy in caught.value.remedy


def test_a_shear_criterion_takes_no_second_allowance_for_the_mean(field_case, write_case):
    case = field_case([TENSION], [[1, 2]], field={"criterion": "dang_van"}, mean_stress="swt")
    with pytest.raises(fatrel.InputError, match="allows for the mean stress by itself"):
        fatrel.load(write_case(case))


def test_stresses_in_pascals_are_warned_of(field_case, write_case):
    path = write_case(field_case([2e8 * TENSION], [[1, -1]]))
    assert "slip of units" in fatrel.load(path).warnings[0]
    assert not fatrel.load(path, ["failure.field.stress_unit=Pa"]).warnings


def block_case(field_case, stress, keeps=lambda x, y: x > -1, **field):
    points, cells = grid("hexahedron", 6, 6, 1)
    cells = cells[keeps(*points[cells].mean(axis=1).T[:2])]
    used, cells = np.unique(cells, return_inverse=True)
    tensors = np.zeros((1, used.size, 6))
    tensors[0, :, 2] = stress(*points[used].T)
    mesh = points[used] / 100, ("hexahedron", cells.reshape(-1, 8))
    return field_case(tensors, [[1, -1]], mesh, field)


@pytest.mark.parametrize(
    ("stress", "keeps", "sign"),
    [
        (
            lambda x, y, z: 100 - 3 * np.hypot(x - 3, y - 3),
            lambda x, y: (x < 3) | (y < 3),
            "corner",
        ),
        (
            lambda x, y, z: 100 / (1 + np.hypot(np.hypot(x - 3, y), z)),
            lambda x, y: x > 0,
            "lower at",
        ),
        (lambda x, y, z: 100 - 3 * x - 3 * y, lambda x, y: x > 0, None),
    ],
)
def test_a_singularity_is_warned_of(field_case, write_case, stress, keeps, sign):
    warnings = fatrel.load(write_case(block_case(field_case, stress, keeps))).warnings
    assert [sign in text and "singularity" in text for text in warnings] == [True] * bool(sign)


def test_where_leaves_nodes_out_of_the_answer_and_the_map(field_case, write_case, tmp_path):
    case = block_case(field_case, lambda x, y, z: 200 - 10 * x - y - z, where="x > 0.015")
    result = fatrel.solve(write_case(case), out=tmp_path / "out")
    spot, mesh = result["hot_spots"][0], meshio.read(tmp_path / "out" / "field.vtu")
    assert (spot["x"], spot["y"], spot["life"]) == pytest.approx((0.02, 0, 1e15 / 180**5), rel=1e-3)
    assert (np.isnan(mesh.point_data["life"]) == (mesh.points[:, 0] < 0.015)).all()
    assert "at the edge of what is left out" in result.warnings[0]
    pictures, troubles = draw_all(fatrel.read(tmp_path / "out"))
    assert not troubles
    assert "Grey is not assessed" in next(p.caption for p in pictures if p.name == "life_map")


def test_the_command_names_the_hot_spot_and_keeps_its_folder_true(field_case, write_case, tmp_path):
    def solve(case):
        return CliRunner().invoke(main, ["solve", str(write_case(case)), "--out", str(tmp_path)])

    case = field_case(UNIT, [[100, -100]])
    case["scenarios"] = {"a b": {"failure.history.scale": 2}, "same": {"failure.cycles": 5}}
    assert "Hot spot: node 0" in solve(case).output
    assert {path.name for path in tmp_path.glob("*.vtu")} == {"field.vtu", "field_a-b.vtu"}
    (tmp_path / "field.vtu").rename(tmp_path / "mine.vtu")
    assert solve({"failure": {"kind": "limit_state", "g": 1}}).exit_code == 0
    assert [path.name for path in tmp_path.glob("*.vtu")] == ["mine.vtu"]


def test_a_mesh_called_field_vtu_is_never_overwritten(field_case, write_case, tmp_path):
    case = block_case(field_case, lambda x, y, z: 100 + x)
    (tmp_path / "field.in.vtu").rename(tmp_path / "field.vtu")
    case["failure"]["field"]["file"] = "field.vtu"
    with pytest.raises(fatrel.InputError, match="would be overwritten"):
        fatrel.solve(write_case(case), out=tmp_path)


@pytest.mark.parametrize(
    "block", [{"max": "P", "min": "-P"}, {"amplitude": "1.1 * P"}], ids=["half", "formula"]
)
def test_a_unit_that_a_formula_does_not_convert_is_warned_of(field_case, write_case, block):
    case = field_case([100 * TENSION], blocks=[block])
    case["failure"]["field"]["loads"][0]["applied"] = "10 kN"
    case["variables"] = {"P": {"dist": "normal", "mean": 3, "std": 0.1, "unit": "kip"}}
    assert "4.448" in " ".join(fatrel.load(write_case(case)).warnings)


def test_a_forgotten_column_is_warned_of(field_case, write_case):
    case = field_case([100 * TENSION, 50 * TENSION], [[1, -1, 0], [0, 2, 1]])
    del case["failure"]["field"]["loads"][1]["column"]
    assert "Give loads[1] its 'column'" in fatrel.load(write_case(case)).warnings[0]


def test_each_condition_must_leave_something_out(field_case, write_case):
    case = block_case(field_case, lambda x, y, z: 100 + x, where=["x > 0.01", "x < 50"])
    assert "'x < 50' under 'where' leaves out no node" in fatrel.load(write_case(case)).warnings[0]


def test_a_bare_area_is_refused_in_a_model_in_millimetres(field_case, write_case):
    case = block_case(
        field_case, lambda x, y, z: 100 + x, length_unit="mm", size_effect={"area": 100}
    )
    case["failure"]["sn"]["scatter"] = {"dist": "weibull", "shape": 3}
    with pytest.raises(fatrel.InputError, match="100 mm\\^2"):
        fatrel.load(write_case(case))


@pytest.mark.parametrize("step", [2, "twist"])
def test_a_named_step_of_a_table_is_its_last_frame(field_case, life_of, tmp_path, step):
    case = field_case([TENSION], blocks=[{"amplitude": 1}], field={"loads": [{"step": step}]})
    rows = [("Bend", 1, 50), ("Bend", 2, 100), ("Twist", 1, 100), ("Twist", 2, 200)]
    lines = [f"{name},Increment {frame},1,{stress},0,0,0,0,0\n" for name, frame, stress in rows]
    (tmp_path / "field.csv").write_text(
        "Step,Frame,Node,S11,S22,S33,S12,S13,S23\n" + "".join(lines)
    )
    assert life_of(case) == pytest.approx(1e15 / 200**5, rel=1e-3)


@pytest.mark.parametrize(
    ("card", "carried"),
    [("*CLOAD\n2, 2, 1.", {1}), ("*CLOAD, OP=NEW\n2, 2, 1.", set()), ("*CLOAD\n2, 1, 0.", set())],
)
def test_loads_that_calculix_carries_into_the_next_step(tmp_path, card, carried):
    steps = "".join(f"*STEP\n{each}\n*END STEP\n" for each in ("*CLOAD\n2, 1, 1.", card))
    (tmp_path / "job.inp").write_text(steps)
    assert loads_carried_over(Source(Files(tmp_path), "job.inp")) == {1: set(), 2: carried}
