"""What a question says of itself, so that a report needs only the result."""

import re
from dataclasses import dataclass
from typing import Any, ClassVar

from fatrel.inputs.spec import Spec

# A formula keeps a number of the case as 5.0.
_POINT_ZERO = re.compile(r"(?<![\w.])(\d+)\.0(?!\w|\.\w)")


@dataclass(frozen=True)
class Statement:
    """An assumption in plain words.

    `key` is the case's key that changes it. `default` is what was taken where the case is silent.
    """

    table: ClassVar[str] = "assumptions"

    topic: str
    text: str
    key: str | None = None
    default: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", _readable(self.text))


@dataclass(frozen=True)
class LatentVariable:
    """A random variable that the case does not list, as a question or a step brings it in."""

    table: ClassVar[str] = "latent_variables"

    variable: str
    meaning: str
    dist: str | None = None
    given: str | None = None
    varies: str = "per_part"


@dataclass(frozen=True)
class Source:
    """A file, a standard or a fit, and the case's key that reads it."""

    table: ClassVar[str] = "sources"

    kind: str
    name: str
    key: str | None
    detail: str | None = None
    rows: int | None = None
    sha256: str | None = None


Description = Statement | LatentVariable | Source


def stated(spec: Spec, path: str, topic: str, text: str, taken: Any = None) -> Statement:
    """Of the key of `spec` at that path below `failure`. `taken` overrides its declared default."""
    key = path.rpartition(".")[2]
    default = as_written(getattr(spec, key) if taken is None else taken)
    return Statement(
        topic, text, f"failure.{path}", None if key in spec.model_fields_set else default
    )


def as_written(value: Any) -> str:
    """As a case file would have it."""
    if isinstance(value, Spec):
        value = value.model_dump(by_alias=True, exclude_none=True, serialize_as_any=True)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_written, value))}]"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else _readable(str(value))


def given_keys(spec: Spec, *left_out: str) -> str:
    """Those that the case gives, as in 'C: 1e-10, n: 3'."""
    fields = type(spec).model_fields
    keys = [key for key in fields if key in spec.model_fields_set and key not in left_out]
    return ", ".join(
        f"{fields[key].alias or key}: {_short(as_written(getattr(spec, key)))}" for key in keys
    )


def table_name(source: object) -> str:
    """That of a file, or else what stands for a table that is written in the case."""
    name = getattr(source, "file", source)
    return name if isinstance(name, str) else "a table in the case"


def _readable(text: str) -> str:
    return _POINT_ZERO.sub(lambda n: f"{int(n[1]):,}" if len(n[1]) > 4 else n[1], text)


def _short(text: str, most: int = 80) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."
