import pytest
from click.testing import CliRunner

import fatrel
from fatrel.case import shipped
from fatrel.case.shipped import cases_by_job, copy_case, shipped_cases
from fatrel.cli.examples import command


@pytest.mark.parametrize("name", ["compressor_disk", "faa_ring"])
def test_curves_are_copied_with_their_credit_and_licence(tmp_path, name):
    copied = {path.relative_to(tmp_path).as_posix() for path in copy_case(name, tmp_path)}
    assert {"data/README.md", "data/LICENSE-damocles.txt"} < copied


def test_a_case_in_a_subfolder_is_listed_and_copied_with_its_files(tmp_path):
    assert {"ring_calculix", "ring_lame"} < shipped_cases().keys()
    copied = copy_case("ring_calculix", tmp_path)
    assert {path.name for path in copied} == {"ring_calculix.yaml", "ring.inp", "ring_lame.yaml"}
    assert not fatrel.load(tmp_path / "ring_calculix.yaml").warnings


def test_cases_are_listed_by_the_job_they_name_and_the_rest_last(tmp_path, monkeypatch):
    cases = {
        "a": "title: No job",
        "b": "# Job: Welding \r\ntitle: '[bold]B'",
        "long": "# A comment\n# Job: Casting\ntitle: L",
        "sub/d": "# Job: Welding\nseed: 1",
    }
    (tmp_path / "sub").mkdir()
    for name, text in cases.items():
        (tmp_path / f"{name}.yaml").write_text(text)
    monkeypatch.setattr(shipped, "shipped_folder", lambda: tmp_path)
    assert CliRunner().invoke(command).stdout.splitlines()[:7] == [
        "Casting",
        "  long  L",
        "Welding",
        "  b     [bold]B",
        "  d",
        "Other cases",
        "  a     No job",
    ]


def test_each_job_is_the_title_of_a_guide():
    guides = (shipped.shipped_folder().parent / "docs" / "guides").glob("*.md")
    titles = {path.read_text(encoding="utf-8").splitlines()[0][2:] for path in guides}
    assert cases_by_job().keys() - titles - {"Other cases"} == {
        "Reproducing the papers' benchmarks"
    }
