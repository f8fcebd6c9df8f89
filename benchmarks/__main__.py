"""Runs the named benchmarks or groups, by default `ratios`, and prints one table."""

import argparse
import importlib
import os
import sys
from itertools import chain
from pathlib import Path

# Before NumPy loads: a peer's hidden threads would spoil a per-core comparison.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

GROUPS = {
    "ratios": (
        "monte_carlo",
        "families",
        "default_solver",
        "rainflow",
        "notch_tracking",
        "fe_field",
        "crack_growth",
        "fracture",
        "kriging",
        "fitting",
    ),
    "costs": (
        "start_up",
        "long_run",
        "long_history",
        "time_stamps",
        "load_matrix",
        "damage_memory",
        "sweep",
        "sorm_memory",
        "external_calls",
    ),
    "accuracy": (
        "dpim_accuracy",
        "hard_problems",
        "active_learning",
        "surrogate_accuracy",
        "turbine_disk",
    ),
    "long": ("sweep_memory", "confidence_coverage", "long_tests"),
}
NEEDS_DATA = "physical_tests"


def main() -> None:
    from fatrel.report.terminal.layout import print_table

    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"or {', '.join(GROUPS)} or all")
    parser.add_argument("--data", type=Path, metavar="DIR", help=f"the folder for {NEEDS_DATA}")
    arguments = parser.parse_args()
    every, with_data = list(chain(*GROUPS.values())), [NEEDS_DATA] * bool(arguments.data)
    groups = GROUPS | {"all": every + with_data}
    asked = arguments.names or ["ratios", *with_data]
    names = [name for each in asked for name in groups.get(each, [each])]
    known = [*groups, *every, NEEDS_DATA]
    if unknown := set(names) - set(known):
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}.")
    if NEEDS_DATA in names and not (arguments.data and arguments.data.is_dir()):
        sys.exit(f"{NEEDS_DATA} needs --data DIR, a folder of the files in docs/validation.md.")
    rows = []
    for name in names:
        print(f"running {name}", file=sys.stderr)
        measure = importlib.import_module(f"benchmarks.{name}").measure
        lines = measure(arguments.data) if name == NEEDS_DATA else measure()
        rows += [line.row() for line in lines]
    print_table("", rows)


if __name__ == "__main__":
    main()
