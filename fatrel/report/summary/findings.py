"""What a reader asks after the verdict: until when, where, why, and how sure."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from fatrel.report.formatting import (
    counted,
    format_number,
    format_probability,
    format_rounded,
    listed,
)
from fatrel.report.governing_site import place_texts
from fatrel.report.knowledge import confidence_text, fleet_text
from fatrel.report.rows import Record, finite, groups, is_finite
from fatrel.report.service import period_text, risk_text
from fatrel.report.summary.verdict import Summary, Tone, Verdict, pf_text

_LISTED, _LISTED_TIMES = 4, 8
_LEAST_SHARE = 0.005
_SAME = 1.001
_METHODS = {
    "mcs": "Monte Carlo",
    "importance": "importance sampling",
    "subset": "subset simulation",
    "form": "FORM",
    "sorm": "SORM",
}


@dataclass(frozen=True)
class Finding:
    """`is_gap` marks one that only says what the result cannot tell."""

    label: str
    text: str
    tone: Tone = "plain"
    is_gap: bool = False


def findings(summary: Summary, verdict: Verdict) -> list[Finding]:
    found = [Finding("Scenarios", summary.scenarios_text)] * (verdict is summary.leading)
    if verdict.standing != "no answer":
        forecasts = verdict.own("fleet")[:_LISTED]
        found += [
            Finding("Until", _until(verdict)),
            Finding("Risk", _risk(verdict)),
            Finding("Life", _life(verdict)),
            *(Finding("Fleet", fleet_text(verdict.tables, row)) for row in forecasts),
            Finding("Inspect", _inspections(verdict)),
            _where(verdict),
            *_drivers(verdict),
            Finding("How sure", _sureness(verdict)),
        ]
    found.append(Finding("Doubts", " ".join(_doubts(summary, verdict)), "doubt"))
    return [each for each in found if each.text]


def method_chosen(summary_rows: Iterable[Record]) -> str | None:
    """The one that `auto` used for these rows."""
    texts = (row.get("message") or "" for row in summary_rows)
    return next((found[1] for text in texts if (found := re.search(r"Chose (\w+):", text))), None)


def _until(verdict: Verdict) -> str:
    unit, texts = verdict.unit, []
    risks = [r for r in verdict.own("risk", cycles=verdict.cycles) if r["verdict"] != "no target"]
    for row in [] if verdict.certain_outcome else verdict.own("target"):
        name = f"target on {row['measure'].replace('hazard', 'the hazard', 1).replace('_', ' ')}"
        name = name if risks else "target"
        if row.get("cycles_reached") is not None:
            texts.append(f"The {name} is first exceeded at {unit.about(row['cycles_reached'])}.")
        elif row["verdict"] == "meets" and verdict.cycles is not None:
            texts.append(f"The {name} holds through the {unit.count(verdict.cycles)} asked for.")
        elif verdict.cycles is not None:
            texts.append(f"{verdict.solver} cannot tell when the {name} is first exceeded.")
    name = f"the target on the risk per {unit.singular}" if texts else "it"
    for row in risks:
        if row["verdict"] == "meets":
            asked = f"{unit.count(verdict.cycles)} asked for"
            texts.append(f"The {asked}, over which the average risk is within its target.")
        elif row["verdict"] == "exceeds" and verdict.own("curve"):
            life = _longest_life(verdict, row["target_risk"])
            text = f"The longest life that meets {name} is about {unit.about(life)}."
            texts.append(text if life else f"No shorter life meets {name} either.")
    return " ".join(texts)


def _longest_life(verdict: Verdict, target: float) -> float:
    """Of those over which the average risk is within the target; 0 if there is none."""
    rows = [row for row in finite(verdict.own("curve"), "cycles", "pf") if row["cycles"] > 0]
    points = sorted((row["cycles"], row["pf"] / row["cycles"]) for row in rows)
    for (start, low), (end, high) in reversed(list(pairwise(points))):
        if low <= target < high:
            return float(start + (end - start) * (target - low) / (high - low))
    return 0.0


def _risk(verdict: Verdict) -> str:
    row = verdict.estimate
    texts = [verdict.risk_text()] * (verdict.has_target and not verdict.certain_outcome)
    if is_finite(row.get("pf_min")):
        least = format_probability(row["pf_min"])
        texts.append(f"pf is the greatest over the interval variables; the least is {least}.")
    for each in finite(verdict.own("hazard", cycles=verdict.cycles), "hazard"):
        last, judged = each["hazard"], verdict.judged.get("hazard")
        period = period_text(verdict.tables, verdict.scenario)
        if judged is None:
            texts.append(f"The hazard {period} is {format_probability(last)}{verdict.at_level}.")
        elif judged > _SAME * last:
            texts.append(f"That hazard is the highest; the last is {format_probability(last)}.")
    risks = verdict.own("risk", cycles=verdict.cycles, verdict="no target")
    return " ".join(texts + [risk_text(verdict.tables, each) for each in risks])


def _life(verdict: Verdict) -> str:
    if verdict.certain_outcome:
        return ""
    by_solver = groups(finite(verdict.rows("quantiles"), "life"), "solver")
    solver, by = _solver_among(verdict, by_solver)
    rows = sorted(by_solver.get(solver, []), key=lambda row: row["risk"])
    # The search for a target's cycles is more precise than the quantile of the same risk.
    aims = finite(verdict.rows("target", solver=solver, measure="pf"), "cycles_reached")
    reached = {row["target"]: row["cycles_reached"] for row in aims}
    lives = [
        f"{100 * row['risk']:g}%{' fail' * (row is rows[0])} by "
        + format_rounded(reached.get(row["risk"]) or row["life"])
        for row in rows[:6]
    ]
    if lives:
        return f"{listed(lives, 6)} {verdict.unit.plural}{by}."
    for row in finite(verdict.rows("nominal_outcome", quantity="life"), "value"):
        return f"At the variables' means it is {verdict.unit.about(row['value'])}."
    return ""


def _solver_among(verdict: Verdict, solvers: Collection[Any]) -> tuple[Any, str]:
    """The leading one if it is there; or else the first, with words that name it."""
    solver = verdict.solver if verdict.solver in solvers else next(iter(solvers), None)
    return solver, f", by {_METHODS.get(str(solver), solver)}" * (
        solver not in (verdict.solver, None)
    )


def _inspections(verdict: Verdict) -> str:
    texts = []
    for state, rows in groups(verdict.own("inspections"), "state").items():
        times = listed([format_number(row["cycles"]) for row in rows], _LISTED_TIMES)
        text = f"{str(state).capitalize()} at {times} {verdict.unit.plural}"
        if state == "done":
            text += f", and found {'a crack' if any(row['found'] for row in rows) else 'nothing'}"
        elif len(finite(rows, "found")) == len(rows) <= _LISTED_TIMES:
            shares = listed([_percent(row["found"]) for row in rows], _LISTED_TIMES)
            text += f", with a find in {shares} of the parts"
        texts.append(f"{text}.")
    return " ".join(texts)


def _where(verdict: Verdict) -> Finding:
    texts = place_texts(verdict.tables, verdict.scenario)
    zones = [row for row in verdict.own("zones", cycles=verdict.cycles) if row.get("share")]
    if ranked := sorted(zones, key=lambda row: -row["share"])[:3]:
        shares = [f"{row['share']:.1%} in {row['zone']}" for row in ranked]
        texts.append(f"Of the risk, by zone: {listed(shares)}.")
    for row in finite(verdict.rows("stress_intensity"), "a", "cycles")[-1:]:
        sizes = [f"{key} = {1000 * row[key]:.3g} mm" for key in "ac" if is_finite(row.get(key))]
        texts.append(
            f"At the crack. At the variables' means, with no inspection, it reaches "
            f"{listed(sizes)} after {verdict.unit.count(row['cycles'], 4)}."
        )
    if texts:
        return Finding("Where", " ".join(texts))
    return Finding("Where", "The result names no site, zone or hot spot.", is_gap=True)


def shares_in_failure(verdict: Verdict) -> tuple[dict[str, float], str]:
    """Each variable's share at the last level, greatest first, and what they are shares of."""
    at, level = verdict.cycles, verdict.at_level
    indices = verdict.rows("sensitivity", cycles=at)
    choices = [
        (
            indices + verdict.rows("design_point", cycles=at, point=1),
            "importance",
            f"in failure{level}",
        ),
        (verdict.rows("drivers", cycles=at), "importance", f"in failure{level}, by FORM"),
        (indices, "total", f"in the variance of {indices[0].get('quantity') if indices else ''}"),
    ]
    for rows, key, basis in choices:
        if by_solver := groups(finite(rows, key), "solver"):
            solver, by = _solver_among(verdict, by_solver)
            # A solver may give both tables; the first, from its samples, is the better.
            shares: dict[str, float] = {}
            for name, alike in groups(by_solver[solver], "variable").items():
                # The parts of a latent variable, such as a fit's, mean nothing one by one.
                whole = re.sub(r"\[\d+\]$|\.updated$", "", str(name))
                shares[whole] = shares.get(whole, 0.0) + alike[0][key]
            return dict(sorted(shares.items(), key=lambda item: -item[1])), basis + by
    return {}, ""


