"""The key `blocks`: cycles that the case lists one by one."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from fatrel.formula.graph import Node
from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Formula, Spec, Text
from fatrel.model.loads.cycles import CountedCycles, Load
from fatrel.model.loads.scaled import LoadReader

_FORMS = "Give max and min; or range or amplitude, with an optional mean."
_ONE_CYCLE = CountedCycles(np.ones(1), np.zeros(1), np.ones(1))


class Cycle(Spec):
    max: Formula | None = None
    min: Formula | None = None
    range: Formula | None = None
    amplitude: Formula | None = None
    mean: Formula = "0"

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if getattr(self, "columns", None):
            self.refuse(Cycle.model_fields, "beside 'columns'")
        elif size := next((key for key in ("range", "amplitude") if getattr(self, key)), None):
            self.refuse(sorted({"max", "min", "range", "amplitude"} - {size}), f"beside '{size}'")
        elif missing := [key for key in ("max", "min") if getattr(self, key) is None]:
            raise InputError(f"the key '{missing[0]}' is missing", _FORMS)
        else:
            self.refuse(["mean"], "beside 'max' and 'min'")
        return self

    def swing(self, reader: LoadReader) -> tuple[Node, Node, list[Node]]:
        """The amplitude, the mean and the values given. With `max` below `min`, it is negative."""
        if self.max is not None:
            first, second = reader.stress(self, "max"), reader.stress(self, "min")
            return (first - second) / 2, (first + second) / 2, [first, second]
        key = "amplitude" if self.range is None else "range"
        first, second = reader.stress(self, key), reader.stress(self, "mean")
        if (usual := reader.model.at_means([first])[0]) < 0:
            raise InputError(f"'{key}' is {usual:.6g}", "It must be at least zero.", path=(key,))
        return first / (2 if key == "range" else 1), second, [first, second]


class Block(Cycle):
    count: Formula = "1"
    # With a field: the cycle of each load. All reach their `max` together.
    columns: dict[Text, Cycle] = Field(default_factory=dict)

    def load(self, reader: LoadReader) -> Load:
        self.refuse(["columns"], "without a 'field'")
        swing, mean, given = self.swing(reader)
        amplitude = abs(swing)

        def stresses(*_: object) -> tuple[Node, Node]:
            return amplitude, mean

        return Load(
            name=reader.name,
            cycles=_ONE_CYCLE,
            stresses=stresses,
            count=reader.count(self.count),
            peak=mean + amplitude,
            valley=mean - amplitude,
            response=reader.response,
            unit_carriers=given,
        )
