"""Constants, random variables and the values computed from them."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fatrel.formula.graph import (
    Node,
    ancestors,
    as_node,
    call,
    named,
    shared_inputs,
    substitute,
    variables_of,
)
from fatrel.formula.program import values_at
from fatrel.inputs.errors import InputError, under
from fatrel.inputs.files import Files
from fatrel.inputs.units import conversion, split_quantity
from fatrel.kernels.arrays import Floats, Value
from fatrel.model.point_function import PointFunction
from fatrel.model.runner import CheapCall, PointCall
from fatrel.model.scope import Scope
from fatrel.model.workspace import Workspace
from fatrel.probability.distributions.registry import Distribution, Variable

Rows = Sequence[Mapping[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Artefact:
    """Scatter in a step's outputs that comes from its method, and not from the part.

    `present` and `absent` give cheap stand-ins for the outputs, with it and without it. `text` is
    the warning for when it moves pf, in which `{change}` stands for the two probabilities.
    """

    present: Mapping[Node, Node]
    absent: Mapping[Node, Node]
    text: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Built:
    """What a step gives. `tables` describes it at the variables' means, for the result."""

    outputs: Mapping[str, Node]
    units: Mapping[str, str] = field(default_factory=dict)  # of those outputs that have one
    tables: Callable[[], Mapping[str, Rows]] = dict
    warnings: tuple[str, ...] = ()
    artefact: Artefact | None = None
    may_fail: bool = False  # a run that fails gives NaN, which counts as a failed part
    notes: tuple[str, ...] = ()
    per_fleet: tuple[Node, ...] = ()  # its latent variables that all parts share
    is_response: bool = True  # whether its outputs are, unless the case lists others


