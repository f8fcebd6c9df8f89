"""Tables that name their entries, so that a case imports only those that it uses."""

from collections.abc import Iterator, Mapping, MutableMapping
from importlib import import_module
from typing import Any, TypeVar

Entry = TypeVar("Entry")


def imported(package: str, address: str) -> Any:
    """What an address such as `form.solver:solve` names in the package."""
    module, name = address.split(":")
    return getattr(import_module(f"{package}.{module}"), name)


class LazyTable(MutableMapping[str, Entry]):
    """An entry may be given as its address in `package`, and is imported when it is looked up."""

    def __init__(self, package: str, entries: Mapping[str, str | Entry]) -> None:
        self._package, self._entries = package, dict(entries)

    def __getitem__(self, key: str) -> Entry:
        entry = self._entries[key]
        return imported(self._package, entry) if isinstance(entry, str) else entry

    def __setitem__(self, key: str, entry: Entry) -> None:
        self._entries[key] = entry

    def __delitem__(self, key: str) -> None:
        del self._entries[key]

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
