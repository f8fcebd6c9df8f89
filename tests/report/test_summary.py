"""The verdict and the findings, from results that are written by hand."""

import io

import pytest
from rich.console import Console

from fatrel.report.page.answer import answer_of_sweep
from fatrel.report.page.render import render_page
from fatrel.report.page.scenarios import in_detail
from fatrel.report.result import Result
from fatrel.report.summary import notices
from fatrel.report.summary.findings import findings
from fatrel.report.summary.verdict import Summary
from fatrel.report.terminal.solve import print_result

KEYS = {"scenario": "base", "solver": "mcs", "cycles": 100}


def estimate(pf=1e-4, **cells):
    interval = {"pf_low": 0.9 * pf, "pf_high": 1.1 * pf} if pf else {}
    return KEYS | {"pf": pf, "beta": 3.719, "status": "ok"} | interval | cells


def target(verdict="meets", value=1e-4, **cells):
    row = {"measure": "pf", "target": 1e-3, "value": value, "verdict": verdict}
    return KEYS | row | {"cycles_reached": None} | cells


def read(warnings=(), **tables):
    summary = Summary.of(Result(tables, warnings=warnings))
    return summary, {each.label: each.text for each in findings(summary, summary.leading)}


def printed(result, **options):
    print_result(result, Console(file=(text := io.StringIO()), width=80), **options)
    return text.getvalue()


def test_a_target_that_is_met_with_nothing_against_it():
    chosen = estimate(solver="auto", message="Chose importance: it is rare.")
    summary, found = read(summary=[chosen], target=[target(solver="auto", cycles_reached=1234.5)])
    assert summary.tone == "good"
    assert summary.headline == "Meets the target: pf is 1.000e-04, and must be at most 0.001."
    assert found["Until"] == "The target is first exceeded at 1,230 cycles."
    assert "beta is 3.719" in found["Risk"]
    assert found["How sure"].startswith("By importance sampling, which auto chose. The 95%")
    assert "Doubts" not in found


FAILED = estimate(None, solver="form", status="failed")


@pytest.mark.parametrize(
    ("rows", "warnings", "doubt"),
    [
        ([estimate(status="warning")], (), "The answer of mcs has a warning."),
        ([estimate(), FAILED], (), "form failed."),
        ([estimate(), estimate(2e-4, solver="form")], (), "differ by over 20%: form gives 2.0"),
        ([estimate()], ("Check the units.",), "The case has 1 warning."),
        ([estimate(), estimate(1e-5, scenario="b", status="warning")], (), "in the scenario b."),
    ],
)
def test_a_doubt_keeps_a_met_target_from_being_green(rows, warnings, doubt):
    summary, found = read(warnings, summary=rows, target=[target()])
    assert summary.tone == "doubt" and summary.headline.endswith("But read the doubts below.")
    assert doubt in found["Doubts"]


def test_solvers_within_each_others_error_do_not_differ():
    rough = estimate(2e-4, solver="b", pf_low=5e-5, pf_high=4e-4)
    summary, found = read(summary=[estimate(), rough], target=[target()])
    assert summary.tone == "good" and "b gives 2.000e-04" in found["How sure"]


def test_a_target_is_not_met_while_a_solver_misses_it():
    rows = [estimate(9e-4), estimate(1.05e-3, solver="sorm")]
    summary, _ = read(summary=rows, target=[target(), target("exceeds", solver="sorm")])
    assert (summary.leading.standing, summary.tone) == ("undecided", "doubt")
    assert "met by mcs, but missed by sorm" in summary.headline


def test_a_target_inside_the_interval_is_undecided():
    summary, found = read(summary=[estimate(1e-3)], target=[target("undecided", 1e-3)])
    assert summary.tone == "doubt" and summary.headline.startswith("Too close to the target")
    assert "cannot tell when" in found["Until"]


def test_no_failure_seen_is_neither_a_pf_of_zero_nor_an_infinite_beta():
    row = estimate(0.0, pf_low=0, pf_high=3e-5, beta=float("inf"))
    summary, found = read(summary=[row], target=[target(value=row["beta"], measure="beta")])
    assert "no failure was seen" in summary.headline
    assert found["Risk"] == "pf is below 3.0e-05 at 100 cycles."


def test_a_scenario_with_no_answer_leads():
    rows = [estimate(), FAILED | {"scenario": "thin"}]
    summary, found = read(summary=rows, target=[target()])
    assert summary.headline == "Scenario thin: no solver gave an answer at 100 cycles."
    assert summary.tone == "bad" and "1 has no answer and 1 meets" in found["Scenarios"]


def test_with_no_target_the_case_as_written_leads_and_the_worst_is_named():
    summary, found = read(summary=[estimate(), estimate(0.1, scenario="thin", cycles=50)])
    assert summary.headline.startswith("Scenario base: the failure probability is 1.000e-04")
    assert "thin is the worst: pf is 1.000e-01 at 50" in found["Scenarios"]
    assert "its own last level" in found["Scenarios"]


