"""Cycles from a table, times a scale and plus an offset."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fatrel.formula.graph import Node, apply, named, variable, variables_of
from fatrel.inputs.errors import under
from fatrel.inputs.spec import Formula, Spec, Text
from fatrel.inputs.units import UNCHANGED, about_factor, conversion, is_convertible, split_quantity
from fatrel.kernels.arrays import Value
from fatrel.model.loads.condensation import condense, distinct
from fatrel.model.loads.cycles import Load, Record, Reduction, Series
from fatrel.model.model import Model

_SAME_FACTOR = 0.02


@dataclass
class LoadReader:
    """Reads the formulas of one load.

    `unit` is the one that the life law takes, or empty if that is a formula of the author's.
    """

    model: Model
    name: str
    unit: str
    response: dict[str, Node] = field(default_factory=dict)
    limits: tuple[int, ...] = ()  # numbers of blocks to try first, for a costly law

    def value(self, record: Spec, key: str, unit: str = "") -> Node:
        """A random one joins the response, under its own name if it has one."""
        model, formula = self.model, getattr(record, key).strip()
        declared = model.variables[formula].unit if formula in model.variables else None
        if unit and (declared or split_quantity(formula)):
            node = model.quantity(key, formula, unit)
            model.scope.units.declare(node, key, unit)
        else:
            with under(key):
                node = model.scope.parse(formula)
        if formula not in model.values:
            node = named(f"{self.name}.{key}", node)
        if variables_of([node]):
            self.response[node.detail] = node
        return node

    def stress(self, record: Spec, key: str) -> Node:
        return self.value(record, key, self.unit)

    def count(self, formula: str) -> Node:
        return self.model.checked("count", formula, lambda count: count >= 0, "at least zero")


class Scaled(Spec):
    """The keys that a history and a spectrum share."""

    sheet: Text | None = None
    unit: Text | None = None
    scale: Formula = "1"
    offset: Formula = "0"
    count: Formula = "1"

    def scale_and_offset(
        self, reader: LoadReader, source: Record | Series
    ) -> tuple[Node, Node, tuple[str, ...]]:
        """With the warnings of the file and of its unit."""
        scale, offset = reader.value(self, "scale"), reader.stress(self, "offset")
        if reader.unit:
            stress = scale * _column(reader, source)
            reader.model.scope.units.expect(stress, reader.unit, f"the stress of {reader.name}")
        warnings = [*source.warnings, *_about_conversion(reader, source, scale)]
        is_other = source.unit not in (None, "-", "1") and not is_convertible(
            source.unit or "", reader.unit or "1"
        )
        if reader.unit and is_other and "scale" not in self.model_fields_set:
            warnings.append(
                f"{reader.name} is in {source.unit}, but is read as a load in {reader.unit}. Give "
                "the factor as its 'scale', or scale: 1 to confirm this."
            )
        return scale, offset, tuple(warnings)

    def scaled(
        self, reader: LoadReader, record: Record, count: Node, limits: tuple[int, ...]
    ) -> Load:
        """`limits` are the numbers of blocks to try, since each adds to the cost of a sample."""
        scale, offset, warnings = self.scale_and_offset(reader, record)
        limits = tuple(sorted({*reader.limits, *limits}))
        return replace(
            scaled_load(reader.name, reader.model, record, scale, offset, count, limits),
            response=reader.response,
            unit_carriers=[scale * _column(reader, record), offset],
            warnings=warnings,
        )


def scaled_load(
    name: str,
    model: Model,
    record: Record,
    scale: Node,
    offset: Node,
    count: Node,
    limits: tuple[int, ...],
) -> Load:
    cycles = record.cycles
    top, bottom = (cycles.means + cycles.amplitudes).max(), (cycles.means - cycles.amplitudes).min()
    peak: Value = np.maximum(scale * top, scale * bottom) + offset
    return Load(
        name=name,
        cycles=cycles,
        stresses=lambda amplitude, mean: (abs(scale) * amplitude, scale * mean + offset),
        count=count,
        peak=peak,
        valley=apply(np.minimum, scale * top, scale * bottom) + offset,
        reductions=partial(_reductions, model, record, limits),
        unit=record.unit,
    )


def _column(reader: LoadReader, source: Record | Series) -> Node:
    """Stands for the file's numbers, where units are followed."""
    column = variable(f"{reader.name}.column")
    reader.model.scope.units.declare(column, reader.name, source.unit)
    return column


def needs_conversion(written: str | None) -> bool:
    """Whether it is a stress, and not in MPa."""
    return bool(
        written and is_convertible(written, "MPa") and conversion(written, "MPa") != UNCHANGED
    )


def _about_conversion(reader: LoadReader, record: Record | Series, scale: Node) -> list[str]:
    if not (written := record.written_unit):
        return []
    start = f"{reader.name} is converted from {written} to MPa"
    if not reader.unit:
        return [f"{start}. Write unit: MPa to confirm that, or unit: {written} if 'sn' takes that."]
    factor, [usual] = conversion(written, "MPa")[0], reader.model.at_means([scale])
    if not abs(abs(usual) / factor - 1) < _SAME_FACTOR:
        return []
    return [
        f"{start}, {about_factor(written, 'MPa')}; its 'scale' seems to convert it again. Remove "
        "that, or write unit: MPa to confirm it."
    ]


def _reductions(
    model: Model, record: Record, limits: tuple[int, ...], with_means: bool
) -> Iterator[Reduction]:
    """For a law that ignores the means, no block is spent on telling them apart."""
    cycles = record.cycles
    cycles = cycles if with_means else cycles._replace(means=np.zeros(cycles.means.size))
    for most in limits:
        key = (record.key, most, with_means)
        if exact := model.workspace.once((key, "distinct"), partial(distinct, cycles, most)):
            yield Reduction(exact, True)
            return
        yield Reduction(
            model.workspace.once((key, "condensed"), partial(condense, cycles, most)), False
        )
