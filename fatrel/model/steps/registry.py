"""The steps. A new one takes one file and one line in `STEPS`."""

from typing import Annotated, Any

from pydantic import PlainValidator

from fatrel.inputs.lazy import LazyTable
from fatrel.inputs.spec import tagged, to_formula
from fatrel.model.steps.step import Step

STEPS = LazyTable[type[Step]](
    "fatrel.model.steps",
    {
        "random_vibration": "random_vibration.step:RandomVibration",
        "rotating_blade": "rotating_blade.step:RotatingBlade",
        "rotating_disk": "rotating_disk.step:RotatingDisk",
        "fitted": "fitted:Fitted",
        "command": "command:Command",
        "python": "python:Python",
        "table": "table:TableStep",
    },
)


def _formula_or_step(data: Any) -> Any:
    return _STEP.func(data) if isinstance(data, dict | Step) else to_formula(data)


_STEP = tagged("use", STEPS)

Entry = Annotated[
    str | Step,
    PlainValidator(
        _formula_or_step, json_schema_input_type=str | float | _STEP.json_schema_input_type
    ),
]
