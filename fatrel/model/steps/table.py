"""The step `table`: runs done elsewhere, from which a surrogate learns the response."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field

from fatrel.formula.graph import Node, call, named, variables_of
from fatrel.inputs.errors import InputError, suggest, under
from fatrel.inputs.spec import Formula, Text
from fatrel.inputs.tables.header import read_heading, units_in_notes
from fatrel.inputs.tables.inline import TableFile
from fatrel.inputs.tables.table import Table
from fatrel.inputs.units import UNCHANGED, conversion, is_convertible
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Built, Model
from fatrel.model.runner import CheapCall
from fatrel.model.runs import Runs
from fatrel.model.steps.step import Step, by_own_names
from fatrel.model.workspace import Planning

# A surrogate needs a few rows to cross-validate, and Kriging's cost grows as their cube.
_LEAST_ROWS, _MOST_ROWS = 3, 5000
_WORKING_UNITS = ("MPa", "m", "kg", "K", "Hz", "kg/m^3", "MPa*m^0.5")

_NAMES = BeforeValidator(by_own_names, json_schema_input_type=list[str] | dict[str, str | float])


class TableStep(Step):
    """Runs done elsewhere, a row each, on which the surrogate solvers train."""

    model_config = ConfigDict(title="Table")  # its released name in the schema

    use: Literal["table"]
    file: Text | TableFile
    sheet: Text | None = None
    inputs: Annotated[dict[str, Formula], Field(min_length=1), _NAMES]  # column: formula
    outputs: Annotated[dict[str, Text], Field(min_length=1), _NAMES]  # name: column
    units: dict[str, Text] = Field(default_factory=dict)  # the unit in which the case has a column

    def build(self, model: Model, name: str) -> Built:
        """Read the runs, in the case's units. The outputs have no value until a solver learns them.

        It warns of a column whose unit it converts unasked, and of a random input that is the
        same in every row.
        """
        self._check_names()
        nodes = self._nodes(model)
        warnings: list[str] = []
        if isinstance(model.workspace, Planning):
            x, y = np.empty((len(self.inputs), 0)), np.empty((len(self.outputs), 0))
        else:
            x, y = self._read(model, warnings)
            warnings += ignored_inputs(list(self.inputs), nodes, x)
        bound = CheapCall(model.workspace.runner, Runs(name, tuple(self.inputs), x, y))
        outputs = dict(zip(self.outputs, call(bound, nodes, len(y)), strict=True))
        units = {key: unit for key, unit in self._units(model).items() if unit}
        for column, node in zip(self.inputs, nodes, strict=True):
            if column in units:
                model.scope.units.within(self.inputs[column])
                model.scope.units.expect(node, units[column], f"the column '{column}'")
        return Built(outputs=outputs, units=units, warnings=tuple(warnings))

    def planned(self, model: Model) -> Iterator[tuple[str, str, Node]]:
        """Each input's heading, its formula, and the value that reads back as that formula's."""
        for (column, formula), node in zip(self.inputs.items(), self._nodes(model), strict=True):
            unit, written = self._stated_unit(model, column), read_heading(column).unit
            if written:
                scale, offset = conversion(unit or _working_unit(written), written)
                yield column, formula, node * scale + offset
            else:
                yield f"{column} [{unit}]" if unit else column, formula, node

    def _check_names(self) -> None:
        for name, column in self.outputs.items():
            if not name.isidentifier():
                remedy = f"Give the column a name, as in outputs: {{stress: {name!r}}}."
                raise InputError(f"'{name}' is not a name", remedy, path=("outputs", name))
            if column in self.inputs:
                cause = f"'{column}' is both an input and an output"
                raise InputError(cause, "Remove one.", path=("outputs", name))
        for key in self.units:
            if key not in self.inputs | self.outputs:
                cause = f"'{key}' is neither an input nor an output"
                remedy = suggest(key, self.inputs | self.outputs)
                raise InputError(cause, remedy, path=("units", key), at_key=True)

    def _nodes(self, model: Model) -> list[Node]:
        nodes = []
        for column, formula in self.inputs.items():
            with under("inputs", column):
                node = model.scope.parse(formula)
            nodes.append(node if node.kind == "variable" else named(column, node))
        return nodes

    def _stated_unit(self, model: Model, key: str) -> str | None:
        """The unit in which the case has an input or an output, if it says."""
        variable = model.variables.get(self.inputs.get(key, "").strip())
        return self.units.get(key) or (variable.unit if variable else None)

    def _units(self, model: Model) -> dict[str, str | None]:
        """The unit in which each input and output is read, where there is one."""
        if isinstance(model.workspace, Planning):
            return {}
        table = model.files.table(self.file, self.sheet)
        columns = {c: c for c in self.inputs} | self.outputs
        units = {
            key: table.readings[table.find(name) or name].read_as for key, name in columns.items()
        }
        # An output that is no stress meets none in a formula, so this unit does it no harm.
        noted = next(iter(units_in_notes(table.notes, "MPa")), None)
        for key, name in self.outputs.items():
            units[key] = units[key] or table.unit(name, "MPa") or noted
        return units

    def _read(self, model: Model, warnings: list[str]) -> tuple[Floats, Floats]:
        with under("file"):
            try:
                table = model.files.table(self.file, self.sheet)
            except InputError as error:
                name = self.file if isinstance(self.file, str) else self.file.file
                if not (model.files.folder / name).exists():
                    error.remedy += " To plan the runs, use: fatrel design CASE -n N"
                    error.remedy = error.remedy.strip()
                raise
            if not _LEAST_ROWS <= len(table) <= _MOST_ROWS:
                cause = f"the table has {len(table):,} rows"
                raise InputError(cause, f"A surrogate takes {_LEAST_ROWS} to {_MOST_ROWS:,}.")
        with under("inputs"):
            x = np.array([self._column(model, table, c, c, warnings) for c in self.inputs])
            if not np.ptp(x, axis=1).any():
                raise InputError("no input varies in the table", "List the columns that do.")
        with under("outputs"):
            y = [self._column(model, table, n, c, warnings) for n, c in self.outputs.items()]
        return x, np.array(y)

    def _column(
        self, model: Model, table: Table, key: str, column: str, warnings: list[str]
    ) -> Floats:
        unit, written = self._stated_unit(model, key), table.unit(column)
        if written and not unit:
            unit = _working_unit(written)
            if conversion(written, unit) != UNCHANGED:
                warnings.append(
                    f"the column '{column}' is converted from {written} to "
                    f"{'a fraction' if unit == '1' else unit}; "
                    f"to confirm or change that, write units: {{{key}: {unit}}}"
                )
        return table.numbers(column, unit)


def ignored_inputs(columns: Sequence[str], nodes: Sequence[Node], x: Floats) -> list[str]:
    return [
        f"the column '{column}' is {values[0] + 0:.6g} in every row, so its scatter has no effect"
        for column, node, values in zip(columns, nodes, x, strict=True)
        if not np.ptp(values) and variables_of([node])
    ]


def _working_unit(unit: str) -> str:
    """The unit in which the other steps have such a quantity, or else the same one."""
    if unit == "%":
        return "1"
    if is_convertible(unit, "rpm") and conversion(unit, "rpm") == UNCHANGED:
        return unit
    return next((working for working in _WORKING_UNITS if is_convertible(unit, working)), unit)
