"""The tables that only a reader needs. A sweep's points and a search's trials lack them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from fatrel.case.case import Case
from fatrel.case.scenario import Scenario
from fatrel.formula.graph import as_node
from fatrel.model.model import Rows, needs_a_run
from fatrel.problems.problem import Problem
from fatrel.solvers.core.solution import Solution
from fatrel.study.tables.description import description_tables
from fatrel.study.tables.drivers import driver_rows
from fatrel.study.tables.governing_site import governing_site_rows

Maker = Callable[[], Mapping[str, Rows]]


def report_table_makers(scenario: Scenario, by_solver: Mapping[str, Solution]) -> list[Maker]:
    """Each is called on its own, so that a fault costs only its tables."""
    if not scenario.has_report_tables:
        return []
    return [
        lambda: {"governing_site": _governing_sites(scenario, by_solver)},
        *_map_makers(scenario.problem),
        lambda: description_tables(scenario),
        lambda: {"nominal_outcome": _nominal_outcome(scenario)},
        lambda: _diagrams(scenario, by_solver),
        lambda: {"drivers": driver_rows(scenario, by_solver)},
    ]


def without_report_tables(case: Case) -> Case:
    scenarios = {
        name: replace(each, has_report_tables=False) for name, each in case.scenarios.items()
    }
    return replace(case, scenarios=scenarios)


def _governing_sites(scenario: Scenario, by_solver: Mapping[str, Solution]) -> Rows:
    return [
        {"solver": label, **row}
        for label, solution in by_solver.items()
        for row in governing_site_rows(scenario.variants.get(label, scenario.problem), solution)
    ]


def _map_makers(problem: Problem) -> list[Maker]:
    if not problem.model.steps:
        return []
    from fatrel.study.tables.damage_map import damage_map_tables
    from fatrel.study.tables.goodman_nodes import goodman_node_rows

    return [
        lambda: damage_map_tables(problem),
        lambda: {"goodman_nodes": list(goodman_node_rows(problem))},
    ]


def _nominal_outcome(scenario: Scenario) -> Rows:
    problem = scenario.problem.scalar
    # With a planned inspection or a peak, the life at the means stands for no part.
    if not problem or problem.has_jumps or problem.also_reads or needs_a_run([problem.outcome]):
        return []
    [value] = problem.model.at_means([problem.outcome])
    return [{"quantity": problem.quantity, "value": value, "is_certain": problem.is_certain}]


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