def test_the_variables_are_ranked_at_the_level_that_is_headlined():
    shares = {10: {"a": 0.9, "fit[0]": 0.1}, 100: {"a": 0.4, "fit[0]": 0.3, "fit[1]": 0.3}}
    rows = [
        KEYS | {"cycles": cycles, "variable": name, "importance": share}
        for cycles, level in shares.items()
        for name, share in level.items()
    ]
    _, found = read(summary=[estimate(cycles=10), estimate()], sensitivity=rows)
    assert found["Drivers"] == "fit 60%, a 40% (shares in failure at 100 cycles)."


def test_a_rotor_gets_the_longest_life_that_meets_its_target():
    risk = KEYS | {"events_per_cycle": 2e-9, "target_risk": 1e-9, "verdict": "exceeds"}
    # The large anomalies break at once, so the average risk starts above the target.
    rates = {1: 5e-9, 50: 0.5e-9, 80: 0.5e-9, 100: 2e-9}
    curve = [KEYS | {"cycles": n, "pf": n * rate} for n, rate in rates.items()]
    summary, found = read(summary=[estimate()], risk=[risk], curve=curve)
    assert summary.headline.startswith("Misses the target: the risk is 2.000e-09 events per cycle")
    assert found["Until"] == "The longest life that meets it is about 86.7 cycles."


@pytest.fixture(scope="module")
def hundreds():
    pfs = {f"s{at}": 1e-5 * (1 + at * 7 % 300) for at in range(300)}
    rows = [
        estimate(pf, scenario=name, status="warning", message=f"Only {at} failed.")
        for at, (name, pf) in enumerate(pfs.items())
    ]
    targets = [
        target("meets" if pf < 1.005e-3 else "exceeds", pf, scenario=name)
        for name, pf in pfs.items()
    ]
    return Result({"summary": rows, "target": targets}), max(pfs, key=pfs.get)


def test_hundreds_of_scenarios_fit_a_screen_with_the_worst_first(hundreds):
    result, worst = hundreds
    text = printed(result)
    assert f"Misses the target in 200 of 300 scenarios. In the worst, {worst}, pf is 3.0" in text
    assert len(text.splitlines()) < 30
    assert printed(result, is_full=True).count("Scenario s") == 300
    [notice] = notices.condensed(notices.of_result(result), 6)
    assert notice.text.endswith("Only 0 failed. (And 299 more like it.)")
    shown = {row["scenario"] for row in in_detail(result)["summary"]}
    assert {"s0", worst} < shown and len(shown) == 4


def test_of_hundreds_of_sites_the_worst_are_drawn():
    sites = [KEYS | {"site": f"P{at}", "pf": at / 1e6} for at in range(200)]
    density = [KEYS | {"quantity": name} for name in ("life", *(row["site"] for row in sites))]
    shown = in_detail(Result({"summary": [estimate()], "site_curve": sites, "density": density}))
    assert [row["quantity"] for row in shown["density"]] == ["life", "P196", "P197", "P198", "P199"]


def test_a_sweep_counts_the_points_that_meet_the_target():
    points = [{"sweep_point": at, "d": 10.0 * at} for at in (1, 2, 3)]
    rows = [estimate(2e-3, **points[0]), estimate(**points[1]), FAILED | points[2]]
    targets = [target("exceeds", **points[0]), target(**points[1])]
    tables = {"summary": rows, "target": targets, "sweep_axes": [{"path": "d", "value": 10.0}]}
    answer = answer_of_sweep(Result(tables))
    assert answer.headline == "A sweep of d over 3 points. The target is met at 1 of them."
    assert (answer.tone, answer.findings[-1].text) == ("doubt", "1 point with no answer.")


def test_users_text_stays_text_in_every_finding_and_table():
    odd = "<i>[/b]{{7*7}}\x1b[2J"
    keys = KEYS | {"scenario": odd, "solver": odd}
    texts = {
        "service": "unit",
        "notes": "text",
        "assumptions": "topic text key default",
        "latent_variables": "variable meaning dist given",
        "sources": "kind name key detail sha256",
        "sensitivity": "variable quantity",
        "zones": "zone",
        "site_curve": "site",
        "damage_bins": "load",
    }
    numbers = dict.fromkeys(["importance", "share", "stress", "conditional_pf", "pf"], 0.5)
    tables = {
        name: [keys | numbers | {"period": 1} | dict.fromkeys(columns.split(), odd)] * 2
        for name, columns in texts.items()
    }
    rows = [estimate(**keys, status="warning", message=odd), estimate(1e-6)]
    result = Result(tables | {"summary": rows, "target": [target(**keys)]}, warnings=(odd,))
    page = render_page(result, [], [], "digest")
    assert "<i>" not in page and "\x1b" not in page
    assert page.count(r"&lt;i&gt;[/b]{{7*7}}\x1b[2J") > 30
    text = printed(result)
    assert "\x1b" not in text and text.count(r"<i>[/b]{{7*7}}\x1b[2J") > 10
