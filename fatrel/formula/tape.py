"""Lays operations out as a tape: fuses multiply-adds and assigns registers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatrel.formula.graph import ancestors
from fatrel.formula.interpreter import OPERANDS, REGISTER_STRIDE, Op, run_tape
from fatrel.formula.lowering import Operation, Term, constant
from fatrel.formula.tables import EvenSpline, Polyline
from fatrel.kernels.arrays import Floats

_UNUSED = (constant(0),) * OPERANDS


@dataclass(frozen=True)
class Tape:
    code: NDArray[np.uint64]
    weights: Floats
    tables: Floats
    register_count: int

    def run(self, memory: Floats, *address: int) -> None:
        """`address` is the seed, the chunk, and the samples of the chunk to skip."""
        run_tape(
            self.code,
            self.weights,
            self.tables,
            self.register_count,
            memory,
            *map(np.uint64, address),
        )


class _Line(NamedTuple):
    op: Op
    target: Operation | None
    operands: tuple[Term, ...] = ()
    row: int = 0


def assemble(stores: Sequence[tuple[int, Term]], in_memory: Mapping[Operation, int]) -> Tape:
    """The tape that writes each term to its row, given the operations that have a row."""
    lines: list[_Line] = []
    done: set[Operation] = set()
    stop = set(in_memory)
    tables, starts = [np.empty(0)], dict[object, int]()
    for row, term in stores:
        for operation in ancestors([term.source] if term.source else [], stop):
            if operation in done:
                continue
            done.add(operation)
            stop.add(operation)
            if operation in in_memory:
                lines.append(_Line(Op.LOAD, operation, row=in_memory[operation]))
            else:
                assert isinstance(operation.op, Op)
                detail = operation.detail or 0
                if isinstance(detail, Polyline | EvenSpline):
                    if detail not in starts:
                        starts[detail] = sum(map(len, tables))
                        tables.append(detail.packed)
                    detail = starts[detail]
                lines.append(_Line(operation.op, operation, operation.operands, detail))
        lines.append(_Line(Op.STORE, None, (term,), row))
    return _allocate(_fuse_multiply_adds(lines), np.concatenate(tables))


def _fuse_multiply_adds(lines: list[_Line]) -> list[_Line]:
    uses = Counter(term.source for line in lines for term in line.operands)
    products = {
        line.target: line.operands
        for line in lines
        if line.op == Op.MULTIPLY and uses[line.target] == 1
    }
    fused: list[_Line] = []
    absorbed: set[Operation | None] = set()
    for line in lines:
        pairs = (line.operands, line.operands[::-1]) if line.op == Op.ADD else ()
        for product, addend in pairs:
            if product.source in products:
                a, b = products[product.source]
                a = Term(a.source, a.scale * product.scale, a.shift * product.scale)
                addend = addend._replace(shift=addend.shift + product.shift)
                line = _Line(Op.MULTIPLY_ADD, line.target, (a, b, addend))
                absorbed.add(product.source)
                break
        fused.append(line)
    return [line for line in fused if line.target not in absorbed]


def _allocate(lines: list[_Line], tables: Floats) -> Tape:
    """Reuse each register once its value is dead, which keeps a block's work in cache."""
    last_use = {term.source: at for at, line in enumerate(lines) for term in line.operands}
    register: dict[Operation | None, int] = {None: 0}
    free: list[int] = []
    count = 1
    code, weights = [], []
    for at, line in enumerate(lines):
        if line.target:
            if not free:
                free.append(count)
                count += 1
            register[line.target] = free.pop()
        operands = line.operands + _UNUSED[len(line.operands) :]
        places = [register[line.target], *(register[term.source] for term in operands)]
        code.append([line.op, line.row, *(place * REGISTER_STRIDE for place in places)])
        weights.append([weight for term in operands for weight in (term.scale, term.shift)])
        for source in dict.fromkeys(term.source for term in line.operands):
            if source and last_use[source] == at:
                free.append(register[source])
    return Tape(np.array(code, dtype=np.uint64), np.array(weights, dtype=np.float64), tables, count)
