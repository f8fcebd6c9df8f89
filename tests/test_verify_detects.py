"""`fatrel verify` is a check that can fail: a small fault in a law makes it miss."""

import pytest
from click.testing import CliRunner

from fatrel.case.shipped import shipped_cases
from fatrel.cli import main
from fatrel.physics import mean_stress
from fatrel.physics.fracture import growth_laws
from tests.long import long


def verify(name):
    return CliRunner().invoke(main, ["verify", str(shipped_cases()[name])])


@pytest.mark.parametrize(
    ("name", "module", "law", "factor"),
    [("door_cam", mean_stress, "goodman", 1.002), long("faa_ring", growth_laws, "paris", 1.05)],
)
def test_a_changed_law_is_missed(monkeypatch, name, module, law, factor):
    assert verify(name).exit_code == 0
    right = getattr(module, law)
    monkeypatch.setattr(module, law, lambda *arguments: factor * right(*arguments))
    run = verify(name)
    assert run.exit_code == 1 and "missed" in run.stdout
