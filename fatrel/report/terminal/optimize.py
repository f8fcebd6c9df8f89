"""What `fatrel optimize` prints."""

import shlex

from rich.console import Console
from rich.text import Text

from fatrel.report.formatting import format_number
from fatrel.report.result import Result
from fatrel.report.terminal.layout import Figure, print_line, print_table

_MOST_SLACK_ROWS = 8  # of the constraints that do not bind


def print_optimum(result: Result, console: Console | None = None) -> None:
    console, [objective] = console or Console(), result["objective"]
    is_met = all(row["verdict"] != "exceeds" for row in result["constraints"])
    # With no thousands separator, so that a value can be pasted into the case.
    constants = [
        {"constant": row["constant"]}
        | {key: Figure(f"{row[key]:.7g}") for key in ("start", "value")}
        | {"at bound": row["at_bound"]}
        for row in result["constants"]
    ]
    print_table("Best constants" if is_met else "The nearest design", constants, console)
    console.print()
    value, start = (format_number(float(objective[key] or 0), 6) for key in ("value", "start"))
    was = f"; it was {start}" * (objective["start"] is not None)
    print_line(f"{objective['objective']} is {value}{was}.", console, "bold")
    console.print()
    slack = [row for row in result["constraints"] if not row["binds"] and row["verdict"] == "meets"]
    hidden = {id(row) for row in slack[_MOST_SLACK_ROWS:]}
    has_scenarios = any(row["scenario"] != "base" for row in result["constraints"])
    constraints = [
        {"constraint": row["constraint"], "scenario": row["scenario"] if has_scenarios else None}
        | {key: Figure("" if row[key] is None else f"{row[key]:.5g}") for key in ("value", "limit")}
        | {"binds": "yes" if row["binds"] else "no"}
        | {"verdict": Text(str(row["verdict"]), "" if row["verdict"] == "meets" else "yellow")}
        for row in result["constraints"]
        if id(row) not in hidden
    ]
    print_table("Constraints, by an independent run", constraints, console)
    if hidden:
        print_line(f"{len(hidden)} more are met, and do not bind.", console)
    if any(row["verdict"] == "undecided" and row["value"] is not None for row in constraints):
        text = "Undecided: the target is within that run's 95% interval. Round to the safe side."
        print_line(text, console)
    if objective["runs"]:
        print_line(
            f"The search and that check took {objective['runs']} runs of the model.", console
        )
    settings = (f"constants.{row['constant']}={row['value']:.7g}" for row in result["constants"])
    console.print()
    flags = " ".join(f"--set {shlex.quote(each)}" for each in settings)
    print_line(f"To solve this design, add: {flags}", console)
