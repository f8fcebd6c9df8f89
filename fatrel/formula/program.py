"""A compiled graph: tapes, with calls of array functions between them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from fatrel.formula.graph import BlockFunction, Node, ancestors
from fatrel.formula.lowering import Operation, Term, lower
from fatrel.formula.tape import Tape, assemble
from fatrel.kernels.arrays import Floats


@dataclass(frozen=True)
class _Call:
    function: BlockFunction
    argument_rows: list[int]
    output_rows: list[int]

    def run(self, memory: Floats, *_address: int) -> None:
        with np.errstate(all="ignore"):
            outputs = self.function(*(memory[row] for row in self.argument_rows))
        memory[self.output_rows] = outputs


@dataclass(frozen=True)
class Program:
    """Its memory has a column per sample, and rows for the outputs, inputs and the rest."""

    stages: tuple[Tape | _Call, ...]
    output_count: int
    input_count: int
    row_count: int

    def evaluate(self, inputs: Floats, scale: float = 1.0) -> Floats:
        """The outputs, a row each, for inputs of shape (inputs, samples), times `scale`."""
        return self.sample(inputs.shape[1], 0, 0, inputs=inputs, scale=scale)

    def sample(
        self,
        size: int,
        seed: int,
        chunk: int,
        skipped: int = 0,
        inputs: Floats | None = None,
        scale: float = 1.0,
    ) -> Floats:
        """The outputs, with the normal nodes that are not inputs drawn at random.

        It may skip the first samples of the chunk, in whole blocks.
        """
        memory = np.empty((self.row_count, size))
        if self.input_count:
            assert inputs is not None
            rows = memory[self.output_count : self.output_count + self.input_count]
            np.multiply(inputs, scale, out=rows)
        for stage in self.stages:
            stage.run(memory, seed, chunk, skipped)
        return memory[: self.output_count]


def compile_graph(outputs: Sequence[Node], inputs: Sequence[Node] = ()) -> Program:
    """The program from `inputs` to `outputs`. Any node may be an input: that cuts the graph."""
    terms = lower(outputs, inputs)
    operations = ancestors(term.source for term in terms if term.source)
    depth = _call_depths(operations)
    last = max(depth.values(), default=0)
    new_rows = count(len(outputs) + len(inputs))

    stores: dict[int, list[tuple[int, Term]]] = defaultdict(list)
    calls: dict[int, list[_Call]] = defaultdict(list)
    rows: dict[Operation, int] = {}
    carried: dict[Operation, int] = {}
    output_rows: dict[Operation, list[int]] = {}

    def store(term: Term, row: int) -> int:
        stores[depth[term.source] if term.source else 0].append((row, term))
        return row

    for operation in operations:
        if operation.op == "input":
            rows[operation] = len(outputs) + operation.detail
        elif operation.op == "call":
            function, width = operation.detail
            arguments = [store(term, next(new_rows)) for term in operation.operands]
            output_rows[operation] = [next(new_rows) for _ in range(width)]
            calls[depth[operation]].append(_Call(function, arguments, output_rows[operation]))
        elif operation.op == "output":
            rows[operation] = output_rows[operation.arguments[0]][operation.detail]
        else:
            for source in operation.arguments:
                if depth[source] < depth[operation] and not (source in rows or source in carried):
                    carried[source] = store(Term(source), next(new_rows))
    for row, term in enumerate(terms):
        store(term, row)

    stages: list[Tape | _Call] = []
    for level in range(last + 1):
        stages += calls[level]
        if stores[level]:
            earlier = {source: row for source, row in carried.items() if depth[source] < level}
            stages.append(assemble(stores[level], rows | earlier))
    return Program(tuple(stages), len(outputs), len(inputs), next(new_rows))


def _call_depths(operations: list[Operation]) -> dict[Operation, int]:
    """How many calls must run, one after another, before each operation has its value."""
    depth: dict[Operation, int] = {}
    for operation in operations:
        before = max((depth[source] for source in operation.arguments), default=0)
        depth[operation] = before + (operation.op == "call")
    return depth


def values_at(outputs: Sequence[Node], point: dict[Node, float] | None = None) -> list[float]:
    """The outputs at one point."""
    point = point or {}
    column = np.array(list(point.values()), dtype=float).reshape(-1, 1)
    return compile_graph(outputs, list(point)).evaluate(column)[:, 0].tolist()
