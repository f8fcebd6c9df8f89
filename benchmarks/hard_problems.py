"""`auto` and its rivals on hard limit states, and `response_surface` beside `dpim`."""

import json
import statistics
import tempfile
import time
from pathlib import Path

import yaml

import fatrel
from benchmarks.closed_forms import closed_forms
from benchmarks.harness import CASES, Line
from fatrel.parallel.executor import Executor
from fatrel.study.run import solutions
from fatrel.study.tables.comparison import comparison_rows

PROBLEMS = CASES.parent / "tests" / "solvers" / "limit_states.jsonl"
# 195 runs put the standard error of a coverage of 95% at 1.6%.
SEEDS, COVERAGE_SEEDS, RIVAL_SEEDS = range(1, 6), range(6, 16), range(1, 4)
RIVALS = {"form": [1], "sorm": [1], "subset": RIVAL_SEEDS, "importance": RIVAL_SEEDS}
BLADES = ("blade_ccf", "blade_creep_fatigue")
SURFACE = "{method: response_surface, points: 256, samples: 262144}"
# Each has a solver and its response. A surface of the damage must learn the life laws too.
BLADE_SOLVERS = {
    "dpim, 256 calls": ("{method: dpim, points: 256}", "s"),
    "dpim, 1,050 calls": ("{method: dpim, points: 1050}", "s"),
    "surface of the stress, 256 calls": (SURFACE, "s"),
    "surface of the damage, 256 calls": (SURFACE, "damage"),
}


def _solved(problem: dict, solver: object, seed: int) -> dict:
    failure = {"kind": "limit_state", "g": problem["g"]}
    case = {"seed": seed, "variables": problem["variables"], "failure": failure}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.yaml"
        path.write_text(yaml.safe_dump(case | {"solvers": [solver]}), encoding="utf-8")
        start = time.process_time()
        [row] = fatrel.solve(path, workers=1)["summary"]
    return row | {
        "name": problem["name"],
        "cpu": time.process_time() - start,
        "error": 100 * abs((row["pf"] or 0.0) / problem["pf"] - 1),
        "covers": row["pf_low"] is not None and row["pf_low"] <= problem["pf"] <= row["pf_high"],
    }


def _accuracy(method: str, rows: list[dict], is_held: bool = False) -> list[Line]:
    """Only `auto` is held to targets."""
    missed = [row for row in rows if row["error"] > 5]
    names = {row["name"] for row in rows} - {row["name"] for row in missed}
    worst = max(row["error"] for row in rows if row["status"] != "failed")
    longest = max(row["cpu"] for row in rows)
    return [
        Line(f"{method}, problems within 5% for every seed", len(names)),
        Line(
            "  problems missed with no warning",
            len({r["name"] for r in missed if r["status"] == "ok"}),
        ),
        Line("  worst error", worst, "%", at_most=4 if is_held else None),
        Line("  median calls", statistics.median(row["calls"] for row in rows)),
        Line("  most calls", max(row["calls"] for row in rows)),
        Line("  longest run", longest, "CPU s", at_most=5 if is_held else None),
    ]


def _coverage(rows: list[dict]) -> Line:
    share = 100 * statistics.mean(row["covers"] for row in rows)
    return Line(f"  intervals that cover, of {len(rows)}", share, "%", at_least=93)


def _limit_states() -> list[Line]:
    problems = list(map(json.loads, PROBLEMS.read_text(encoding="utf-8").splitlines()))

    def runs(solver: object, seeds: object) -> list[dict]:
        return [_solved(problem, solver, seed) for problem in problems for seed in seeds]

    _solved(problems[0], "auto", 0)  # loads the compiled kernels
    first, plain = runs("auto", SEEDS), {"method": "auto", "sensitivity": False}
    every = first + runs(plain, COVERAGE_SEEDS)
    exact = [_solved(problem, plain, seed) for problem in closed_forms() for seed in COVERAGE_SEEDS]
    return [
        *_accuracy("auto", first, is_held=True),
        Line("  worst error over all seeds", max(row["error"] for row in every), "%", at_most=5),
        _coverage(every),
        *_accuracy("auto on the closed forms", exact, is_held=True),
        _coverage(exact),
        *(line for name, seeds in RIVALS.items() for line in _accuracy(name, runs(name, seeds))),
    ]


def _blade(name: str) -> list[Line]:
    def solved(solver: str, response: str, seed: int) -> tuple:
        settings = [
            "scenarios=null",
            f"response=[{response}]",
            f"solvers=[{solver}]",
            f"seed={seed}",
        ]
        case = fatrel.load(CASES / f"{name}.yaml", settings)
        [only] = solutions(case, Executor.of(None))
        return case.scenarios["base"], only.solution

    scenario, reference = solved("{method: mcs, samples: 4e6}", "s", 0)
    lines = []
    for label, solver in BLADE_SOLVERS.items():
        own = {str(seed): solved(*solver, seed)[1] for seed in RIVAL_SEEDS}
        rows = comparison_rows(scenario, {"mcs": reference, **own})
        lines += [
            Line(f"{name}, {label}, mean", 100 * max(abs(r["mean_error"]) for r in rows), "%"),
            Line("  standard deviation", 100 * max(abs(r["std_error"]) for r in rows), "%"),
            Line("  reliability", max(abs(r["pf"] - r["reference_pf"]) for r in rows)),
            Line("  K-L", max(r["kl_divergence"] for r in rows)),
            Line(
                "  runs with a warning",
                sum(any(e.warnings for e in s.estimates) for s in own.values()),
            ),
        ]
    return lines


def measure() -> list[Line]:
    return [*(line for name in BLADES for line in _blade(name)), *_limit_states()]
