import csv
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fatrel
from fatrel.report.page import publish
from fatrel.report.page.render import render_page
from fatrel.report.plots import registry
from fatrel.report.result import Result

TEXTS = ["<script>document.title='ran'</script>", r"$\frac{$", "{{ 7*7 }}", "=1+1", "_x [/b]"]
TITLE = " ".join(TEXTS)
PAGE = Path("results/margin/report/report.html")
EXPECT = """
expect:
  - {solver: form, quantity: beta, value: 3, rtol: 0.001, evidence: fitted, source: Table 1}
  - {solver: form, quantity: beta, value: 4, rtol: 0.001, evidence: predicted}
  - {solver: mcs, value: 0.00135, rtol: 0.5, evidence: reproduced}
"""


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(registry, "PLOTS", {})


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """The report of a case whose title, labels and unit look like code."""
    folder = tmp_path_factory.mktemp("odd")
    case = {
        "title": TITLE + "\x1b[31m",
        "variables": {"R": {"dist": "normal", "mean": 2, "std": 1, "unit": TEXTS[0]}},
        "failure": {"kind": "limit_state", "g": "R"},
        "solvers": [{"method": "mcs", "samples": 1000, "label": text} for text in TEXTS],
    }
    (folder / "odd.yaml").write_text(json.dumps(case))
    fatrel.solve(folder / "odd.yaml", out=folder)
    page, troubles = publish.publish(folder)
    assert not troubles
    return page


def words(page, start=""):
    """The page's text, from the element with that id to the next heading."""
    markup = page.read_text("utf-8")
    markup = markup.split(f' id="{start}">')[1].split("<h2")[0] if start else markup
    markup = re.sub(r"</?span[^>]*>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def test_solve_writes_a_report_with_the_answer_first(run, margin):
    done = run("solve", margin(), "--report", "--json", "--solver", "form")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["summary"]
    parts = re.findall(r' id="(\w+)"', PAGE.read_text("utf-8"))
    assert parts == ["answer", "assumptions", "inputs", "details", "solvers", "provenance", "case"]
    for text in "is 1.350e-03, and beta is 3.000", "FORM, with no error bound", "Approved by":
        assert text in words(PAGE, "answer")
    assert "They are independent of each other. correlation: none" in words(PAGE, "assumptions")
    assert fatrel.read(PAGE.parents[1]).input_hashes["margin.yaml"] in words(PAGE, "provenance")
    assert (PAGE.parent / "importance.png").read_bytes().startswith(b"\x89PNG")


def test_a_new_solve_takes_the_old_report_away(run, margin, no_plots):
    run("solve", margin(), "--report")
    assert PAGE.exists()
    run("solve", margin(), "--set", "constants.load=3")
    assert not PAGE.parent.exists()


def test_a_result_replaced_during_drawing_gets_no_report(run, margin, monkeypatch):
    def replacing(view):
        fatrel.solve(margin(), solvers=["form"], out=PAGE.parents[1])
        return []

    run("solve", margin())
    monkeypatch.setattr(registry, "PLOTS", {replacing: "answer"})
    assert "was replaced" in run("report", PAGE.parents[1]).stderr
    assert not PAGE.exists()


def test_a_fitted_number_is_never_shown_as_reproduced(run, margin, no_plots):
    assert run("solve", margin(EXPECT), "--solver", "form", "--report").exit_code == 0
    counts = "reproduced: 1 not checked; predicted: 1 missed; fitted: 1 met by fitting"
    assert counts in words(PAGE, "answer")
    assert re.search("Fitted: Table 1 .* validates nothing.* by fitting", words(PAGE, "evidence"))


def test_no_failure_seen_is_a_bound(run, margin, no_plots):
    run("solve", margin(), "--set", "constants.load=-5", "--report")
    assert "is below 1.5e-04" in words(PAGE, "answer")  # 3 / samples
    assert "changed for this run: constants.load=-5" in words(PAGE, "answer")


def test_failed_solvers(run, margin):
    assert run("solve", margin(change=("R - S", "sqrt(S - R - 50)"))).exit_code == 1
    Path("margin.yaml").unlink()
    assert run("report", "results/margin/result.h5", "--out", "elsewhere").exit_code == 0
    assert "No solver gave an answer" in words(Path("elsewhere/report.html"), "answer")
    assert "failed: mcs" in words(Path("elsewhere/report.html"), "warnings")


def test_a_sweep(run, margin):
    run("sweep", margin(), "--vary", "constants.load=2,3", "--solver", "form", "--out", "grid")
    assert run("report", "grid").exit_code == 0
    assert "constants.load" in Path("grid/report/sweep.svg").read_text("utf-8")
    assert "3 form 2.275e-02" in words(Path("grid/report/report.html"), "solvers")


def test_the_oldest_format(run):
    oldest = Path(__file__).parents[1] / "released" / "result_1.h5"
    assert run("report", oldest, "--out", "old").exit_code == 0
    assert "x is unused" in words(Path("old/report.html"), "warnings")


def test_a_plot_that_fails_is_named_and_the_page_is_written(run, margin, monkeypatch):
    monkeypatch.setattr(registry, "PLOTS", {lambda view: 1 / 0: "answer"})
    assert run("solve", margin(), "--report").exit_code == 1
    assert "could not be drawn (ZeroDivisionError" in words(PAGE, "warnings")


def test_bad_input(run, margin):
    assert run("report", margin()).exit_code == run("report", "absent").exit_code == 2
    run("solve", margin())
    assert run("report", "results/margin", "--out", margin()).exit_code == 2


def test_users_text_stays_text(odd, run):
    markup = odd.read_text("utf-8")
    assert TITLE + r"\x1b[31m" in words(odd)
    assert "<script" not in markup
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#][^"]*)', markup)} == {"data:"}
    drawn = {
        text.strip() for text in ElementTree.parse(odd.parent / "density.svg").getroot().itertext()
    }
    assert drawn >= set(TEXTS)
    with (odd.parents[1] / "summary.csv").open(encoding="utf-8") as file:
        assert "'=1+1" in [row["solver"] for row in csv.DictReader(file)]
    assert TITLE + r"\x1b[31m" in run("solve", odd.parents[1] / "odd.yaml").stdout


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_the_page_in_a_browser(odd, tmp_path):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path}", odd.as_uri()]
    dom = subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode()
    for tag in ("title", "h1"):
        assert f"<{tag}>{html.escape(TITLE, quote=False)}" in dom
    assert "<script" not in dom
    assert dom.count("<img ") == len(list(odd.parent.glob("*.svg"))) > 0


