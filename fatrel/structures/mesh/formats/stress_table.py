"""Tables of stresses, as meshes without cells. Each row is a node of its own."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.structures.mesh.components import plain
from fatrel.structures.mesh.formats.listings import is_listing, read_listing
from fatrel.structures.mesh.model import Array, Indices, Mesh, Step
from fatrel.structures.mesh.numbers import as_type
from fatrel.structures.mesh.source import Source

_TEXTS = ".txt", ".rpt", ".lis", ".out"
SUFFIXES = (*_TEXTS, ".csv", ".tsv", ".xlsx", ".xls", ".ods")
_OWN_STEP = re.compile(r"(?i)load ?case|mode")
_ROLES = {
    "node": r"node(label|number|id|no)?|nid",
    "element": r"elem(ent)?(label|number|id|no)?|eid",
    "point": r"(int|integration|i|gauss)(point|pt)(id)?|int|integration|ip",
    "part": r"part|(part)?instance(name)?",
    "section point": r"sectionpoint|side|layer",
    "step": r"(load)?(step|case)(name)?",
    "frame": r"frame|substep|increment|time",
    **{
        axis: rf"(coord|loc)?{axis}(location|coord(inate)?)?|(coord)?coord?{number}"
        for number, axis in enumerate("xyz", 1)
    },
}


@dataclass(frozen=True)
class _Table:
    names: tuple[str, ...]
    rows: int
    numbers: Callable[[str, str | None], Floats]  # of a column, in a unit
    texts: Callable[[str], Any]
    unit: Callable[[str, str], str | None]  # of a column, if it is like the given one

    def named(self, role: str) -> str | None:
        return next((name for name in self.names if re.fullmatch(_ROLES[role], plain(name))), None)

    def labels(self, role: str) -> NDArray[np.str_]:
        name = self.named(role)
        return np.array(self.texts(name), str) if name else np.full(self.rows, "")


def read(source: Source) -> list[Step]:
    table = _open(source)
    steps, frames = table.labels("step"), table.labels("frame")
    keys = np.char.add(np.char.add(steps, "|"), frames)
    firsts = np.sort(np.unique(keys, return_index=True)[1]).tolist()
    # As in a solver's own file, a step is its last frame, unless those are load cases or modes.
    if len(set(steps[firsts])) > 1 and not any(_OWN_STEP.search(frames[at]) for at in firsts):
        firsts = list({steps[at]: at for at in firsts}.values())
    own = [int(found[1]) for at in firsts if (found := re.match(r"(\d+)[|,]", keys[at]))]
    numbers = own if len(set(own)) == len(firsts) else [None] * len(firsts)
    is_by_step = len(set(steps[firsts])) == len(firsts)
    return [
        Step(
            partial(_mesh, table, np.flatnonzero(keys == keys[at])),
            number=number,
            name="" if number is not None else str(steps[at] if is_by_step else frames[at]).strip(),
        )
        for at, number in zip(firsts, numbers, strict=True)
    ]


def _open(source: Source) -> _Table:
    if Path(source.name).suffix.lower() in _TEXTS and is_listing(text := source.text()):
        columns = read_listing(source, text)
        rows = len(columns["Step"])
        return _Table(
            (*columns,), rows, lambda n, _: columns[n], columns.__getitem__, lambda *_: None
        )
    table = source.files.table(source.name)
    return _Table(table.headers, len(table), table.numbers, table.peek_texts, table.unit)


def _mesh(table: _Table, rows: Indices) -> Mesh:
    named = {role: name for role in _ROLES if (name := table.named(role))}
    keys = [table.numbers(named[r], None) for r in ("node", "element", "point") if r in named]
    parts = table.labels("part")
    # Exports of one model may list their rows in different orders.
    order = [key[rows] for key in (table.labels("section point"), parts, *keys[::-1])]
    rows = rows[np.lexsort(order)]
    unit = table.unit(named["x"], "m") if "x" in named else None
    points = np.full((len(rows), 3), np.nan)
    if {"x", "y"} <= named.keys():
        zeros = np.zeros(table.rows)
        axes = [table.numbers(named[axis], unit) if axis in named else zeros for axis in "xyz"]
        points = np.column_stack(axes)[rows]

    def column(name: str) -> Floats:
        return table.numbers(name, None)[rows, None]

    arrays = [
        Array(name, "nodes", partial(column, name), ("",), unit=table.unit(name, "MPa"))
        for name in table.names
        if name not in named.values()
    ]
    sets = {str(name): np.flatnonzero(parts[rows] == name) for name in np.unique(parts) if name}
    warnings = (
        "its stresses are those inside the elements, and are used as they are, under the numbers "
        "of the elements. The peak at the surface is higher: export them at the nodes",
    ) * (bool(keys) and "node" not in named)
    numbers = as_type(keys[0][rows], int) if keys else None
    return Mesh(points, (), tuple(arrays), numbers, unit, "table", sets, warnings)
