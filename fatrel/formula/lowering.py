"""Graph to tape operations: folds constants, shares subexpressions and simplifies."""

import math
import operator
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fatrel.formula.graph import Node, ancestors, variable
from fatrel.formula.identities import IDENTITIES
from fatrel.formula.interpreter import Op
from fatrel.formula.tables import EvenSpline, Polyline

_CHOICES = (Op.IF_LESS, Op.IF_AT_MOST, Op.IF_EQUAL, Op.IF_INFINITE)
_TABLE_OPS = {Polyline: Op.POLYLINE, EvenSpline: Op.SPLINE}
_COMPARISONS = ("less", "greater", "less_equal", "greater_equal", "equal", "not_equal")
_LARGEST_UNROLLED_POWER = 16  # whole powers up to it become products; more would lengthen the tape
_SAFE_SCALES = (1e-100, 1e100)  # folding stops here, before a scale could overflow by itself


class Operation:
    """A tape operation, or `input`, `call` or `output`, which are rows of memory."""

    __slots__ = ("arguments", "detail", "op", "operands")

    def __init__(self, op: Op | str, operands: tuple["Term", ...] = (), detail: Any = None) -> None:
        self.op, self.operands, self.detail = op, operands, detail
        self.arguments: list[Operation] = [term.source for term in operands if term.source]


class Term(NamedTuple):
    """`source * scale + shift`, or the constant `shift` where there is no source."""

    source: Operation | None
    scale: float = 1.0
    shift: float = -0.0  # the one addend that changes nothing, not even a zero's sign

    def is_scaled(self, op: Op) -> bool:
        return self.source is not None and self.source.op == op and self.shift == 0


def constant(value: float) -> Term:
    return Term(None, -0.0, float(value))


def lower(outputs: Sequence[Node], inputs: Sequence[Node]) -> list[Term]:
    """The terms of `outputs`, with the graph cut at `inputs`."""
    terms = {node: Term(Operation("input", detail=row)) for row, node in enumerate(inputs)}
    with np.errstate(all="ignore"):
        return _Builder(_after_plateaus(outputs)).lowered(outputs, terms)


def _after_plateaus(outputs: Sequence[Node]) -> set[Node]:
    """The nodes that read a plateau, even one that lies beyond a cut."""
    found: set[Node] = set()
    for node in ancestors(outputs):
        if node.kind == "plateau" or (found and not found.isdisjoint(node.arguments)):
            found.add(node)
    return found


