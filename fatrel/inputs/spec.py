"""The base of every record in a case file, and the types of their values."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    PlainValidator,
    TypeAdapter,
    model_validator,
)

from fatrel.inputs.errors import InputError, suggest

_COMMA_NUMBER = re.compile(r"\s*[-+−]?\d[\d.]*(,\d+)+(\.\d*)?([eEdD][-+−]?\d+)?\s*")
COMMA_REMEDY = "Write a decimal point and no thousands separator, as in 1.5 or 15000."


def describe(value: object) -> str:
    """A value as an error message names it."""
    if value is None:
        return "nothing"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "a mapping"
    return "a list" if isinstance(value, list | tuple) else repr(value)


def refuse_decimal_comma(value: object) -> None:
    if isinstance(value, str) and _COMMA_NUMBER.fullmatch(value):
        raise InputError(f"'{value}' has a decimal comma or a thousands separator", COMMA_REMEDY)


def to_number(value: object) -> float:
    refuse_decimal_comma(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"expected a number, found {describe(value)}", "Write one such as 2.5e3.")
    if not math.isfinite(value):
        raise InputError(f"expected a finite number, found {value}", "Write one such as 2.5e3.")
    return float(value)


def _to_integer(value: object) -> int:
    number = to_number(value)
    if not number.is_integer():
        raise InputError(f"expected a whole number, found {value}", "Write one such as 20 or 3e6.")
    return int(value if isinstance(value, int) else number)


def _to_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"expected text, found {describe(value)}", "Put the text in quotes.")
    return str(value)


def to_formula(value: object) -> str:
    refuse_decimal_comma(value)
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(to_number(value))
    raise InputError(
        f"expected a number or a formula, found {describe(value)}", "Write one such as 2 * x + 1."
    )


Number = Annotated[float, BeforeValidator(to_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(to_number)]
Integer = Annotated[int, BeforeValidator(_to_integer)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_to_integer)]
Text = Annotated[str, BeforeValidator(_to_text, json_schema_input_type=str | float)]
Formula = Annotated[str, BeforeValidator(to_formula, json_schema_input_type=str | float)]


def one_or_more(item: Any) -> BeforeValidator:
    """Annotation for a list that may be written as its only item."""
    return BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value],
        json_schema_input_type=item | list[item],
    )


def choose(word: object, choices: Mapping[str, Any] | tuple[str, ...], key: str) -> str:
    """The choice that `word` spells, in any letter case."""
    for choice in choices:
        if isinstance(word, str) and word.lower() == choice.lower():
            return choice
    raise InputError(f"unknown {key} {describe(word)}", suggest(str(word), choices), path=(key,))


def _require_mapping(data: object) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError(
            f"expected keys with values, found {describe(data)}",
            "Write {key: value, ...}, with a space after each colon.",
        )
    return data


class Spec(BaseModel):
    """A frozen record that refuses unknown keys and suggests the nearest."""

    # Deferred, so that a run builds validators only for the records its case uses.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        return cls.checked_keys(data)

    @classmethod
    def checked_keys(cls, data: Any) -> Any:
        """`data` with its choices in their own letter case; refuses unknown and empty keys."""
        if isinstance(data, cls):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        checked = dict(_require_mapping(data))
        for key, value in checked.items():
            if key not in fields:
                remedy = suggest(key, fields)
                raise InputError(f"unknown key '{key}'", remedy, path=(key,), at_key=True)
            if value is None:
                remedy = "Give it a value or remove it."
                raise InputError(f"'{key}' has no value", remedy, path=(key,), at_key=True)
            annotation = fields[key].annotation
            if get_origin(annotation) is Literal and isinstance(get_args(annotation)[0], str):
                checked[key] = choose(value, get_args(annotation), key)
        return checked

    def refuse(self, keys: Iterable[str], circumstance: str) -> None:
        """Refuse any of `keys` that the case gives: they do not apply in this circumstance."""
        for key in keys:
            if key in self.model_fields_set:
                cause = f"'{key}' does not apply {circumstance}"
                raise InputError(cause, "Remove it.", path=(key,), at_key=True)


def deferred(forms: Callable[[], Any]) -> Any:
    """A `json_schema_input_type` that is worked out only for the schema, and not for a case."""
    return Annotated[Any, _Deferred(forms)]


@dataclass(frozen=True)
class _Deferred:
    forms: Callable[[], Any]

    def __get_pydantic_json_schema__(self, _: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        adapter = TypeAdapter(self.forms())
        adapter.rebuild()
        return handler(adapter.core_schema)


def tagged(key: str, table: Mapping[str, type[Spec]], *, shorthand: bool = False) -> Any:
    """For `Annotated[Base, tagged(...)]`: a record whose `key` selects its class in `table`.

    With `shorthand`, the bare tag stands for the record with no other key. Only the selected
    entry is looked up, so the table may be a `LazyTable`.
    """

    def validate(data: Any) -> Spec:
        if isinstance(data, Spec) and type(data) in table.values():
            return data
        record = {key: data} if shorthand and isinstance(data, str) else _require_mapping(data)
        if key not in record:
            raise InputError(f"the key '{key}' is missing", f"Add it. {suggest('', table)}")
        return table[choose(record[key], table, key)].model_validate(record)

    def forms() -> Any:
        records: list[Any] = list(dict.fromkeys(table.values()))
        return reduce(operator.or_, records + [Literal[tuple(table)]] * shorthand)

    return PlainValidator(validate, json_schema_input_type=deferred(forms))
