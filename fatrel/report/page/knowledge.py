"""The page's tables of what tests, observations and a fleet tell."""

from fatrel.report.formatting import format_number
from fatrel.report.page.details import of_leaders
from fatrel.report.page.table import Shown, Table, pf_of, probability, span_of, table
from fatrel.report.plots.fit import share_name
from fatrel.report.result import Result
from fatrel.report.rows import Record, groups
from fatrel.report.service import CycleUnit


def is_fit_alone(result: Result) -> bool:
    """That of `fatrel fit`, which solves no case."""
    return "fit_axes" in result and "summary" not in result


def knowledge_tables(result: Result) -> list[Table]:
    unit, keys = CycleUnit.of(result), ("scenario", "solver", "cycles")
    answers, levels = groups(result.get("summary", []), *keys), []
    for key, rows in groups(of_leaders(result, "confidence"), *keys).items():
        answer = answers.get(key, [{}])[0]
        levels.append(
            {"scenario": key[0], unit.plural: key[2]}
            | {"pf": pf_of(answer), "its sampling error": span_of(answer)}
            | {f"at {row['confidence']:.0%}": probability(row["pf"]) for row in rows}
        )
    forecasts = [
        {"scenario": row.get("scenario"), f"in the next {unit.plural}": row["horizon"]}
        | {"expected": row["expected"], "95% prediction interval": _range(row, "low", "high")}
        for row in of_leaders(result, "fleet")
    ]
    updated = [
        {"scenario": row.get("scenario"), "variable": row["variable"], "state": when}
        | {"mean": row[f"mean_{when}"], "std": row[f"std_{when}"]}
        | {"5% to 95%": _range(row, f"low_{when}", f"high_{when}")}
        for row in of_leaders(result, "updated")
        for when in ("before", "after")
    ]
    note = "pf averages over what is per_fleet. The true pf is below each bound at its confidence."
    return [
        *table("Lack of knowledge", levels, note),
        *table("Failures in the fleet", forecasts),
        *table("Before and after what was observed", updated),
    ]


def fit_tables(result: Result) -> list[Table]:
    parameters = [
        {key: row.get(key) for key in ("scenario", "step", "name")}
        | {"value": Shown(format_number(row["value"], 7), "number")}
        | {"standard error": row.get("std_error"), "95% interval": _range(row, "low", "high")}
        for row in _changes(result, "parameters")
    ]
    goodness = [
        {key: row.get(key) for key in ("scenario", "step", "law", "scatter", "tests")}
        | {"run-outs": row["runouts"], "parameters": row["parameters"]}
        | {"log-likelihood": row["log_likelihood"], "AIC": row["aic"], "BIC": row["bic"]}
        for row in _changes(result, "goodness")
    ]
    note = "The first row is this fit. A lower AIC is better."
    has_rivals = is_fit_alone(result) and len(goodness) > 1
    return [
        *table("Parameters", parameters, "The intervals are those of the profile likelihood."),
        *table("Goodness of fit", goodness, note * has_rivals),
        *(_design_values(result) if is_fit_alone(result) else []),
    ]


def _design_values(result: Result) -> list[Table]:
    labels: Record = result["fit_axes"][0]
    curve: list[Record] = list(result["design_curve"])
    # The spaces keep a user's column that is called "low" apart from the bound.
    lines = [
        {f" {labels['level']}": row["level"]}
        | {share_name(labels["law"]): Shown(f"{100 * row['probability']:.6g}%", "number")}
        | {f"{labels['value']} ": row["value"], "low": row["low"], "high": row["high"]}
        for row in curve
    ]
    note = f"low and high each hold at {100 * curve[0]['confidence']:g}% confidence."
    return table("Design values", lines, note)


def _changes(result: Result, name: str) -> list[Record]:
    """A row that a later scenario repeats is shown once."""
    rows = result.get(name, [])
    columns = [key for key in next(iter(rows), ()) if key != "scenario"]
    return [alike[0] for alike in groups(rows, *columns).values()] if rows else []


def _range(row: Record, low: str, high: str) -> Shown | None:
    if row.get(low) is None and row.get(high) is None:
        return None
    return Shown(f"{format_number(row.get(low))} to {format_number(row.get(high))}", "number")
