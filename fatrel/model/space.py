"""The independent standard normal space of the variables that a question reads."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fatrel.formula.graph import Node, ancestors, normal, substitute, uniform, variables_of
from fatrel.formula.program import Program, compile_graph
from fatrel.formula.tables import EvenSpline
from fatrel.kernels.arrays import Floats, Value
from fatrel.model.model import Model, needs_a_run
from fatrel.probability.distributions.tabulation import Table

_MOST_TABLES = 300  # variables; the tables of more could take too long, and too much memory


@dataclass(frozen=True)
class Space:
    """Standard normal space (u-space), and the Nataf transformation from it to the variables.

    Attributes
    ----------
    leaves
        For each dimension, the model's variable.
    normals
        Its independent standard normal coordinate u.
    values
        The variable as a graph x(u).
    cholesky
        The lower factor of the correlation in normal space; shape (dimension, dimension).
    drawn
        The variables that are quicker to draw without their u, as graphs of a uniform draw.
    """

    leaves: tuple[Node, ...]
    normals: tuple[Node, ...]
    values: tuple[Node, ...]
    cholesky: Floats
    drawn: Mapping[Node, Node]

    @property
    def dimension(self) -> int:
        return len(self.leaves)

    @property
    def names(self) -> list[str]:
        return [leaf.detail for leaf in self.leaves]

    def sampler(self, outputs: Sequence[Node], given: Sequence[Node] = ()) -> Program:
        """The program that draws random points and gives `outputs` at them.

        The `given` nodes are its inputs: they are neither drawn nor computed.
        """
        read = set(ancestors([*outputs, *given]))
        pairs = zip(self.leaves, self.normals, strict=True)
        direct = {
            leaf: self.drawn[leaf] for leaf, u in pairs if leaf in self.drawn and u not in read
        }
        nodes = self._of_normals(
            substitute([*outputs, *given], direct) if direct else [*outputs, *given]
        )
        return compile_graph(nodes[: len(outputs)], nodes[len(outputs) :])

    def program(self, outputs: Sequence[Node]) -> Program:
        """The program from points in u, of shape (dimension, points), to `outputs`."""
        return compile_graph(self._of_normals(outputs), self.normals)

    def dimensions_of(self, node: Node) -> list[int]:
        """The coordinates of u that a node depends on."""
        read = set(ancestors(self._of_normals([node])))
        return [at for at, coordinate in enumerate(self.normals) if coordinate in read]

    def importance(self, alpha: Floats) -> Floats:
        """Importance factors: each variable's share in a direction `alpha` of u. They sum to 1.

        With correlation, alpha² would depend on the order of the variables; the direction in
        the correlated normal space does not.
        """
        gamma = np.linalg.solve(self.cholesky.T, alpha)
        return gamma**2 / np.sum(gamma**2)

    def _of_normals(self, outputs: Sequence[Node]) -> list[Node]:
        return substitute(outputs, dict(zip(self.leaves, self.values, strict=True)))


def space_of(model: Model, outputs: Iterable[Node]) -> Space:
    """The case's variables that `outputs` read, in the case's order, then the latent ones."""
    read = dict.fromkeys(variables_of(outputs))
    index = {leaf: at for at, leaf in enumerate(model.distributions) if leaf in read}
    leaves = (*index, *(leaf for leaf in read if leaf not in index))
    kept = list(index.values())
    cholesky = np.eye(len(leaves))
    cholesky[: len(kept), : len(kept)] = np.linalg.cholesky(
        model.normal_correlation[np.ix_(kept, kept)]
    )
    normals = tuple(map(normal, _streams(leaf.detail for leaf in leaves)))
    # A journal finds a run by its exact point, so a costly model's points keep every digit.
    is_exact = len(leaves) > _MOST_TABLES or needs_a_run(
        node for step in model.steps.values() for node in step.outputs.values()
    )
    values, drawn = [], {}
    for at, (leaf, row) in enumerate(zip(leaves, cholesky, strict=True)):
        first, *others = (float(row[at]) * normals[at] for at in np.flatnonzero(row))
        z = sum(others, first)
        if leaf not in index:
            values.append(z)
        elif is_exact:
            values.append(model.distributions[leaf].from_normal(z))
        else:
            values.append(model.distributions[leaf].by_tables(z, _look_up))
            is_alone = not others and np.count_nonzero(cholesky[:, at]) == 1
            direct = model.distributions[leaf].from_uniform(uniform(normals[at].detail))
            if is_alone and direct is not None:
                drawn[leaf] = direct
    return Space(leaves, normals, tuple(values), cholesky, drawn)


def _look_up(table: Table, u: Value) -> Value:
    return EvenSpline(*table)(u)


def _streams(names: Iterable[str]) -> list[int]:
    """A random stream for each name, so that adding a variable leaves the others' draws alone."""
    streams: dict[int, None] = {}
    for name in names:
        stream = zlib.crc32(name.encode())
        while stream in streams:
            stream = (stream + 1) % 2**32
        streams[stream] = None
    return list(streams)
