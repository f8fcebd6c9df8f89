"""The tables that say where a part fails: its governing site, and the maps of built-in steps."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace

from fatrel.case.case import Case
from fatrel.case.scenario import Scenario
from fatrel.model.model import Rows
from fatrel.solvers.core.solution import Solution
from fatrel.study.tables.governing_site import governing_site_rows

_log = logging.getLogger(__name__)


def place_tables(scenario: Scenario, by_solver: Mapping[str, Solution]) -> dict[str, Rows]:
    tables = {}
    try:
        for name, rows in _tables(scenario, by_solver) if scenario.has_places else ():
            if rows:
                tables[name] = rows
    except Exception:  # they must not cost a solve its results
        _log.debug("a table of places was left out", exc_info=True)
    return tables


def without_places(case: Case) -> Case:
    """For the points of a sweep and the trials of a calibration, which they would slow."""
    scenarios = {name: replace(each, has_places=False) for name, each in case.scenarios.items()}
    return replace(case, scenarios=scenarios)


def _tables(scenario: Scenario, by_solver: Mapping[str, Solution]) -> Iterator[tuple[str, Rows]]:
    governing = [
        {"solver": label, **row}
        for label, solution in by_solver.items()
        for row in governing_site_rows(scenario.variants.get(label, scenario.problem), solution)
    ]
    yield "governing_site", governing
    if not scenario.problem.model.steps:
        return
    from fatrel.study.tables.damage_map import damage_map_tables
    from fatrel.study.tables.goodman_nodes import goodman_node_rows

    yield from damage_map_tables(scenario.problem).items()
    yield "goodman_nodes", list(goodman_node_rows(scenario.problem))
