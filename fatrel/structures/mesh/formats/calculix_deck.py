"""What a CalculiX .frd file lacks and its input deck has: sets, and the types of elements."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fatrel.inputs.numbers import parse_number
from fatrel.structures.mesh.model import Indices
from fatrel.structures.mesh.source import Source

_INCLUDE = re.compile(r"(?im)^[ \t]*\*INCLUDE[ \t]*,[ \t]*INPUT[ \t]*=(.*)$")
_CONTINUUM = re.compile(r"(C3D|CPS|CPE|CAX|M3D|S)(\d+)[A-Z]*")
_FIRST_NUMBER = re.compile(r"(?m)^[ \t]*(\d+)")


@dataclass(frozen=True, eq=False)
class Elements:
    family: str  # C3D, CPS, CPE, CAX, M3D or S, and empty for beams, springs and the like
    numbers: Indices
    nodes: Indices  # (elements, nodes of one), by number; no columns without a family


@dataclass(frozen=True, eq=False)
class Deck:
    """Names are in capitals, as CalculiX reads them."""

    elements: list[Elements]
    node_sets: dict[str, Indices]
    element_sets: dict[str, Indices]


def read_deck(source: Source) -> Deck:
    elements = []
    sets: dict[str, dict[str, list[Indices]]] = {k: defaultdict(list) for k in ("NSET", "ELSET")}
    for keyword, options, data in _cards(source):
        if keyword == "NODE" and "NSET" in options:
            sets["NSET"][options["NSET"]].append(_integers(_FIRST_NUMBER.findall(data)))
        elif keyword == "ELEMENT":
            elements.append(_elements(options["TYPE"], data))
            if "ELSET" in options:
                sets["ELSET"][options["ELSET"]].append(elements[-1].numbers)
        elif keyword in sets:
            members = _ranges(data) if "GENERATE" in options else _members(data, sets[keyword])
            sets[keyword][options[keyword]] += members
    of_nodes, of_elements = (
        {name: np.concatenate(parts) for name, parts in each.items() if parts}
        for each in sets.values()
    )
    return Deck(elements, of_nodes, of_elements)


def loads_carried_over(source: Source) -> dict[int, set[int]]:
    """For each step, the earlier ones whose loads still act in it, for want of OP=NEW."""
    acting: dict[tuple[str, ...], int] = {}
    carried, step = {}, 0
    for keyword, options, data in _cards(source):
        step += keyword == "STEP"
        if keyword in ("CLOAD", "DLOAD", "DSLOAD"):
            kind = "DLOAD" if keyword == "DSLOAD" else keyword
            if options.get("OP") == "NEW":
                acting = {key: at for key, at in acting.items() if key[0] != kind or at == step}
            for words in map(_words, data.upper().split("\n")):
                if len(words) > 2:
                    acting[kind, *words[:2]] = step if parse_number(words[2]) != 0 else 0
        elif keyword == "ENDSTEP":
            carried[step] = set(acting.values()) - {0, step}
    return carried


def _cards(source: Source) -> Iterator[tuple[str, dict[str, str], str]]:
    """Each keyword, with its options and its lines of data."""
    text = re.sub(r"\n[ \t]*\*\*.*", "", "\n" + _with_includes(source, source))
    for card in re.split(r"\n[ \t]*\*", text)[1:]:
        head, _, data = card.partition("\n")
        keyword, *words = "".join(head.upper().split()).split(",")
        yield keyword, dict(word.partition("=")[::2] for word in words), data


def _with_includes(source: Source, main: Source) -> str:
    return _INCLUDE.sub(
        lambda found: _with_includes(main.beside(found[1].strip().strip('"')), main), source.text()
    )


def _integers(words: list[str]) -> Indices:
    return np.array(words, np.int64)


def _words(data: str) -> list[str]:
    return data.replace(",", " ").split()


def _elements(name: str, data: str) -> Elements:
    if found := _CONTINUUM.fullmatch(name):
        rows = _integers(_words(data)).reshape(-1, 1 + int(found[2]))
        return Elements(found[1], rows[:, 0], rows[:, 1:])
    numbers = _integers(_FIRST_NUMBER.findall(data))
    return Elements("", numbers, np.empty((len(numbers), 0), np.int64))


def _ranges(data: str) -> list[Indices]:
    lines = [_integers(words) for words in map(_words, data.split("\n")) if words]
    return [np.arange(first, last + 1, *stride) for first, last, *stride in lines]


def _members(data: str, earlier: dict[str, list[Indices]]) -> list[Indices]:
    words = _words(data.upper())
    names = [word for word in words if not word.isdigit()]
    if unknown := [name for name in names if name not in earlier]:
        raise ValueError(f"it uses the set {unknown[0]} before it defines it")
    numbers = _integers([word for word in words if word.isdigit()])
    return [numbers, *(part for name in names for part in earlier[name])]
