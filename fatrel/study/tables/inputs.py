"""The tables that describe a scenario's inputs, so that a report needs only the result."""

from collections.abc import Callable

from fatrel.case.scenario import Scenario
from fatrel.formula.graph import Node, ancestors
from fatrel.model.model import Rows, needs_a_run, point_functions


def service_rows(scenario: Scenario) -> Rows:
    service = scenario.problem.service
    return [{"unit": service.unit, "period": service.period}] * bool(service.unit or service.period)


def note_rows(scenario: Scenario) -> Rows:
    return [{"text": text} for text in scenario.problem.notes]


def variable_rows(scenario: Scenario) -> Rows:
    model, rows = scenario.problem.model, []
    pairs = zip(model.variables.items(), model.distributions.values(), strict=True)
    for (name, spec), distribution in pairs:
        keys = spec.model_dump(exclude={"dist", "unit"}, exclude_defaults=True, by_alias=True)
        given = [f"{k}: {v:.7g}" if isinstance(v, float) else f"{k}: {v}" for k, v in keys.items()]
        rows.append(
            {
                "variable": name,
                "dist": spec.dist,
                "mean": None if spec.is_interval else distribution.mean,
                "std": None if spec.is_interval else distribution.std,
                "unit": spec.unit,
                "given": ", ".join(given),
                "varies": spec.varies,
            }
        )
    return rows


def nominal_rows(scenario: Scenario) -> Rows:
    """The constants and the model's values at the means.

    The author's code does not run for them, and nor does a built-in step for a sweep or a trial.
    """
    model = scenario.problem.model
    nodes = {**model.constants, **model.values}
    slow = _downstream(
        list(nodes.values()), needs_a_run if scenario.has_report_tables else _is_slow
    )
    cheap = [node for node in nodes.values() if node not in slow]
    values = dict(zip(cheap, model.at_means(cheap), strict=True))
    return [
        {"name": name, "value": values.get(node), "note": "not run" if node in slow else None}
        for name, node in nodes.items()
    ]


def is_cheap(nodes: list[Node]) -> bool:
    return not point_functions(nodes) and not needs_a_run(nodes)


def _is_slow(nodes: list[Node]) -> bool:
    return not is_cheap(nodes)


def _downstream(nodes: list[Node], is_slow: Callable[[list[Node]], bool]) -> set[Node]:
    """One pass over the graph, since a model may have thousands of values."""
    slow: set[Node] = set()
    for node in ancestors(nodes) if is_slow(nodes) else []:
        if not slow.isdisjoint(node.arguments) or (node.kind == "call" and is_slow([node])):
            slow.add(node)
    return slow
