"""The page's tables of assumptions and of inputs."""

from collections.abc import Iterable, Sequence

from fatrel.report.formatting import format_number, listed, printable
from fatrel.report.page.table import Shown, Table, styled, table
from fatrel.report.result import Result
from fatrel.report.rows import Record, groups
from fatrel.report.terminal.sweep import AXES, POINT

_MOST_VALUES = 60
_HASH_DIGITS = 12
_VARIES = {"per_cycle": "cycle", "per_fleet": "fleet", "per_part": "part"}
_NOT_EVALUATED = "not evaluated"


def assumption_tables(result: Result) -> list[Table]:
    notes = [{**row, "topic": "Notes"} for row in result.get("notes", [])]
    lines = []
    for topic, rows in groups([*result.get("assumptions", []), *notes], "topic").items():
        for at, (row, only) in enumerate(_distinct(result, rows, "text", "default")):
            text = row["text"] + f" (Only in {only}.)" * bool(only)
            lines.append(
                {
                    "topic": styled("" if at else topic, "topic"),
                    "assumption": text,
                    "key": _key(row),
                }
            )
    note = "A key in bold is a default that was taken, as the case is silent on it."
    return table("", lines, note * any(row.get("default") for row in result.get("assumptions", [])))


def input_tables(result: Result) -> list[Table]:
    varied = [
        {"path": path, "values": ", ".join(str(row["value"]) for row in axis_rows)}
        for path, axis_rows in groups(result.get(AXES, []), "path").items()
    ]
    first = "Of the sweep's first valid point. " * bool(varied)
    values, note = _first_point(result.get("nominal_values", [])), first
    if len(groups(values, "scenario")) > 1:
        note += "A later scenario shows only what it changes. "
    if any(row.get("note") for row in values):
        note += (
            "A costly step ran only at the solvers' points, so its values are not evaluated here."
        )
    return [
        *table("Varied", varied),
        *table("Random variables", _variables(result), first, _MOST_VALUES),
        *table("Sources", _sources(result)),
        *table("Values at the variables' means", _nominal(values), note, _MOST_VALUES),
    ]


def _key(row: Record) -> Shown | None:
    if not (key := (row.get("key") or "").removeprefix("failure.")):
        return None
    return (
        styled(f"{key}: {row['default']}", "key default")
        if row.get("default")
        else styled(key, "key")
    )


def _distinct(result: Result, rows: Sequence[Record], *columns: str) -> list[tuple[Record, str]]:
    """Each row once, with the scenarios that have it, unless all do."""
    scenarios = len(set(groups(result.get("summary", []), "scenario")) - {None})
    found = []
    for alike in groups(rows, *columns).values():
        names = [str(name) for name in groups(alike, "scenario")]
        found.append((alike[0], listed(names, 3) * (len(names) < scenarios)))
    return found


def _variables(result: Result) -> list[dict[str, object]]:
    rows = [*_first_point(result.get("case_variables", [])), *result.get("latent_variables", [])]
    columns = ("variable", "dist", "mean", "std", "unit", "given", "varies", "meaning")
    order = {name: at for at, name in enumerate(groups(rows, "variable"))}
    is_mixed = len(groups(rows, "varies")) > 1
    return [
        {"variable": row["variable"], "distribution": row.get("dist")}
        | {key: row.get(key) for key in ("mean", "std", "unit")}
        | {"given as": "; ".join(filter(None, [row.get("meaning"), row.get("given")]))}
        | {"one per": _VARIES.get(row.get("varies", "")) if is_mixed else None, "only in": only}
        for row, only in sorted(
            _distinct(result, rows, *columns), key=lambda each: order[each[0]["variable"]]
        )
    ]


def _sources(result: Result) -> list[dict[str, object]]:
    return [
        {"source": row["name"], "kind": row["kind"]}
        | {"key": _key(row)}
        | {"detail": row.get("detail"), "rows": row.get("rows")}
        | {"SHA-256": row.get("sha256") and Shown(printable(row["sha256"][:_HASH_DIGITS]), "hash")}
        | {"only in": only}
        for row, only in _distinct(result, result.get("sources", []), "kind", "name")
    ]


def _first_point(rows: Sequence[Record]) -> Sequence[Record]:
    return next(iter(groups(rows, POINT).values()), [])


def _nominal(rows: Sequence[Record]) -> Iterable[dict[str, object]]:
    scenarios = list(groups(rows, "scenario"))
    for name, name_rows in groups(rows, "name").items():
        texts = {
            row.get("scenario"): _NOT_EVALUATED
            if row.get("note")
            else format_number(row["value"], 6)
            for row in name_rows
        }
        base = texts.get(scenarios[0])
        # The space keeps a scenario that is called "name" apart from the first column.
        yield {"name": name} | {
            (f"{key} " if len(scenarios) > 1 else "value"): Shown(texts[key], "number")
            for key in scenarios
            if key in texts and (key == scenarios[0] or texts[key] != base)
        }