@dataclass(frozen=True)
class Model:
    """A graph whose leaves are `variable` nodes.

    A leaf that is not in `distributions` is a latent standard normal variable, which a question
    or a step brings in itself, such as the scatter of an S-N curve.

    Attributes
    ----------
    workspace
        The files, the runner and the work that the scenarios of a case share.
    scope
        Every name that a formula may read so far.
    constants, variables
        Those sections of the case, by name.
    distributions
        The marginal distribution of each variable's leaf, in the case's order.
    normal_correlation
        Their Nataf correlation matrix; shape (variables, variables).
    values, steps
        The entries of `model` so far. A step's outputs are among `values`, as `step.output`.
    """

    workspace: Workspace
    scope: Scope
    constants: Mapping[str, Node]
    variables: Mapping[str, Variable]
    distributions: Mapping[Node, Distribution]
    normal_correlation: Floats
    values: Mapping[str, Node] = field(default_factory=dict)
    steps: Mapping[str, Built] = field(default_factory=dict)

    @property
    def files(self) -> Files:
        return self.workspace.files

    @property
    def per_fleet(self) -> tuple[Node, ...]:
        """The leaves that have one unknown value for all parts."""
        declared = (n for n in self.distributions if self.variables[n.detail].varies == "per_fleet")
        return (*declared, *(leaf for step in self.steps.values() for leaf in step.per_fleet))

    def at_means(self, nodes: Sequence[Node]) -> list[float]:
        """The nodes' values with each variable at its mean, or its median if it has no mean."""
        bare = [node.arguments[0] if node.kind == "named" else node for node in nodes]
        if all(node.kind in ("variable", "constant") for node in bare):  # nothing to compile
            return [n.detail if n.kind == "constant" else float(self._centre(n)) for n in bare]
        return values_at(nodes, {leaf: self._centre(leaf) for leaf in variables_of(nodes)})

    def held_at_means(self, nodes: Sequence[Node], moving: Collection[Node]) -> list[Node]:
        """The nodes with all that does not depend on `moving` replaced by its value there."""
        shared = shared_inputs(nodes, moving)
        return substitute(
            nodes, dict(zip(shared, map(as_node, self.at_means(shared)), strict=True))
        )

    def named_value(self, name: str, formula: str) -> Node:
        """The graph of a formula, under its own name if it is just one of the model's values."""
        node = self.scope.parse(formula)
        return node if formula.strip() in self.values else named(name, node)

    def quantity(self, key: str, text: str, unit: str = "") -> Node:
        """The graph of the value under `key`.

        With a `unit`, a number typed with another is converted, and so is a variable with a
        unit that is passed by name. A formula is taken to be in `unit` already, with a warning
        if the units that it reads say otherwise.
        """
        typed = split_quantity(text) if unit else None
        spec = self.variables.get(text.strip()) if unit else None
        node = as_node(typed[0]) if typed else self.scope.at_key(key, text)
        if given := typed[1] if typed else spec and spec.unit:
            with under(key):
                scale, offset = conversion(given, unit)
            return named(key, node * scale + offset)
        self.scope.units.expect(node, unit or "1", f"'{key}'")
        return node

    def has_unit(self, text: str) -> bool:
        """Whether a quantity is typed with a unit, or reads a value that has one."""
        return bool(split_quantity(text)) or self.scope.units.has_unit(self.scope.parse(text))

    def checked(
        self, key: str, text: str, holds: Callable[[float], bool], rule: str, unit: str = ""
    ) -> Node:
        """A `quantity`, refused unless `holds` is true of its value at the variables' means.

        `rule` ends the sentence "It must be ...". Samples are not checked, and nor is a value
        that depends on the author's code.
        """
        node = self.quantity(key, text, unit)
        [value] = self.at_means([node])
        if not holds(value) and not needs_a_run([node]):
            where = " at the variables' means" if variables_of([node]) else ""
            cause = f"'{key}' is {value:.6g}{f' {unit}' * (unit not in ('', '1'))}{where}"
            raise InputError(cause, f"It must be {rule}.", path=(key,))
        return node

    def positive(self, key: str, text: str, unit: str = "") -> Node:
        return self.checked(key, text, lambda value: 0 < value < math.inf, "above zero", unit)

    def fixed(self, key: str, node: Node) -> float:
        """The value of a key that cannot be random."""
        if leaves := variables_of([node]):
            cause = f"'{key}' depends on the random variable '{leaves[0].detail}'"
            raise InputError(cause, "Give a number or a formula of constants.", path=(key,))
        if needs_a_run([node]):
            cause = f"'{key}' depends on a step that runs only for a solver"
            raise InputError(cause, "Give a number or a formula of constants.", path=(key,))
        return self.at_means([node])[0]

    def per_point(self, function: PointFunction, arguments: Iterable[Value]) -> list[Node]:
        """The outputs of a slow function, which runs once for each distinct point."""
        bound = PointCall(self.workspace.runner, function)
        return call(bound, list(arguments) or [0.0], function.output_count)

    def step_outputs(self, read_by: Iterable[Node]) -> dict[str, Node]:
        """The outputs of steps that `read_by` depends on.

        Where one is costly, the cheap ones of the author's count as laws and are left out.
        """
        read = set(ancestors(read_by))
        outputs = {
            name: node
            for name, node in self.values.items()
            if "." in name and node in read and self.steps[name.partition(".")[0]].is_response
        }
        if not any(map(is_costly, outputs.values())):
            return outputs
        return {n: node for n, node in outputs.items() if not isinstance(_caller(node), CheapCall)}

    def _centre(self, leaf: Node) -> float:
        distribution = self.distributions.get(leaf)
        if distribution is None:
            return 0.0
        return distribution.mean if math.isfinite(distribution.mean) else distribution.median


def point_functions(outputs: Iterable[Node]) -> list[PointFunction]:
    """The slow functions that `outputs` depend on."""
    calls = [node.detail[0] for node in ancestors(outputs) if node.kind == "call"]
    return [each.function for each in calls if isinstance(each, PointCall)]


def needs_a_run(outputs: Iterable[Node]) -> bool:
    """Whether `outputs` depend on the case author's code, and so are unknown until solving."""
    calls = [node.detail[0] for node in ancestors(outputs) if node.kind == "call"]
    return any(
        isinstance(callee, PointCall | CheapCall) and callee.function.is_external
        for callee in calls
    )


def is_costly(output: Node) -> bool:
    """Whether a step's output comes straight from a costly program or function."""
    caller = _caller(output)
    return isinstance(caller, PointCall) and caller.function.is_external


def _caller(output: Node) -> object:
    while output.kind in ("named", "output"):
        [output] = output.arguments
    return output.detail[0] if output.kind == "call" else None
