"""The key `field`, in plain words."""

from collections.abc import Iterator

from fatrel.problems.description import Statement, as_written, given_keys, stated
from fatrel.problems.field.spec import FieldKeys

_CRITERIA = {
    "normal_stress": "the normal stress on its worst plane",
    "signed_von_mises": "the signed von Mises stress",
    "max_principal": "the principal stress of the largest size",
    "findley": "Findley's criterion on its worst plane",
    "dang_van": "Dang Van's criterion on its worst plane",
}


def field_statements(keys: FieldKeys) -> Iterator[Statement]:
    count = len(keys.loads)
    text = "The FE model is linear, so its stress is in proportion to the load."
    if count > 1:
        text = f"The FE model is linear, so the stresses of its {count} load cases add up."
    yield Statement(
        "FE model", f"{text} Its nodal stresses are taken as they are.", "failure.field"
    )
    name, constants = keys.criterion.name, given_keys(keys.criterion, "name")
    text = f"Each node is judged by {_CRITERIA[name]}" + f" ({constants})" * bool(constants)
    yield stated(keys, "field.criterion", "Criterion", f"{text}.", name)
    text = (
        "There is no size effect: one draw of scatter serves the part, so its worst place decides."
    )
    if keys.size_effect:
        text = (
            "The surface fails as a weakest link, against specimens whose stressed area is "
            f"{keys.size_effect.area}."
        )
    yield stated(keys, "field.size_effect", "Size effect", text)
    if limits := {
        key: value for key in ("sets", "exclude", "where") if (value := getattr(keys, key))
    }:
        text = f"Only part of the model is assessed: {as_written(limits)[1:-1]}."
        yield Statement("Region", text, f"failure.field.{next(iter(limits))}")
