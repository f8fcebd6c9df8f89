"""The README, the tutorial and the guides run and print what they quote; every link leads on."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import fatrel
from fatrel.cli import main

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def follow(page):
    """Does what a reader would, block by block.

    An `sh` block is run. A block that starts with `# NAME` is saved under that name. Any other
    must be `text`, and quotes the output of the last command. Every warning must be quoted.
    """
    listings, words, output = [], set(), ""
    source = page.read_text(encoding="utf-8")
    quoted_warnings = tuple(re.findall(r"^warning: .+", source, re.MULTILINE))
    for language, text in BLOCK.findall(source):
        if language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                if command := shlex.split(line, comments=True):
                    output = run(*command, quoted_warnings=quoted_warnings)
                    words.update(command)
        elif text.startswith("# "):
            name, _, content = text.removeprefix("# ").partition("\n")
            Path(name).write_text(content, encoding="utf-8")
            listings.append(name)
        else:
            assert language == "text", f"a listing has no file name:\n{text}"
            assert_quotes(text, output)
    unused = {name for name in listings if name.endswith(".yaml")} - words
    assert not unused


def run(program, *arguments, quoted_warnings=()):
    """The command's warnings and output. Those that install or build are not run."""
    if program == "fatrel":
        done = CliRunner().invoke(main, arguments)
        assert done.exit_code == 0, f"{arguments}: {done.stderr}"
        warnings = [line for line in done.stderr.splitlines() if "warning" in line]
        assert all(line.startswith(quoted_warnings) for line in warnings), done.stderr
        return "\n".join([*warnings, done.stdout])
    if program == "python3":
        return subprocess.check_output([sys.executable, *arguments], text=True)
    if program == "ccx":
        if not shutil.which("ccx"):
            pytest.skip("CalculiX is missing: install calculix-ccx")
        return subprocess.check_output([program, *arguments], text=True)
    if program == "make":
        assert f"\n{arguments[0]}:" in (ROOT / "Makefile").read_text()
    else:
        assert program == "pip", f"a reader may not have {program}"
    return ""


def assert_quotes(quote, output):
    """A quote may leave out lines and the ends of lines, but keeps their order and every digit."""

    def lines(text):
        return [f" {' '.join(line.split())} " for line in text.splitlines() if line.strip()]

    remaining = iter(lines(output))
    for quoted in lines(quote):
        assert any(quoted in line for line in remaining), f"not printed:{quoted}\n\n{output}"


def anchors(page):
    """Those that GitHub gives to the headings."""
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.+)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # For a case that runs `python3`.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def test_readme():
    follow(ROOT / "README.md")
    assert Path("results/cantilever_beam/result.h5").is_file()


def test_tutorial():
    follow(ROOT / "docs/tutorial.md")
    sorm, surface = fatrel.read("results/tapered")["summary"]
    assert surface["pf"] == pytest.approx(sorm["pf"], rel=0.02) and surface["calls"] == 20


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/guides/*.md")), ids=lambda p: p.name)
def test_guide(page):
    follow(page)
    assert any(Path().rglob("result.h5"))


@pytest.mark.parametrize("quote", ["base 1.3e-09", "base 1.2", "base 2.5e-10", "inspected\nbase"])
def test_a_wrong_quote_is_noticed(quote):
    output = "base   1.2e-09  exceeds\n\ninspected   2.5e-10  meets\n"
    assert_quotes("base 1.2e-09\ninspected 2.5e-10 meets", output)
    with pytest.raises(AssertionError, match="not printed"):
        assert_quotes(quote, output)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^):]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
