"""The free surface of an FE model: its triangles, its normals, and integrals over it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats
from fatrel.structures.mesh.model import DIMENSIONS, Cells, Indices
from fatrel.structures.mesh.shapes import EDGE_SHAPES, SHAPES, Shape
from fatrel.structures.mesh.topology import (
    area_vectors,
    by_kind,
    corner_count,
    corners_of,
    row_labels,
    sides,
    turned_over,
    unit_vectors,
)
from fatrel.structures.stress_field import StressField

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ON_AXIS = 1e-6  # of the largest radius
_QUAD_CORNERS = [[0, 4, 7], [1, 5, 4], [2, 6, 5], [3, 7, 6]]
_TRIANGLES = {
    "triangle": [[0, 1, 2]],
    "triangle6": [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]],
    "quad": [[0, 1, 2], [0, 2, 3]],
    "quad8": [*_QUAD_CORNERS, [4, 5, 6], [4, 6, 7]],
    "quad9": [*_QUAD_CORNERS, [4, 5, 8], [5, 6, 8], [6, 7, 8], [7, 4, 8]],
}


@dataclass(frozen=True, eq=False)
class Surface:
    """Every side of a cell that no other cell shares, also on a constraint or a symmetry plane.

    That of a plane or axisymmetric model is its outline, off the axis. A node in no cell, as
    in a table, might lie anywhere, so it counts as on the surface, with a normal of zero.
    """

    field: StressField
    faces: tuple[Cells, ...]  # the free faces, or the free edges of a 2-D model
    triangles: Indices  # (n, 3), facing outward; of a 2-D model, its cells
    on_surface: NDArray[np.bool_]  # (nodes,)
    normals: Floats  # (nodes, 3): unit, outward, and zero inside

    def neighbours(self, node: int) -> Indices:
        """The other nodes of the cells that hold this one, on the surface or inside."""
        by_cell, by_node = self._incidence
        cells = by_node.indices[by_node.indptr[node] : by_node.indptr[node + 1]]
        return np.setdiff1d(by_cell[cells].indices, [node]).astype(np.int64)

    def quadrature(self, order: int) -> tuple[Floats, "csr_array"]:
        """Gauss points that are exact for polynomials of degree `order` on each face.

        Returns
        -------
        The weights in m², and the matrix (points, nodes) that interpolates nodal values by the
        faces' own shape functions. An axisymmetric outline is revolved, and a plane one is
        taken 1 m thick.
        """
        from scipy.sparse import vstack

        if self.field.points is None or not self.faces:
            cause = "a table of stresses has no surface to integrate over"
            raise InputError(cause, "Name a result file that holds the mesh.")
        parts = [_quadrature(block, self.field.points, order) for block in self.faces]
        weights, matrix = (
            np.concatenate([w for w, _ in parts]),
            vstack([m for _, m in parts], "csr"),
        )
        if self.field.kind == "axisymmetric":
            weights *= 2 * np.pi * np.abs(matrix @ self.field.points[:, 0])
        return weights, matrix

    def gauss_normals(self, order: int) -> Floats:
        """Unit normals at the points of `quadrature`."""
        assert self.field.points is not None
        plane, normals = _plane_normal(self.field.cells, self.field.points), []
        for block in self.faces:
            places, _ = _gauss_rule(_shape(block.kind).corners, order)
            first, *second = _tangents(block, self.field.points, places)
            normals.append(np.cross(first, second[0] if second else plane).reshape(-1, 3))
        return unit_vectors(np.concatenate(normals))

    def face_normals(self, nodes: Indices) -> list[Floats]:
        """For each node, the unit normals that its faces have there; shape (faces, 3)."""
        assert self.field.points is not None
        points, found = self.field.points, [[np.empty((0, 3))] for _ in nodes]
        plane = _plane_normal(self.field.cells, points)
        for block in self.faces:
            for normals, node in zip(found, nodes, strict=True):
                faces, places = np.nonzero(block.nodes == node)
                at_nodes = _normals_at_nodes(Cells(block.kind, block.nodes[faces]), points, plane)
                normals.append(at_nodes[np.arange(faces.size), places])
        return [np.concatenate(each) for each in found]

    @cached_property
    def _incidence(self) -> tuple["csr_array", "csr_array"]:
        from scipy.sparse import csr_array, vstack

        count = len(self.on_surface)
        blocks = [_sparse(b.nodes, np.ones(b.nodes.shape), count) for b in self.field.cells]
        by_cell = vstack(blocks, "csr") if blocks else csr_array((1, count))
        return by_cell, by_cell.T.tocsr()


def free_surface(field: StressField) -> Surface:
    count, points = len(field.numbers), field.points
    is_in_cell, on_surface = np.zeros(count, bool), np.zeros(count, bool)
    if points is None or not field.cells:
        return Surface(field, (), np.empty((0, 3), np.int64), ~on_surface, np.zeros((count, 3)))
    faces = list(field.cells) if field.kind == "shell" else _free_sides(field.cells, points)
    if field.kind == "axisymmetric":
        is_off_axis = points[:, 0] > _ON_AXIS * points[:, 0].max()
        faces = by_kind(Cells(b.kind, b.nodes[is_off_axis[b.nodes].any(axis=1)]) for b in faces)
    for block in field.cells:
        is_in_cell[block.nodes] = True
    for block in faces:
        on_surface[block.nodes] = True
    shown = faces if field.kind in ("solid", "shell") else list(field.cells)
    triangles = np.concatenate([b.nodes[:, _TRIANGLES[b.kind]].reshape(-1, 3) for b in shown])
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    normals = _normals(faces, points, _plane_normal(field.cells, points))
    return Surface(field, tuple(faces), triangles, on_surface | ~is_in_cell, normals)


def _free_sides(cells: tuple[Cells, ...], points: Floats) -> list[Cells]:
    """Facing outward. Sides are matched by place, since each piece of a file has its own nodes."""
    place, plane = row_labels(points), _plane_normal(cells, points)
    listed = [(block, kind, nodes) for block in cells for kind, nodes in sides(block.kind)]
    keys = [
        _key(place[block.nodes[:, nodes[: corner_count(kind)]]]) for block, kind, nodes in listed
    ]
    labels = row_labels(np.concatenate(keys))
    is_single = np.split(np.bincount(labels)[labels] == 1, np.cumsum([len(k) for k in keys])[:-1])
    free = []
    for (block, kind, nodes), key, single in zip(listed, keys, is_single, strict=True):
        # A cell with repeated nodes has sides that collapse to a line or a point.
        has_extent = (key >= 0).sum(axis=1) >= DIMENSIONS[block.kind]
        owners = Cells(block.kind, block.nodes[single & has_extent])
        is_mirrored = _signed_sizes(owners, points, plane) < 0
        free.append(Cells(kind, owners.nodes[~is_mirrored][:, nodes]))
        free.append(turned_over(Cells(kind, owners.nodes[is_mirrored][:, nodes])))
    return by_kind(free)


def _key(corners: Indices) -> Indices:
    """The distinct corners of each side, sorted, and padded with -1 to four."""
    key = np.sort(np.pad(corners, ((0, 0), (0, 4 - corners.shape[1])), constant_values=-1))
    key[:, 1:][key[:, 1:] == key[:, :-1]] = -1
    return np.sort(key)


def _plane_normal(cells: tuple[Cells, ...], points: Floats) -> Floats:
    """That of the largest cell, if the cells are 2-D."""
    if DIMENSIONS[cells[0].kind] == 3:
        return np.zeros(3)
    areas = np.concatenate([area_vectors(points[corners_of(block)]) for block in cells])
    return unit_vectors(areas[np.linalg.norm(areas, axis=1).argmax()])


def _signed_sizes(block: Cells, points: Floats, plane: Floats) -> Floats:
    """In proportion to volume or area, and negative for a cell numbered in the mirrored sense."""
    corners = points[corners_of(block)] - points[block.nodes[:, :1]]
    if DIMENSIONS[block.kind] == 2:
        return area_vectors(corners) @ plane
    faces = (corners[:, nodes[: corner_count(kind)]] for kind, nodes in sides(block.kind))
    return np.sum([(area_vectors(f) * f.mean(axis=1)).sum(axis=1) for f in faces], axis=0)


def _shape(kind: str) -> Shape:
    return SHAPES.get(kind) or EDGE_SHAPES[kind]


def _tangents(block: Cells, points: Floats, places: Floats) -> list[Floats]:
    """(faces, places, 3) for each axis of the unit cell."""
    nodes = points[block.nodes] - points[block.nodes[:, :1]]
    return [_shape(block.kind).slopes(places, axis) @ nodes for axis in range(places.shape[1])]


def _normals(faces: list[Cells], points: Floats, plane: Floats) -> Floats:
    """The mean of the faces' own normals at each node."""
    totals = np.zeros_like(points)
    for block in faces:
        np.add.at(totals, block.nodes, _normals_at_nodes(block, points, plane))
    return unit_vectors(totals)