def _drivers(verdict: Verdict) -> Iterator[Finding]:
    shares, basis = shares_in_failure(verdict)
    if shares:
        names = [f"{name} {share:.0%}" for name, share in shares.items() if share >= _LEAST_SHARE]
        text = f"{', '.join(names[:_LISTED])}{', ...' * (len(names) > _LISTED)} (shares {basis})."
        yield Finding("Drivers", text if names else f"No one variable has a notable share {basis}.")
    elif not verdict.certain_outcome:
        yield Finding("Drivers", "This result does not rank the variables.", is_gap=True)
    yield Finding("Damage", _damaging_loads(verdict))


def _damaging_loads(verdict: Verdict) -> str:
    bins, curve = finite(verdict.rows("damage_bins"), "share"), verdict.rows("sn_curve")
    if len(bins) > 1 and bins[0].get("load"):
        worst = max(bins, key=lambda row: row["share"])
        return f"At the variables' means, {worst['load']} does {_percent(worst['share'])} of it."
    if len(bins) > 1 and curve:
        totals = list(accumulate(row["share"] for row in bins))
        first, last = (
            next(at for at, total in enumerate(totals) if total >= q) for q in (0.25, 0.75)
        )
        ends = bins[first]["stress_low"], bins[last]["stress_high"]
        span = " to ".join(dict.fromkeys(format_number(end, 3) for end in ends))
        share = math.fsum(row["share"] for row in bins[first : last + 1])
        stresses = f"{curve[0]['measure']}s of {span} {curve[0].get('unit') or ''}".strip()
        return f"At the variables' means, equivalent {stresses} do {_percent(share)} of it."
    for row in finite(verdict.rows("loops"), "share")[:1]:
        span = f"{format_number(row['stress_min'], 3)} to {format_number(row['stress_max'], 3)} MPa"
        part = _percent(row["share"])
        return f"At the variables' means, the worst loop, from {span}, does {part} of it."
    return ""


