"""What the scenarios of one case share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from fatrel.inputs.files import Files
from fatrel.model.runner import Runner

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Workspace:
    files: Files
    runner: Runner = field(default_factory=Runner)
    _kept: dict[Hashable, Any] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy on another machine leaves the other scenarios' work behind."""
        return Workspace, (self.files, self.runner)

    def once(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """Work that another scenario may need again. `key` holds all that it depends on."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]


class Planning(Workspace):
    """The workspace of a case whose runs are still to be done: a table's file is not read."""
