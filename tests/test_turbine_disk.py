import math

import pytest

import fatrel
from fatrel.case.shipped import shipped_cases
from fatrel.study.nominal import nominal_result
from fatrel.study.verify import check_rows
from tests.long import long

CASE = shipped_cases()["turbine_disk"]
TABLE_4 = {
    "rho": 8240,
    "E": 182,
    "lambda": 30.4,
    "alpha": 1.87e-5,
    "c1": 9.2,
    "c2": 76.7,
    "omega": 300,
    "td": 1440,
}


@pytest.fixture(scope="module")
def values():
    """Model values at the means (`base`), and with each variable's mean raised by 1%."""
    raised = {name: {f"variables.{name}.mean": 1.01 * mean} for name, mean in TABLE_4.items()}
    rows = nominal_result(fatrel.load(CASE, f"scenarios={raised}"))["values"]
    return {(row["scenario"], row["name"]): row["value"] for row in rows}


@pytest.mark.parametrize(
    ("variable", "damage", "sign"),
    [
        ("rho", "d1", 1),
        ("omega", "d1", 1),
        ("td", "d1", 1),
        ("E", "fatigue1", -1),  # the same load strains a stiffer disk less
        ("alpha", "d2", 1),
        ("lambda", "d2", -1),  # the film then leaves the rim cooler
        ("c1", "d1", -1),
        ("c2", "d2", -1),
    ],
)
def test_every_variable_moves_the_damage_the_right_way(values, variable, damage, sign):
    assert sign * math.log(values[variable, damage] / values["base", damage]) > 1e-4


def test_the_temperatures_and_the_worse_site_are_the_papers(values):
    assert values["base", "disk.max_temperature"] - 273.15 == pytest.approx(580, abs=2)
    assert values["base", "d1"] > values["base", "d2"]


# The standard error of 1e5 samples is a thirtieth of the tolerance.
@pytest.mark.parametrize("settings", [["solvers.asm.samples=1e5"], long([])])
def test_it_meets_table_5_with_no_warning(settings):
    case = fatrel.load(CASE, settings)
    result = fatrel.solve(case)
    assert not result.warnings
    assert {row["status"] for row in result["summary"]} == {"ok"}
    checks = check_rows(case, result)
    assert {row["verdict"] for row in checks} == {"passed"}
    assert [row["cycles"] for row in checks if row["evidence"] == "fitted"] == [850]