class _Builder:
    def __init__(self, may_tie: Container[Node]) -> None:
        self._may_tie = may_tie
        self._known: dict[Any, Operation] = {}

    def lowered(self, outputs: Sequence[Node], terms: dict[Node, Term]) -> list[Term]:
        """`terms` holds the nodes that are known, and gains the rest."""
        for node in ancestors(outputs, stop=terms):
            if node not in terms:
                terms[node] = self.translate(node, [terms[each] for each in node.arguments])
        return [terms[node] for node in outputs]

    def translate(self, node: Node, operands: list[Term]) -> Term:
        match node.kind:
            case "constant":
                return constant(node.detail)
            case "named" | "plateau":
                return operands[0]
            case "normal":
                return self.emit(Op.NORMAL, detail=node.detail)
            case "uniform":
                return self.emit(Op.UNIFORM, detail=node.detail)
            case "apply":
                return self.apply(node.detail, operands, node in self._may_tie)
        return self.emit(node.kind, *operands, detail=node.detail)

    def apply(self, function: Any, operands: list[Term], may_tie: bool) -> Term:
        if function is not np.where and all(term.source is None for term in operands):
            values = [term.shift for term in operands]
            return constant(math.nan if any(map(math.isnan, values)) else function(*values))
        if may_tie and (term := self._keeping_ties(function.__name__, operands)):
            return term
        if op := _TABLE_OPS.get(type(function)):
            return self.emit(op, *operands, detail=function)
        if identity := IDENTITIES.get(function):
            leaves = [variable("") for _ in operands]
            return self.lowered([identity(*leaves)], dict(zip(leaves, operands, strict=True)))[0]
        if op := _DIRECT.get(function.__name__):
            return self.emit(op, *operands)
        if rule := _RULES.get(function.__name__):
            return rule(self, *operands)
        # Any other ufunc runs on whole arrays, between two tapes.
        return self.emit("output", self.emit("call", *operands, detail=(function, 1)), detail=0)

    def _keeping_ties(self, name: str, operands: list[Term]) -> Term | None:
        """The operations that decide a tie, in a form that later folding cannot spoil."""
        a, b = operands[0], operands[-1]
        if name in ("add", "subtract"):
            negated = self.multiply(b, constant(-1))
            addend, root = (b, negated) if name == "add" else (negated, b)
            return self.emit(Op.ADD, self.emit(Op.SNAP, a, root), addend)
        if name in _COMPARISONS:
            return _RULES[name](self, self.emit(Op.SNAP, a, b), b)
        if name == "divide" and b.source is None:
            return self.emit(Op.DIVIDE, a, b)
        return None

    def emit(self, op: Op | str, *operands: Term, detail: Any = None) -> Term:
        key = (op, operands, detail)
        if (operation := self._known.get(key)) is None:
            operation = self._known[key] = Operation(op, operands, detail)
        return Term(operation)

    def add(self, a: Term, b: Term) -> Term:
        if a.source is None:
            a, b = b, a
        if b.source is None and math.isfinite(shift := a.shift + b.shift):
            return Term(a.source, a.scale, shift)
        return self.emit(Op.ADD, a, b)

    def multiply(self, a: Term, b: Term) -> Term:
        if a.source is None:
            a, b = b, a
        if b.source is None:
            return _rescaled(a, np.multiply, b.shift) or self.emit(Op.MULTIPLY, a, b)
        return self._with_scales_outside(Op.MULTIPLY, np.multiply, a, b)

    def divide(self, a: Term, b: Term) -> Term:
        if b.source is None:
            return _rescaled(a, np.divide, b.shift) or self.emit(Op.DIVIDE, a, b)
        if a.source is None and b.is_scaled(Op.EXP):
            inverse = self.emit(Op.EXP, self.multiply(b.source.operands[0], constant(-1)))
            return self.multiply(self.divide(inverse, constant(b.scale)), a)
        return self._with_scales_outside(Op.DIVIDE, np.divide, a, b)

    def _with_scales_outside(self, op: Op, ufunc: np.ufunc, a: Term, b: Term) -> Term:
        """(2 x)(3 y) as 6 (x y), so that x y can be shared."""
        (a_scale, a_bare), (b_scale, b_bare) = _split_scale(a), _split_scale(b)
        bare = Term(self.emit(op, a_bare, b_bare).source, a_scale)
        return _rescaled(bare, ufunc, b_scale) or self.emit(op, a, b)

    def log(self, a: Term) -> Term:
        if a.source and a.is_scaled(Op.EXP) and a.scale > 0:
            return self.add(a.source.operands[0], constant(math.log(a.scale)))
        return self.emit(Op.LOG, a)

    def power(self, base: Term, exponent: Term) -> Term:
        if base.source is None and 0 < base.shift < math.inf and base.shift != 1:
            return self.emit(Op.EXP, self.multiply(exponent, constant(math.log(base.shift))))
        n = exponent.shift
        if exponent.source is None and math.isfinite(n):
            if n == 0.5:
                return self.emit(Op.SQRT, base)
            if not n.is_integer():
                return self.emit(Op.EXP, self.multiply(self.log(base), exponent))
            if 0 < abs(n) <= _LARGEST_UNROLLED_POWER:
                product = self._repeated_product(base, int(abs(n)))
                return product if n > 0 else self.divide(constant(1), product)
        return self.emit(Op.POWER, base, exponent)

    def _repeated_product(self, base: Term, n: int) -> Term:
        if n == 1:
            return base
        half = self._repeated_product(base, n // 2)
        square = self.multiply(half, half)
        return self.multiply(square, base) if n % 2 else square

    def where(self, condition: Term, yes: Term, no: Term) -> Term:
        test = condition.source
        if test is None:
            return condition if math.isnan(condition.shift) else yes if condition.shift else no
        is_comparison = test.op in _CHOICES and test.operands[2:] == (constant(1), constant(0))
        if is_comparison and condition == Term(test):
            # Lines of one slope's sign agree at infinity, so the choice between them is idle.
            same_source = test.operands[0].source is yes.source is no.source
            if test.op == Op.IF_INFINITE and same_source and yes.scale * no.scale > 0:
                return no
            return self.emit(test.op, *test.operands[:2], yes, no)
        return self.emit(Op.IF_EQUAL, condition, constant(0), no, yes)


_ONE, _ZERO = constant(1), constant(0)
_DIRECT = {
    "minimum": Op.MINIMUM,
    "maximum": Op.MAXIMUM,
    "absolute": Op.ABS,
    "sqrt": Op.SQRT,
    "exp": Op.EXP,
    "expm1": Op.EXPM1,
    "log1p": Op.LOG1P,
    "ndtr": Op.NDTR,
    "log_ndtr": Op.LOG_NDTR,
    "ndtri": Op.NDTRI,
    "sin": Op.SIN,
    "cos": Op.COS,
    "arctan": Op.ARCTAN,
    "gamma": Op.GAMMA,
}
# Each takes the builder, then the operands.
_RULES: Mapping[str, Callable[..., Term]] = {
    "add": _Builder.add,
    "subtract": lambda to, a, b: to.add(a, to.multiply(b, constant(-1))),
    "negative": lambda to, a: to.multiply(a, constant(-1)),
    "multiply": _Builder.multiply,
    "square": lambda to, a: to.multiply(a, a),
    "divide": _Builder.divide,
    "power": _Builder.power,
    "log": _Builder.log,
    "log10": lambda to, a: to.divide(to.log(a), constant(math.log(10))),
    "radians": lambda to, a: to.multiply(a, constant(math.pi / 180)),
    "less": lambda to, a, b: to.emit(Op.IF_LESS, a, b, _ONE, _ZERO),
    "greater": lambda to, a, b: to.emit(Op.IF_LESS, b, a, _ONE, _ZERO),
    "less_equal": lambda to, a, b: to.emit(Op.IF_AT_MOST, a, b, _ONE, _ZERO),
    "greater_equal": lambda to, a, b: to.emit(Op.IF_AT_MOST, b, a, _ONE, _ZERO),
    "equal": lambda to, a, b: to.emit(Op.IF_EQUAL, a, b, _ONE, _ZERO),
    "not_equal": lambda to, a, b: to.emit(Op.IF_EQUAL, a, b, _ZERO, _ONE),
    "isinf": lambda to, a: to.emit(Op.IF_INFINITE, a, _ZERO, _ONE, _ZERO),
    "where": _Builder.where,
}


def _split_scale(term: Term) -> tuple[float, Term]:
    return (term.scale, Term(term.source)) if term.source and term.shift == 0 else (1.0, term)


def _rescaled(term: Term, ufunc: np.ufunc, factor: float) -> Term | None:
    """`term` times or over `factor`, unless that would leave the safe range."""
    # Python's arithmetic is quicker than a ufunc's, but for refusing to divide by zero.
    operation = operator.mul if ufunc is np.multiply else operator.truediv if factor else ufunc
    if term.source is None:
        return constant(operation(term.shift, factor))
    scale = float(operation(term.scale, factor))
    shift = float(operation(term.shift, factor)) if term.shift else -0.0
    if _SAFE_SCALES[0] < abs(scale) < _SAFE_SCALES[1] and math.isfinite(shift):
        return Term(term.source, scale, shift)
    return None
