"""A mesh and its results, whatever the format of their file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fatrel.kernels.arrays import Floats

Indices = NDArray[np.int64]
# "cell nodes" has a row for each node of each cell, so its values may jump between cells.
Location = Literal["nodes", "cells", "cell nodes"]
Kind = Literal["solid", "shell", "plane", "axisymmetric", "table"]

_BY_DIMENSION = (
    {"vertex": 1},
    {"line": 2, "line3": 3, "line4": 4},
    {"triangle": 3, "triangle6": 6, "triangle7": 7, "triangle10": 10}
    | {"quad": 4, "quad8": 8, "quad9": 9, "quad16": 16},
    {"tetra": 4, "tetra10": 10, "pyramid": 5, "pyramid13": 13, "pyramid14": 14}
    | {"wedge": 6, "wedge15": 15, "wedge18": 18}
    | {"hexahedron": 8, "hexahedron20": 20, "hexahedron27": 27},
)
NODE_COUNTS = {kind: count for kinds in _BY_DIMENSION for kind, count in kinds.items()}
DIMENSIONS = {kind: dimension for dimension, kinds in enumerate(_BY_DIMENSION) for kind in kinds}


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of one kind, which has its name in meshio, or else the file's own words.

    The nodes of a 2-D cell are in VTK's order. Those of a 3-D cell are in the file's order.
    """

    kind: str
    nodes: Indices  # (cells, nodes of one), indices into the points

    def __len__(self) -> int:
        return len(self.nodes)


@dataclass(frozen=True, eq=False)
class Array:
    """One result. Its values are decoded only on demand, since a file may hold hundreds."""

    name: str
    on: Location
    load: Callable[[], Floats]  # (rows, components), with NaN where the file gives no value
    components: tuple[str, ...] = ()  # as the file names them
    is_upper_triangle: bool = False  # the format prescribes xx, xy, xz, yy, yz, zz
    unit: str | None = None
    time: float | None = None
    aliases: tuple[str, ...] = ()  # what meshio calls it, as older cases do


@dataclass(frozen=True, eq=False)
class Mesh:
    """Arrays of one name are steps. Where pieces meet, each keeps nodes of its own."""

    points: Floats  # (nodes, 3)
    cells: tuple[Cells, ...]
    arrays: tuple[Array, ...] = ()
    node_numbers: Indices | None = None  # the file's own, if it has any
    length_unit: str | None = None
    kind: Kind | None = None  # if the file says what its elements stand for
    sets: Mapping[str, Indices] = field(default_factory=dict)  # indices into the points
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for block in self.cells:
            if block.nodes.size and not 0 <= block.nodes.min() <= block.nodes.max() < len(
                self.points
            ):
                raise ValueError("a cell names a node that the mesh does not have")

    def rows(self, on: Location) -> int:
        if on == "nodes":
            return len(self.points)
        return sum(len(block) if on == "cells" else block.nodes.size for block in self.cells)

    def named(self, name: str | None) -> list[Array]:
        """The steps of an array, on the nodes if it is given on the cells as well."""
        found = [array for array in self.arrays if name == array.name]
        found = found or [array for array in self.arrays if name in array.aliases]
        return [array for array in found if array.on == "nodes"] or found

    def values(self, array: Array) -> Floats:
        values, rows = array.load(), self.rows(array.on)
        if len(values) != rows:
            raise ValueError(f"'{array.name}' has {len(values):,} values for {rows:,} {array.on}")
        return values


@dataclass(frozen=True)
class Step:
    """One state of the model. Formats that give each a mesh of its own have several."""

    load: Callable[[], Mesh]
    time: float | None = None
    number: int | None = None  # the solver's own; without one, its place in the file
    name: str = ""


def numbered_steps(
    results: Sequence[tuple[int, float, Callable[[], Mesh]]], are_modes: Sequence[bool]
) -> list[Step]:
    """Each of a solver's load steps at its last increment, from results with step and time.

    The modes of one load step are steps of their own, so a file with modes counts by place.
    """
    last = {
        (number, place if is_mode else None): Step(load, time, None if any(are_modes) else number)
        for place, ((number, time, load), is_mode) in enumerate(
            zip(results, are_modes, strict=True)
        )
    }
    return list(last.values())


def in_space(points: ArrayLike) -> Floats:
    """Three coordinates for each point that has two or three."""
    points = np.asarray(points, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise ValueError("its nodes do not have two or three coordinates")
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def runs(*keys: Indices) -> list[slice]:
    """The stretches over which none of the keys changes."""
    changes = np.flatnonzero(np.diff(keys, axis=1).any(axis=0)) + 1
    return [slice(*ends) for ends in pairwise([0, *changes, len(keys[0])]) if ends[1]]


def grid_cells(shape: list[int]) -> Cells:
    """Those of a structured grid, whose first index runs fastest."""
    node = np.arange(np.prod(shape), dtype=np.int64).reshape(shape[::-1]).squeeze()
    if node.ndim < 2:
        return Cells("line", np.column_stack([node.ravel()[:-1], node.ravel()[1:]]))
    corners = [node[..., :-1, :-1], node[..., :-1, 1:], node[..., 1:, 1:], node[..., 1:, :-1]]
    if node.ndim == 3:
        corners = [each[:-1] for each in corners] + [each[1:] for each in corners]
    kind = "quad" if node.ndim == 2 else "hexahedron"
    return Cells(kind, np.column_stack([each.ravel() for each in corners]))
