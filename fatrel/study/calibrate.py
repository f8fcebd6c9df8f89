"""Fits constants of a case to its `fitted` expectations.

Every trial uses the case's seed, so the trials differ by the constants and not by sampling.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from fatrel.case.calibration import Bounds
from fatrel.case.case import Case
from fatrel.case.expectation import Expectation
from fatrel.inputs.errors import InputError, Position
from fatrel.kernels.arrays import Floats
from fatrel.parallel.executor import Executor
from fatrel.report.result import Result
from fatrel.report.terminal.progress import Report
from fatrel.study.fitting import UNUSABLE, least_squares, root
from fatrel.study.run import run_case
from fatrel.study.tables.for_report import without_report_tables
from fatrel.study.verify import check_rows, found_value, require_matching

_FARTHEST_PROBIT = 40.0
_AT_BOUND = 1e-4


@dataclass(frozen=True)
class Calibration:
    """`result` has the tables `constants` and `residuals`."""

    result: Result
    converged: bool


def calibrate(
    case: Case,
    constants: Mapping[str, Bounds],
    targets: Sequence[Expectation],
    executor: Executor,
    report: Report | None = None,
) -> Calibration:
    _require_determined(case, constants, targets)
    require_matching(case, targets)
    case = _only_what_is_fitted(case, targets)
    start = np.array([case.written_value(name) for name in constants])
    lower, upper = np.array([(bounds.lower, bounds.upper) for bounds in constants.values()]).T
    trials: dict[tuple[float, ...], Result] = {}

    def solved(values: Floats) -> Result:
        key = tuple(values.tolist())
        if key not in trials:
            if report:
                report(f"{case.name}: calibrating", len(trials), None)
            trials[key] = run_case(
                without_report_tables(case.with_constants(dict(zip(constants, key, strict=True)))),
                executor,
                tries_assumptions=False,
            )
        return trials[key]

    def residuals(values: Floats) -> Floats:
        try:
            return np.array([_residual(target, solved(values)) for target in targets])
        except InputError:
            if not trials:
                raise
            return np.full(len(targets), UNUSABLE)

    inside = np.clip(start, lower, upper)
    if len(constants) == len(targets) == 1:
        best, warnings = root(residuals, inside[0], lower[0], upper[0])
    elif (residuals(inside) == UNUSABLE).any():
        best, warnings = inside, ["A fitted quantity has no value at the starting constants."]
    else:
        best, warnings = least_squares(residuals, inside, lower, upper)

    final = solved(best)
    checks = check_rows(case, final)
    tables = {
        "constants": [
            {"constant": name, "start": before, "value": after}
            for name, before, after in zip(constants, start, best, strict=True)
        ],
        "residuals": [
            row | {"residual": None if row["found"] is None else row["found"] - row["value"]}
            for row in checks
        ],
        "summary": final["summary"],
    }
    cautions = *_at_bounds(constants, best), *_sampling_noise(targets, final)
    result = replace(final, tables=tables, warnings=(*case.warnings, *warnings, *cautions))
    return Calibration(result, not warnings and all(row["verdict"] == "passed" for row in checks))


def _require_determined(
    case: Case, constants: Mapping[str, Bounds], targets: Sequence[Expectation]
) -> None:
    position = Position(str(case.path))
    if not constants:
        remedy = "List them, as in calibrate: [s0, w], or name one with --fit."
        raise InputError("the case lists no constant to calibrate", remedy, position=position)
    if len(targets) < len(constants):
        cause = f"{len(constants)} constants cannot be found from {len(targets)} fitted values"
        remedy = "Add expectations with evidence: fitted, or give failure.target or --pf."
        raise InputError(cause, remedy, position=position)
    for target in targets:
        if target.value is None:
            cause, remedy = "a fitted expectation needs a 'value'", "Write it with a tolerance."
            raise InputError(cause, remedy, position=target.position)


def _only_what_is_fitted(case: Case, targets: Sequence[Expectation]) -> Case:
    wanted = {(target.spec.scenario, target.spec.solver) for target in targets}
    scenarios = {
        name: replace(each, solvers=tuple(s for s in each.solvers if (name, s.name) in wanted))
        for name, each in case.scenarios.items()
    }
    return replace(case, scenarios=scenarios, expectations=tuple(targets))


def _at_bounds(constants: Mapping[str, Bounds], values: Floats) -> Iterator[str]:
    for (name, bounds), value in zip(constants.items(), values, strict=True):
        width = bounds.upper - bounds.lower
        reach = _AT_BOUND * (abs(value) if math.isinf(width) else min(width, max(abs(value), 1)))
        if min(value - bounds.lower, bounds.upper - value) <= reach:
            yield f"'{name}' ended at a bound, so a better fit may lie beyond it."


def _sampling_noise(targets: Sequence[Expectation], result: Result) -> Iterator[str]:
    """A fit to one seed's samples leaves no residual, however few of them fail."""
    rows: Sequence[Mapping[str, Any]] = result["summary"]
    for target in targets:
        spec = target.spec
        for row in rows if spec.quantity in ("pf", "reliability") else ():
            is_own = (row["scenario"], row["solver"]) == (spec.scenario, spec.solver)
            if not is_own or target.cycles not in (None, row["cycles"]) or row["pf_low"] is None:
                continue
            if row["pf_high"] - row["pf_low"] > 2 * target.allowance:
                yield (
                    f"At the fitted constants, {spec.solver} places pf only between "
                    f"{row['pf_low']:.3g} and {row['pf_high']:.3g}, which is wider than the "
                    "tolerance. Use more samples."
                )


def _residual(target: Expectation, result: Result) -> float:
    """In units of the tolerance. Probabilities, which span decades, are compared as probits."""
    found, value = found_value(target, result), float(target.value or 0)
    if found is not None and target.spec.table == "target":
        found = min(max(found, -_FARTHEST_PROBIT), _FARTHEST_PROBIT)  # beta, where nothing fails
    if found is None or not math.isfinite(found):
        return UNUSABLE
    unit = target.allowance or abs(value) or 1.0
    is_probability = target.spec.quantity in ("pf", "reliability", "hazard") or (
        target.spec.table == "target" and result["target"][0]["measure"] in ("pf", "hazard")
    )
    if not is_probability or not 0 < value < 1:
        return (found - value) / unit
    probit, wanted = np.clip(special.ndtri([found, value]), -_FARTHEST_PROBIT, _FARTHEST_PROBIT)
    return float((probit - wanted) * math.exp(-(wanted**2) / 2) / math.sqrt(2 * math.pi) / unit)