def test_the_page_of_a_fit_has_no_part_that_needs_a_case(run, no_plots):
    Path("lives.csv").write_text(f"{TEXTS[2]}\n10\n20\n40\n")
    assert run("fit", "lognormal", "lives.csv", "--report").exit_code == 0
    page = Path("results/lives_lognormal/report/report.html")
    assert re.findall(r'<h2 id="(\w+)"', page.read_text("utf-8")) == ["fits", "provenance"]
    assert all(text in words(page, "fits") for text in ("median 20", "weibull 3 0", TEXTS[2]))


def test_the_page_keeps_lack_of_knowledge_apart_from_sampling_error(tmp_path):
    spreads = {"mean": 5, "std": 2, "low": 1, "high": 9}
    tables = {
        "summary": [{"cycles": 9, "pf": 0.2, "pf_low": 0.19, "pf_high": 0.21}],
        "confidence": [{"cycles": 9, "confidence": c, "pf": c / 2} for c in (0.05, 0.5, 0.95)],
        "fleet": [{"horizon": 30, "expected": 2.5, "low": 0, "high": 6}],
        "updated": [
            {"variable": "x"}
            | {f"{key}_before": value for key, value in spreads.items()}
            | {f"{key}_after": 10 * value for key, value in spreads.items()}
        ],
        "parameters": [{"step": "alloy", "name": "slope", "value": -3, "low": -4, "high": -2}],
    }
    result = Result(
        {
            name: [{"scenario": each, "solver": "a"} | row for each in "pq" for row in rows]
            for name, rows in tables.items()
        }
    )
    page = tmp_path / "page.html"
    page.write_text(render_page(result, [], [], "digest"), "utf-8")
    answer = words(page, "risk")
    assert "q 9 2.000e-01 1.900e-01 to 2.100e-01 2.500e-02 2.500e-01 4.750e-01" in answer
    assert "q 30 2.5 0 to 6" in answer
    assert "q x before 5 2 1 to 9 q x after 50 20 10 to 90" in answer
    assert words(page, "fits").count("alloy slope -3 -4 to -2") == 1
