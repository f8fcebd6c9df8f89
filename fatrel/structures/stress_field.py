"""The stress tensors of some load cases at the nodes of one FE model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatrel.inputs.errors import InputError
from fatrel.inputs.files import Files, Reading
from fatrel.kernels.arrays import Floats
from fatrel.structures.mesh import units
from fatrel.structures.mesh.model import DIMENSIONS, Cells, Indices, Kind, Mesh
from fatrel.structures.mesh.nodal_stress import NodalStress, read_nodal_stress
from fatrel.structures.mesh.read import Results
from fatrel.structures.mesh.tensors import AS_MATRIX
from fatrel.structures.mesh.topology import by_kind

_SAME_PLACE = 2e-5  # of the largest coordinate: result files often hold six digits
_NOTABLE = 0.05  # of the peak stress
_ONE_MESH = "Solve all the load cases on one mesh, and export them in the same way."


@dataclass(frozen=True, eq=False)
class StressField:
    """A shell's top and bottom are separate nodes of one number, in the sets top and bottom.

    An axisymmetric section has its radius along x.
    """

    points: Floats | None  # (nodes, 3) in m; None for a table without coordinates
    numbers: Indices  # the file's own node numbers, from 0 where it has none
    tensors: Floats  # (cases, nodes, 6) in MPa: xx, yy, zz, xy, yz, zx; finite
    cells: tuple[Cells, ...]  # in VTK's node order; empty for a table
    kind: Kind
    sets: Mapping[str, Indices]  # named node and element sets, as node indices
    length_scale: float  # m per unit of the file's coordinates
    warnings: tuple[str, ...]


class CaseOf(NamedTuple):
    file: str
    step: int | str | None  # a number or "last"; needed if the file has several
    stress: str | None  # needed if the file has several tensors


def read_stress_field(
    files: Files,
    cases: Sequence[CaseOf],
    stress_unit: str | None,
    length_unit: str | None,
    axisymmetric: bool | None = None,
) -> StressField:
    """Read the load cases of one model from FE results or tables.

    Parameters
    ----------
    files, cases
        The case's files, and where each load case stands in them.
    stress_unit, length_unit
        Those of the files. By default the ones that they declare, or else MPa and m.
    axisymmetric
        Whether a flat mesh is the section of a body of revolution, if its file does not say.

    Raises
    ------
    InputError
        With the path ("loads", i, "file", "step" or "stress"), or the name of another argument.
    """
    results, read, lengths = Results(files, "step"), [], []
    for index, case in enumerate(cases):
        with _about_load(index):
            read.append(read_nodal_stress(results, *case, stress_unit))
            lengths.append(units.length_unit(read[-1].mesh, length_unit))
            _require_one_mesh(
                cases[0], read[0], case, read[-1], lengths[-1].scale / lengths[0].scale
            )
    mesh, has_stress = read[0].mesh, ~np.isnan(read[0].tensors[:, 0])
    cells, cut = _whole_cells(mesh, has_stress)
    tensors = np.array([each.tensors[has_stress] for each in read])
    points = mesh.points[has_stress] * lengths[0].scale
    kind, doubts = _kind(mesh, cells, points, tensors, axisymmetric)
    if kind == "shell" and not read[0].has_both_sides:
        doubts.append(
            "its shells have one stress at a node, so the other side is not assessed. Export both "
            "sides, as two tensors with names such as S_top and S_bottom. From CalculiX, one is "
            "the mid-surface, with no bending at all: solve with OUTPUT=3D"
        )
    warnings = [
        f"'{case.file}': {warning}"
        for case, each, length in zip(cases, read, lengths, strict=True)
        for warning in (*each.warnings, *length.warnings)
    ]
    warnings += [f"'{cases[0].file}': {warning}" for warning in (*cut, *doubts)]
    new_index = np.cumsum(has_stress) - 1
    field = StressField(
        points=points if np.isfinite(points).all() else None,
        numbers=np.asarray(mesh.node_numbers)[has_stress],
        tensors=tensors,
        cells=tuple(Cells(block.kind, new_index[block.nodes]) for block in cells),
        kind=kind,
        sets={name: new_index[nodes[has_stress[nodes]]] for name, nodes in mesh.sets.items()},
        length_scale=lengths[0].scale,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    _record(files, cases[0].file, field, lengths[0].given)
    return field


@contextmanager
def _about_load(index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.path[:1] not in (("stress_unit",), ("length_unit",)):
            error.path = ("loads", index, *(error.path or ("file",)))
        raise


def _require_one_mesh(
    first_case: CaseOf, first: NodalStress, case: CaseOf, other: NodalStress, scale: float
) -> None:
    def size(mesh: Mesh) -> str:
        return f"{len(mesh.points):,} nodes and {mesh.rows('cells'):,} cells"

    def refusal(finding: str) -> InputError:
        cause = f"this load case of '{case.file}' is not on the mesh of the first, in "
        return InputError(f"{cause}'{first_case.file}': {finding}", _ONE_MESH)

    if size(other.mesh) != size(first.mesh):
        raise refusal(f"it has {size(other.mesh)}, not {size(first.mesh)}")
    numbers, expected = np.asarray(other.mesh.node_numbers), np.asarray(first.mesh.node_numbers)
    if (differs := numbers != expected).any():
        at = differs.argmax()
        raise refusal(f"it has node {numbers[at]} in place of node {expected[at]}")
    near = _SAME_PLACE * np.nanmax(np.abs(first.mesh.points), initial=0)
    if (moved := (np.abs(other.mesh.points * scale - first.mesh.points) > near).any(axis=1)).any():
        here, there = (
            ", ".join(f"{x:.6g}" for x in each.mesh.points[moved.argmax()])
            for each in (other, first)
        )
        raise refusal(f"its node {numbers[moved.argmax()]} is at ({here}), not ({there})")
    has_stress, had_stress = (~np.isnan(each.tensors[:, 0]) for each in (other, first))
    if (differs := has_stress != had_stress).any():
        raise refusal(f"only one of them has a stress at node {numbers[differs.argmax()]}")


def _whole_cells(mesh: Mesh, has_stress: NDArray[np.bool_]) -> tuple[list[Cells], list[str]]:
    """Those with a stress at every node."""
    cells = by_kind(Cells(b.kind, b.nodes[has_stress[b.nodes].all(axis=1)]) for b in mesh.cells)
    lost, total, what = mesh.rows("cells") - sum(map(len, cells)), mesh.rows("cells"), "cells"
    if not mesh.cells:
        lost, total, what = int((~has_stress).sum()), len(has_stress), "nodes"
    warning = f"{lost:,} of its {total:,} {what} lack a stress and are left out"
    return cells, [warning + ". The cut counts as free surface" * bool(cells)] * bool(lost)


def _kind(
    mesh: Mesh, cells: list[Cells], points: Floats, tensors: Floats, axisymmetric: bool | None
) -> tuple[Kind, list[str]]:
    if not cells:
        return "table", []
    kind: Kind | None = "solid" if DIMENSIONS[cells[0].kind] == 3 else mesh.kind
    if kind and axisymmetric not in (None, kind == "axisymmetric"):
        cause = f"the model has {kind} elements"
        raise InputError(cause, "Remove 'axisymmetric'.", path=("axisymmetric",))
    if kind == "solid":
        return kind, []
    near = _SAME_PLACE * np.abs(points).max()
    is_section = points[:, 0].min() > -near and np.ptp(points[:, 1:], axis=0).min() <= near
    if axisymmetric and not is_section:
        cause = "the mesh is not a section in the xy or xz plane, at x ≥ 0"
        raise InputError(cause, "Export it with the radius along x.", path=("axisymmetric",))
    doubts: list[str] = []
    if axisymmetric:
        kind = "axisymmetric"
    elif kind is None:
        kind, has_normal_stress = _plane_or_shell(points, tensors, near)
        if kind == "plane" and has_normal_stress and is_section and axisymmetric is None:
            doubts.append(
                "it is taken as a plane model, but has a stress normal to its plane. "
                "Set 'axisymmetric' to true or false"
            )
    return kind, doubts


def _plane_or_shell(points: Floats, tensors: Floats, near: float) -> tuple[Kind, bool]:
    """Plane if it is flat and has no transverse shear. And whether it has a normal stress."""
    offsets = points - points.mean(axis=0)
    normal = np.linalg.eigh(offsets.T @ offsets).eigenvectors[:, 0]
    tractions = tensors[..., AS_MATRIX] @ normal
    normal_stress = tractions @ normal
    notable = _NOTABLE * np.abs(tensors).max()
    has_shear = np.abs(tractions - normal_stress[..., None] * normal).max() > notable
    is_plane = np.abs(offsets @ normal).max() <= near and not has_shear
    return "plane" if is_plane else "shell", bool(np.abs(normal_stress).max() > notable)


def _record(files: Files, name: str, field: StressField, unit: str | None) -> None:
    if field.points is not None:
        for axis, values in zip("xyz", field.points.T, strict=True):
            ends = float(values.min()), float(values.max())
            files.record(name, axis, Reading(len(values), unit, "m", *ends))
    if field.cells:
        files.record(name, f"{field.kind} cells", Reading(sum(map(len, field.cells)), None, None))
