"""The case's own formulas with the values at many nodes in place of those at one site."""

from collections.abc import Mapping, Sequence

import numpy as np

from fatrel.formula.graph import Node, substitute, variable
from fatrel.formula.program import compile_graph
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, needs_a_run
from fatrel.study.tables.inputs import is_cheap


def at_nodes(model: Model, outputs: Sequence[Node], nodal: Mapping[Node, Floats]) -> Floats | None:
    """A row for each output, with all but the keys of `nodal` at the variables' means.

    None if that needs the author's code, or a slow step's run for each node.
    """
    if needs_a_run(outputs):
        return None
    leaves = {node: variable(f"nodal[{at}]") for at, node in enumerate(nodal)}
    cut = model.held_at_means(substitute(outputs, leaves), leaves.values())
    if not is_cheap(cut):
        return None
    return compile_graph(cut, list(leaves.values())).evaluate(np.array(list(nodal.values())))
