"""Runs the named benchmarks, or all, and prints one table."""

import argparse
import importlib
import os
import sys
from pathlib import Path

# Before NumPy loads: a peer's hidden threads would spoil a per-core comparison.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

BENCHMARKS = (
    "monte_carlo",
    "families",
    "default_solver",
    "long_run",
    "start_up",
    "rainflow",
    "long_history",
    "time_stamps",
    "load_matrix",
    "notch_tracking",
    "fe_field",
    "dpim_accuracy",
    "crack_growth",
    "fracture",
    "damage_memory",
    "kriging",
    "hard_problems",
    "active_learning",
    "surrogate_accuracy",
    "turbine_disk",
    "sweep",
    "sweep_memory",
    "sorm_memory",
    "external_calls",
    "fitting",
    "confidence_coverage",
    "long_tests",
)
NEEDS_DATA = "physical_tests"


def main() -> None:
    from fatrel.report.terminal.layout import print_table

    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--data", type=Path, metavar="DIR", help=f"the folder for {NEEDS_DATA}")
    arguments = parser.parse_args()
    known = [*BENCHMARKS, NEEDS_DATA]
    names = arguments.names or (known if arguments.data else BENCHMARKS)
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
