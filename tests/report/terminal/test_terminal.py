import io
import math
import re
from functools import partial

import pytest
from rich.console import Console

from fatrel.report.formatting import format_number, format_probability
from fatrel.report.result import Result
from fatrel.report.terminal.layout import print_table
from fatrel.report.terminal.messages import print_messages
from fatrel.report.terminal.solve import print_result

SOLVERS = ["form", "sorm", "improved_form", "improved_sorm", "mcs"]
LEVELS = [6000.0 + 2000 * index for index in range(14)]


def row(solver="form", cycles=None, **cells):
    pf = (cycles or 1234) / 1e6
    interval = {"pf_low": 0.98 * pf, "pf_high": 1.03 * pf} if solver == "mcs" else {}
    keys = {"scenario": "base", "solver": solver, "cycles": cycles, "pf": pf, "status": "ok"}
    return keys | {"beta": 3.0274, "calls": 3_000_000, "seconds": 0.5} | interval | cells


def shown(printer, *arguments, width=80, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    printer(*arguments, Console(file=stream, width=width, color_system=None))
    stream.seek(0)
    return stream.read()


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def beam():
    return Result({"summary": [row(solver, cycles) for solver in SOLVERS for cycles in LEVELS]})


def test_the_grid_fits_80_columns_with_its_interval():
    text = shown(print_result, beam())
    assert max(map(len, text.partition("Failure probability")[2].splitlines())) <= 80
    assert "6,000" + " 6.000e-03" * 5 + " ±3%" in lines(text)
    assert "mcs ok 3,000,000 0.50" in lines(text)
    assert "[5.880e-03, 6.180e-03]" in shown(print_result, beam(), width=120)


@pytest.mark.parametrize("width", [5, 20, 45, 72])
def test_no_width_cuts_a_number(width):
    words = shown(print_result, beam(), width=width).partition("Failure probability")[2].split()
    assert all(words.count(f"{cycles / 1e6:.3e}") == len(SOLVERS) for cycles in LEVELS)
    rows = [{"name": "a long text " * 9, "x": -1.2345e-100, "y": 10**15}]
    words = shown(print_table, "", rows, width=width).split()
    assert {"-1.2345e-100", "1,000,000,000,000,000"} <= set(words)


def test_one_level_shows_interval_statistics_and_the_nearest_points_factors():
    keys = {"scenario": "base", "solver": "form"}
    factors = [(1, "R", 0.25), (1, "S", 0.75), (2, "R", 0.9)]
    tables = {
        "summary": [row(message="A note."), row("mcs")],
        "statistics": [keys | {"quantity": name, "mean": math.inf} for name in ("life", "s1")],
        "design_point": [
            keys | {"point": p, "variable": v, "importance": i} for p, v, i in factors
        ],
    }
    found = lines(shown(partial(print_result, is_full=True), Result(tables)))
    assert "mcs 1.234e-03 [1.209e-03, 1.271e-03] 3.027 3,000,000 ok" in found
    assert {"note: form: A note.", "form life inf"} <= set(found)
    assert "form s1 inf" not in found
    assert found[-2:] == ["S 75.0%", "R 25.0%"]


def test_trouble_is_marked_and_each_message_is_printed_once():
    failed = {"pf": None, "status": "failed", "message": "No design point."}
    none = {"pf": 0.0, "pf_low": 0.0, "pf_high": 3e-3, "status": "warning", "message": "None."}
    rows = [row("form", 1, **failed), row("form", 2, **failed), row("mcs", 1, **none)]
    result = Result({"summary": [*rows, row("mcs", 2, message="A note.")]}, warnings=("Unused.",))
    assert "1 failed !0 <3.0e-03" in lines(shown(print_result, result))
    assert lines(shown(print_messages, result)) == [
        "warning: Unused.",
        "failed: form: No design point.",
        "warning: mcs at 1 cycles: None.",
    ]


def test_results_go_to_stdout_and_messages_to_stderr(capsys):
    result = Result({"summary": [row(), row(scenario="thick", status="warning", message="Hm.")]})
    print_result(result)
    print_messages(result)
    out, err = capsys.readouterr()
    assert "in the scenario thick" in out
    assert "Hm." not in out
    assert err == "warning: form in scenario thick: Hm.\n"


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
@pytest.mark.parametrize("levels", [[None], [1, 2]])
def test_users_text_stays_text(encoding, levels):
    text = "[/b]:smile:\x1b[2J\r\u202eσ\udc80"
    rows = [row(text, n, scenario=text, status="warning", message=text) for n in levels]
    result = Result({"summary": rows}, title=text, warnings=(text,))
    calls = [(print_result, result), (print_messages, result), (print_table, text, [{text: text}])]
    for call in calls:
        out = shown(*call, width=200, encoding=encoding)
        assert out.count(r"[/b]:smile:\x1b[2J\r\u202e") >= 3
        assert not re.search("[\x1b\u202e]", out)


def test_number_formats():
    values = [None, 15000.0, 123456.7, 0.123456, 1e-9, 1e20, -math.inf, math.nan]
    expected = ["-", "15,000", "123,457", "0.12346", "1e-09", "1e+20", "-inf", "-"]
    assert list(map(format_number, values)) == expected
    expected = ["0", "5.600e-03", "1-1.0e-07", "1"]
    assert list(map(format_probability, [0.0, 0.0056, 1 - 1e-7, 1.0])) == expected
