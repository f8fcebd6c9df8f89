"""A strain-life question in plain words, and the path of its hysteresis loops."""

from collections.abc import Iterator, Mapping

import numpy as np

from fatrel.formula.graph import Node, as_node, substitute
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, Rows, needs_a_run
from fatrel.problems.description import Description, LatentVariable, Statement, given_keys, stated
from fatrel.problems.field_description import field_statements
from fatrel.problems.load_description import history_statement, miner_statement
from fatrel.problems.problem import Problem
from fatrel.problems.strain_life.keys import StrainLifeKeys
from fatrel.problems.strain_life.notch import Notch, NotchInputs

_DRAWN_LOOPS = 20
_BRANCH = np.sin(np.linspace(0, np.pi / 2, 17))  # shares of its stress, closer where it yields
_RULES = {
    "swt": "The parameter of Smith, Watson and Topper allows for it. A loop that is wholly in "
    "compression does no damage.",
    "morrow": "Morrow's rule allows for it, in the elastic term.",
    "none": "It is ignored: only the strain amplitude of a loop counts.",
}


def description(question: StrainLifeKeys, problem: Problem) -> Iterator[Description]:
    yield history_statement([question.history], problem.service.unit or "cycle")
    if question.field:
        yield from field_statements(question.field)
    text = (
        "The load is the elastic stress at the notch, and repeats without end. Neuber's rule gives "
        "the local stress and strain, on Masing's loops with memory."
    )
    yield Statement("Notch", text)
    text = (
        "It is cyclically stable: it neither hardens nor relaxes its mean stress "
        f"({given_keys(question.material)})."
    )
    yield Statement("Material", text, "failure.material")
    yield stated(question, "mean_stress", "Mean stress", _RULES[question.mean_stress])
    if question.scatter:
        dist, given = question.scatter.dist, given_keys(question.scatter, "dist")
    elif fit := question.material.fit(problem.model):
        dist, given = fit.law.scatter, f"{question.material.source}.sigma, from the fit"
    else:
        dist = given = ""
    if dist:
        yield LatentVariable("scatter", "the scatter of life about the curve", dist, given)
        text = f"Life is {dist} about the strain-life curve ({given}), drawn once for the part."
        yield Statement("Scatter", text, "failure.scatter")
    else:
        yield stated(
            question, "scatter", "Scatter", "There is none: every part has the curve's life."
        )
    yield miner_statement(question, question.miner)


def hysteresis_tables(
    model: Model, notch: Notch, inputs: NotchInputs, stand_ins: Mapping[Node, Node]
) -> dict[str, Rows]:
    """Loop 0 is the first loading. Then come the largest loop and those that do most damage."""
    nodes = substitute([as_node(each) for each in inputs], stand_ins)
    if needs_a_run(nodes) or not notch.reversals.counts.any():
        return {}
    usual = np.array(model.at_means(nodes))[:, None]
    E, K, n = usual[2:5, 0]
    _, origins, counts = notch.reversals
    with np.errstate(all="ignore"):
        stress, strain = (values[:, 0] for values in notch.path(usual))
        closing = np.flatnonzero(counts)
        damages = notch.damages(usual)[:, 0] * counts[closing]
        shares = damages / damages.sum()
    largest = int(abs(stress[closing] - stress[origins[closing]]).argmax())
    ranked = dict.fromkeys([largest, *np.argsort(-damages, kind="stable")[:_DRAWN_LOOPS].tolist()])

    def on_cyclic_curve(end: float) -> tuple[Floats, Floats]:
        rise = end * _BRANCH
        return rise, rise / E + np.sign(rise) * (abs(rise) / K) ** (1 / n)

    first = on_cyclic_curve(stress[abs(stress).argmax()])
    rows = [
        {"loop": 0, "stress": y, "strain": x, "share": None} for y, x in zip(*first, strict=True)
    ]
    for loop, rank in enumerate(ranked, 1):
        at = closing[rank]
        for start, end in (origins[at], at), (at, origins[at]):
            rise, stretch = on_cyclic_curve((stress[end] - stress[start]) / 2)
            rows += [
                {"loop": loop, "stress": y, "strain": x, "share": shares[rank]}
                for y, x in zip(stress[start] + 2 * rise, strain[start] + 2 * stretch, strict=True)
            ]
    return {"hysteresis": rows}