def _percent(share: float) -> str:
    return "over 99%" if 0.995 <= share < 1 else f"{100 * share:.{2 + (share >= 1)}g}%"


def _sureness(verdict: Verdict) -> str:
    row = verdict.estimate
    if verdict.certain_outcome:
        return "Nothing in the case is random, so this has no allowance for scatter."
    method = method_chosen([row])
    by = f"By {_METHODS.get(method or verdict.solver, method or verdict.solver)}"
    by += f", which {verdict.solver} chose" * bool(method)
    spans = [f"of pf is {span}" for span in _span(row, "pf")]
    for hazard in verdict.own("hazard", cycles=verdict.cycles):
        spans += [f"of the hazard{verdict.at_level} is {span}" for span in _span(hazard, "hazard")]
    kind = "The error band" if "integration" in (method, verdict.solver) else "The 95% interval"
    texts = [
        f"{by}. {kind} {', and that '.join(spans)}." if spans else f"{by}, with no error bound."
    ]
    others = [each for each in finite(verdict.at_last_level, "pf") if each is not row]
    if others and not verdict.outliers:
        ranked = sorted(others, key=lambda each: each["pf"])
        ends = " to ".join(dict.fromkeys(map(pf_text, (ranked[0], ranked[-1]))))
        who = f"{others[0].get('solver')} gives" if len(others) == 1 else "The other solvers give"
        texts.append(f"{who} {ends}.")
    return " ".join(filter(None, [*texts, confidence_text(verdict.tables, row)]))


def _span(row: Record, name: str) -> list[str]:
    """Its interval, if it has one."""
    ends = row.get(f"{name}_low"), row.get(f"{name}_high")
    return [" to ".join(map(format_probability, ends))] if all(map(is_finite, ends)) else []


def _doubts(summary: Summary, verdict: Verdict) -> Iterator[str]:
    if failed := verdict.failed_solvers:
        yield f"These solvers failed: {listed(failed)}." if failed[1:] else f"{failed[0]} failed."
    if verdict.estimate.get("status") == "warning":
        yield f"The answer of {verdict.solver} has a warning."
    elif verdict.own("summary", status="warning"):
        yield f"{verdict.solver} has a warning at an earlier level."
    if verdict.dissenters:
        yield f"The verdict is the opposite by {listed(verdict.dissenters)}."
    if outliers := [f"{row.get('solver')} gives {pf_text(row)}" for row in verdict.outliers]:
        yield f"The solvers differ by over 20%: {listed(outliers)}."
    if summary.case_warnings:
        yield f"The case has {counted(summary.case_warnings, 'warning')}."
    others = [each for each in summary.ranked if each is not verdict and each.is_doubted]
    if others and verdict is summary.leading:
        names = listed([str(each.scenario) for each in others], 3)
        yield f"A solver warns, fails or differs in the scenario{'s' * (len(others) > 1)} {names}."
