"""The expression graph: nodes that record the NumPy operations applied to them.

A law written with operators, ufuncs and `np.where` builds a graph when given nodes. The graph
is kept as written; `lowering` simplifies it, after the caller has chosen where to cut it.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fatrel.kernels.arrays import Floats, Value

BlockFunction = Callable[..., Floats | Sequence[Floats]]


@dataclass(frozen=True, eq=False, repr=False)
class Node(NDArrayOperatorsMixin):
    """An operation on other nodes.

    | `kind`     | `detail`                                                       |
    |------------|----------------------------------------------------------------|
    | `constant` | its value                                                      |
    | `variable` | its name; a program takes it as an input                       |
    | `normal`   | the random stream of a standard normal draw                    |
    | `uniform`  | the random stream of a draw between 0 and 1                    |
    | `named`    | the name under which messages refer to its argument            |
    | `plateau`  | none; it marks its argument, see `plateau`                     |
    | `apply`    | a ufunc, or `np.where`                                         |
    | `call`     | a function of whole arrays, and the number of arrays it gives  |
    | `output`   | which array of its `call` argument it is                       |
    """

    kind: str
    detail: Any
    arguments: tuple["Node", ...] = ()

    # Nodes are dictionary keys, so `==` is identity; laws compare with `np.equal`.
    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Value, **options: Any) -> "Node":
        # `a += b` arrives with `out`; a new node is the answer to that too.
        if method != "__call__" or options.keys() - {"out"}:
            return NotImplemented
        return apply(ufunc, *inputs)

    def __array_function__(self, function: Any, _types: Any, inputs: Any, _options: Any) -> "Node":
        return apply(np.where, *inputs) if function is np.where else NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("a graph node has no truth value; use np.where")

    def reduce_flat(self, seen: set["Node"]) -> tuple[Any, ...]:
        """Pickles it after its ancestors, since recursion would overflow on a long sum."""
        earlier = [node for node in ancestors(self.arguments, stop=seen) if node not in seen]
        seen.update(earlier, [self])
        return object.__new__, (Node,), (earlier, vars(self)), None, None, _restore


def _restore(node: Node, state: tuple[list[Node], dict[str, Any]]) -> None:
    vars(node).update(state[1])


def as_node(value: Value) -> Node:
    return value if isinstance(value, Node) else Node("constant", float(value))


def apply(function: Callable[..., Any], *arguments: Value) -> Node:
    return Node("apply", function, tuple(map(as_node, arguments)))


def variable(name: str) -> Node:
    return Node("variable", name)


def normal(stream: int) -> Node:
    return Node("normal", stream)


def uniform(stream: int) -> Node:
    return Node("uniform", stream)


def named(name: str, value: Value) -> Node:
    return Node("named", name, (as_node(value),))


def plateau(value: Value) -> Node:
    """Marks a value, such as min(x, 3), that may equal another over a whole range of inputs.

    Simplifying moves the last bit, and a share of all samples would then miss that tie:
    1 - min(x, 3) / 3 would never reach zero. After the mark, values within rounding are equal.
    """
    return Node("plateau", None, (as_node(value),))


def call(function: BlockFunction, arguments: Iterable[Value], outputs: int = 1) -> list[Node]:
    """The outputs of a function that takes and gives one array per quantity."""
    node = Node("call", (function, outputs), tuple(map(as_node, arguments)))
    return [Node("output", index, (node,)) for index in range(outputs)]


class _HasArguments(Protocol):
    @property
    def arguments(self) -> Sequence[Any]: ...


Vertex = TypeVar("Vertex", bound=_HasArguments)


def ancestors(outputs: Iterable[Vertex], stop: Container[Vertex] = ()) -> list[Vertex]:
    """All that `outputs` are computed from, arguments first, looking no further than `stop`."""
    ordered: dict[Vertex, None] = {}
    # A stack of our own: a sum of many terms is deeper than Python's recursion limit.
    stack: list[tuple[Any, Iterator[Vertex]]] = [(None, iter(outputs))]
    while True:
        for node in stack[-1][1]:
            if node not in ordered:
                if (arguments := node.arguments) and node not in stop:
                    stack.append((node, iter(arguments)))
                    break
                ordered[node] = None
        else:
            if len(stack) == 1:
                return list(ordered)
            ordered[stack.pop()[0]] = None


def variables_of(outputs: Iterable[Node]) -> list[Node]:
    return [node for node in ancestors(outputs) if node.kind == "variable"]


def shared_inputs(outputs: Iterable[Node], moving: Iterable[Node]) -> list[Node]:
    """What `outputs` read that does not follow the `moving` nodes, and is no plain number."""
    varying, unknown = dict.fromkeys(moving), set[Node]()
    nodes = ancestors(outputs := list(outputs))
    for node in nodes:
        if any(argument in varying for argument in node.arguments):
            varying[node] = None
        if node.kind in ("variable", "call") or not unknown.isdisjoint(node.arguments):
            unknown.add(node)
    read = [*(argument for node in varying for argument in node.arguments), *outputs]
    return [node for node in dict.fromkeys(read) if node not in varying and node in unknown]


def substitute(outputs: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """Copies of `outputs` that read each replacement in place of its key."""
    copies = dict(replacements)
    for node in ancestors(outputs, stop=replacements):
        if node not in copies:
            arguments = tuple(copies[argument] for argument in node.arguments)
            same = arguments == node.arguments
            copies[node] = node if same else Node(node.kind, node.detail, arguments)
    return [copies[node] for node in outputs]