def _normals_at_nodes(block: Cells, points: Floats, plane: Floats) -> Floats:
    places = np.array(_shape(block.kind).nodes, float)
    # Slightly inside, where a collapsed corner has a normal too.
    first, *second = _tangents(block, points, places + 1e-6 * (places.mean(axis=0) - places))
    return unit_vectors(np.cross(first, second[0] if second else plane))


def _gauss_rule(corners: int, order: int) -> tuple[Floats, Floats]:
    """Places and weights in the unit edge, triangle or square."""
    from scipy.special import roots_sh_jacobi, roots_sh_legendre

    count = order // 2 + 1
    v, of_v = roots_sh_legendre(count)
    if corners == 2:
        return v[:, None], of_v
    # A triangle is a square with one side collapsed, and Jacobi's weight 1 - u is its Jacobian.
    u, of_u = roots_sh_jacobi(count, 2, 1) if corners == 3 else (v, of_v)
    u, v = np.repeat(u, count), np.tile(v, count)
    return np.column_stack([u, v * (1 - u) if corners == 3 else v]), np.outer(of_u, of_v).ravel()


def _quadrature(block: Cells, points: Floats, order: int) -> tuple[Floats, "csr_array"]:
    shape = _shape(block.kind)
    places, weights = _gauss_rule(shape.corners, order)
    first, *second = _tangents(block, points, places)
    stretch = np.linalg.norm(np.cross(first, second[0]) if second else first, axis=2)
    nodes = np.repeat(block.nodes, len(places), axis=0)
    values = np.tile(shape.weights(places), (len(block), 1))
    return (stretch * weights).ravel(), _sparse(nodes, values, len(points))


def _sparse(columns: Indices, values: Floats, width: int) -> "csr_array":
    """From the same number of entries for each row."""
    from scipy.sparse import csr_array

    starts = columns.shape[1] * np.arange(len(columns) + 1)
    return csr_array((values.ravel(), columns.flatten(), starts), (len(columns), width))
