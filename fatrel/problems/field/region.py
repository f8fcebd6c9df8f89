"""Reads the FE model of a `field`, and picks the part of it that is assessed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fatrel.formula.graph import Node, variable, variables_of
from fatrel.formula.program import compile_graph
from fatrel.inputs.errors import InputError, suggest, under
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, needs_a_run
from fatrel.problems.field.spec import FieldKeys
from fatrel.structures.mesh.formats.calculix_deck import loads_carried_over
from fatrel.structures.mesh.model import Indices
from fatrel.structures.mesh.source import Source
from fatrel.structures.stress_field import CaseOf, StressField, read_stress_field
from fatrel.structures.surface import Surface, free_surface

Mask = NDArray[np.bool_]

_AXES = tuple(map(variable, "xyz"))


@dataclass(frozen=True, eq=False)
class Region:
    """`conditions` are graphs of the coordinates, and the two masks come from named sets."""

    field: StressField
    in_sets: Mask
    excluded: Mask
    conditions: tuple[Node, ...]

    @cached_property
    def nodes(self) -> Indices:
        """Those that are assessed."""
        is_assessed = self.in_sets & ~self.excluded
        if self.field.points is not None:
            is_assessed &= self.holds_at(self.field.points)
        return np.flatnonzero(is_assessed)

    @cached_property
    def tensors(self) -> Floats:
        """Of the assessed nodes; shape (nodes, cases, 6)."""
        return np.ascontiguousarray(self.field.tensors[:, self.nodes].transpose(1, 0, 2))

    @cached_property
    def surface(self) -> Surface:
        return free_surface(self.field)

    def holds_at(self, points: Floats) -> Mask:
        if not self.conditions:
            return np.ones(len(points), bool)
        return compile_graph(self.conditions, _AXES).evaluate(points.T).min(axis=0) > 0

    def label(self, node: int) -> str:
        """Of a node of the field."""
        return f"node {self.field.numbers[node]}"


def read_region(keys: FieldKeys, model: Model) -> tuple[Region, list[str]]:
    cases = tuple(
        CaseOf(str(load.file or keys.file), load.step, load.stress) for load in keys.loads
    )
    options = keys.stress_unit, keys.length_unit, keys.axisymmetric
    try:
        field = model.workspace.once(
            ("field", cases, options), lambda: read_stress_field(model.files, cases, *options)
        )
    except InputError as error:
        match error.path:
            case ("loads", int(index), "file") if not keys.loads[index].file:
                error.path = ("file",)
        for result in (model.files.folder / case.file for case in cases):
            deck = result.with_suffix(".inp") if result.suffix == ".frd" else result
            if deck.is_file() and not result.exists():
                error.remedy = f"Run `ccx {deck.stem}` beside {deck.name} first."
        raise
    region = Region(
        field,
        _members(field, "sets", keys.sets) if keys.sets else np.ones(len(field.numbers), bool),
        _members(field, "exclude", keys.exclude),
        tuple(_condition(keys, index, field, model) for index in range(len(keys.where))),
    )
    if not region.nodes.size:
        key = "where" if keys.where else "exclude"
        remedy = _extent(field) if keys.where else "Leave out fewer."
        raise InputError("no node is left to assess", remedy, path=(key,))
    warnings = [*field.warnings, *_carried_loads(cases, model)]
    for text, condition in zip(keys.where, region.conditions, strict=True):
        if (
            field.points is not None
            and replace(region, conditions=(condition,)).holds_at(field.points).all()
        ):
            warnings.append(f"'{text}' under 'where' leaves out no node. {_extent(field)}")
    return region, warnings


def _carried_loads(cases: Sequence[CaseOf], model: Model) -> Iterator[str]:
    """A step of CalculiX keeps the loads of the one before, unless it is told otherwise."""
    for file in dict.fromkeys(case.file for case in cases if case.file.lower().endswith(".frd")):
        steps = {case.step for case in cases if case.file == file}
        deck = Source(model.files, file).beside(Path(file).with_suffix(".inp").name)
        if len(steps) < 2 or not deck.exists:
            continue
        try:
            carried = loads_carried_over(deck)
        except (InputError, RecursionError):  # the reader has warned of a deck that it cannot read
            continue
        for step, earlier in carried.items():
            is_read = step in steps or ("last" in steps and step == max(carried))
            if is_read and (twice := sorted(earlier & steps)):
                yield (
                    f"step {step} of '{deck.name}' still carries the loads of step {twice[0]}, so "
                    "they count twice. Start each step's *CLOAD and *DLOAD with OP=NEW."
                )
                return


def _members(field: StressField, key: str, names: tuple[str, ...]) -> Mask:
    is_member = np.zeros(len(field.numbers), bool)
    for index, name in enumerate(names):
        spelt = [each for each in field.sets if each.lower() == name.lower()]
        if not spelt:
            remedy = suggest(name, field.sets) or (
                "It names none: use 'where'. A .frd file takes them from the .inp beside it."
            )
            path = (key, index) if len(names) > 1 else (key,)
            raise InputError(f"the model has no set '{name}'", remedy, path=path)
        is_member[field.sets[name if name in spelt else spelt[0]]] = True
    return is_member


def _condition(keys: FieldKeys, index: int, field: StressField, model: Model) -> Node:
    formula = keys.where[index]
    with under("where", *[index] * (len(keys.where) > 1)):
        if field.points is None:
            raise InputError("the table has no coordinates", "Add the columns X, Y and Z.")
        node = model.scope.parse(formula, **dict(zip("xyz", _AXES, strict=True)))
        if set(variables_of([node])) - set(_AXES) or needs_a_run([node]):
            raise InputError("'where' cannot be random", "Read only x, y, z and constants.")
        if not np.isin(compile_graph([node], _AXES).evaluate(field.points.T), (0, 1)).all():
            remedy = "Write a comparison, such as x > 0.01. A list of them must all hold."
            raise InputError("'where' is not true or false at every node", remedy)
    return node


def _extent(field: StressField) -> str:
    assert field.points is not None
    spans = (
        f"{axis} from {values.min():.4g} to {values.max():.4g}"
        for axis, values in zip("xyz", field.points.T, strict=True)
    )
    return f"It reads the coordinates in m: {', '.join(spans)}."
