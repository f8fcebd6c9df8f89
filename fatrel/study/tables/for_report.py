"""The tables that only a reader needs. A sweep's points and a search's trials lack them."""

import logging
import math
from collections.abc import Callable, Mapping

from fatrel.case.scenario import Scenario
from fatrel.formula.graph import as_node
from fatrel.model.model import Rows, needs_a_run
from fatrel.solvers.core.solution import Solution
from fatrel.study.tables.description import description_tables, is_certain
from fatrel.study.tables.drivers import driver_rows

_log = logging.getLogger(__name__)


def report_tables(scenario: Scenario, by_solver: Mapping[str, Solution]) -> dict[str, Rows]:
    makers: list[Callable[[], Mapping[str, Rows]]] = [
        lambda: description_tables(scenario),
        lambda: {"nominal_outcome": _nominal_outcome(scenario)},
        lambda: _diagrams(scenario, by_solver),
        lambda: {"drivers": driver_rows(scenario, by_solver)},
    ]
    tables: dict[str, Rows] = {}
    for make in makers if scenario.has_places else ():
        try:
            tables |= make()
        except Exception:  # they must not cost a solve its results
            _log.debug("a table for the report was left out", exc_info=True)
    return {name: rows for name, rows in tables.items() if rows}


def _nominal_outcome(scenario: Scenario) -> Rows:
    problem = scenario.problem.scalar
    # With a planned inspection or a peak, the life at the means stands for no part.
    if not problem or problem.has_jumps or problem.also_reads or needs_a_run([problem.outcome]):
        return []
    [value] = problem.model.at_means([problem.outcome])
    return [{"quantity": problem.quantity, "value": value, "is_certain": is_certain(scenario)}]


def _diagrams(scenario: Scenario, by_solver: Mapping[str, Solution]) -> Mapping[str, Rows]:
    """A value that needs a run of the author's code stands at its mean over a solver's sample."""
    problem = scenario.problem
    if problem.diagrams is None:
        return {}
    means = {
        row["quantity"]: row["mean"]
        for label, solution in reversed(list(by_solver.items()))
        for row in solution.tables.get("statistics", ())
        if label not in scenario.variants and math.isfinite(row.get("mean") or math.nan)
    }
    stand_ins = {
        node: as_node(means[name])
        for name, node in problem.response.items()
        if name in means and needs_a_run([node])
    }
    return problem.diagrams(stand_ins)
