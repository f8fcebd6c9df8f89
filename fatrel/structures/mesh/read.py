"""One array of a result file, at one step, with its mesh."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from fatrel.inputs.errors import InputError, suggest
from fatrel.inputs.files import Files
from fatrel.inputs.lazy import LazyTable
from fatrel.kernels.arrays import Floats
from fatrel.structures.mesh.model import Array, Mesh, Step
from fatrel.structures.mesh.pieces import without_ghosts
from fatrel.structures.mesh.source import Source

LAST = "last"
_MOST_LISTED = 8
_XDMF = ".xdmf", ".xmf"
_FORMATS = "fatrel.structures.mesh.formats"
# These formats hold one mesh, with an array for each step.
_MESH_READERS = LazyTable[Callable[[Source], Mesh]](
    _FORMATS,
    {
        ".vtk": "vtk_legacy:read",
        ".msh": "gmsh:read",
        **dict.fromkeys((".med", ".rmed"), "med:read"),
        **dict.fromkeys((".e", ".exo", ".ex2"), "exodus:read"),
    },
)
_STEP_READERS = LazyTable[Callable[[Source], list[Step]]](
    _FORMATS,
    {
        **dict.fromkeys((".vtu", ".pvtu", ".vtm", ".pvd"), "vtk_xml:read"),
        **dict.fromkeys(_XDMF, "xdmf:read"),
        **dict.fromkeys((".dat", ".tec"), "tecplot:read"),
        ".frd": "frd:read",
        ".rst": "rst:read",
    },
)


@dataclass(frozen=True, eq=False)
class MeshValues:
    mesh: Mesh
    array: Array
    values: Floats  # (rows, components), with NaN where the file gives no value
    step: str | None  # such as "2 (time 0.5)", if the file has several


def read_values(
    files: Files, name: str, array: str | None, time_step: int | str | None = None
) -> MeshValues:
    """Read an array from all the pieces of a result file.

    Parameters
    ----------
    files, name
        The case's files, and the name of this one. Those that it refers to are hashed too.
    array
        The name of the array.
    time_step
        Counted from 1, or "last". Needed if the array has several steps.

    Raises
    ------
    InputError
        With the path `stress` or `time_step`, or with none if the file itself is at fault.
    """
    return Results(files).values(name, array, time_step)


@dataclass(frozen=True, eq=False)
class Results:
    """Reads several arrays or steps, and opens each file once."""

    files: Files
    step_key: str = "time_step"  # what the case calls the step
    _opened: dict[tuple[str, str | None], list[Step]] = field(default_factory=dict)

    def mesh(self, name: str, array: str | None, step: int | str | None) -> Mesh:
        """With the arrays of that step, or of all steps if they share one mesh."""
        source = Source(self.files, name, array)
        with source.blamed():
            return self._at_step(source, step)[0]

    def values(self, name: str, array: str | None, step: int | str | None) -> MeshValues:
        """See `read_values`."""
        source = Source(self.files, name, array)
        with source.blamed():
            mesh, label = self._at_step(source, step)
            arrays = mesh.named(array)
            if not arrays:
                raise _no_such_array(array, mesh)
            labels = _labels([(None, each.time) for each in arrays])
            if label is None and step is not None:
                index = self._choose(labels, step, f"'{array}'")
                label = list(labels.values())[index] if len(labels) > 1 else None
                return MeshValues(mesh, arrays[index], mesh.values(arrays[index]), label)
            values = mesh.values(arrays[0])
            others = map(mesh.values, arrays[1:])
            if all(np.array_equal(values, other, equal_nan=True) for other in others):
                return MeshValues(mesh, arrays[0], values, label)
            if label is None:
                raise self._step_needed(labels, f"'{array}'")
            cause = f"holds '{array}' {len(arrays)} times in step {label}"
            raise source.error(cause, "Export each step once.")

    def _at_step(self, source: Source, wanted: int | str | None) -> tuple[Mesh, str | None]:
        suffix = Path(source.name).suffix.lower()
        is_by_array = suffix in _XDMF or suffix == ".avs"
        key = source.name, source.array if is_by_array else None
        if key not in self._opened:
            self._opened[key] = [replace(s, load=_once(s.load)) for s in _steps(source, suffix)]
        steps = self._opened[key]
        if len(steps) == 1 and (wanted is None or steps[0].number is None):
            return steps[0].load(), None
        labels = _labels([(step.number, step.time) for step in steps])
        for number, step in zip(list(labels), steps, strict=True):
            labels[number] += f" ({step.name})" * bool(step.name)
            if isinstance(wanted, str) and step.name.lower() == wanted.lower():
                wanted = number
        index = self._choose(labels, wanted, f"'{source.name}'")
        return steps[index].load(), list(labels.values())[index]

    def _choose(self, labels: dict[int, str], wanted: int | str | None, what: str) -> int:
        if wanted is None:
            raise self._step_needed(labels, what)
        if wanted == LAST:
            return len(labels) - 1
        if not str(wanted).isdecimal() or int(wanted) not in labels:
            cause = f"{what} has no step {wanted}"
            raise InputError(cause, f"Choose from: {_listed(labels)}.", path=(self.step_key,))
        return list(labels).index(int(wanted))

    def _step_needed(self, labels: dict[int, str], what: str) -> InputError:
        cause = f"{what} has {len(labels):,} steps: {_listed(labels)}"
        remedy = f"Add '{self.step_key}' with the number of the one to use, from 1, or '{LAST}'."
        return InputError(cause, remedy, path=(self.step_key,))


def _once(load: Callable[[], Mesh]) -> Callable[[], Mesh]:
    return cache(lambda: without_ghosts(load()))


def _steps(source: Source, suffix: str) -> list[Step]:
    if suffix in _STEP_READERS:
        return _STEP_READERS[suffix](source)
    if suffix in _MESH_READERS:
        return [Step(partial(_MESH_READERS[suffix], source))]
    from fatrel.structures.mesh.formats import others, stress_table

    if suffix in stress_table.SUFFIXES:
        return stress_table.read(source)
    return [Step(partial(others.read, source))]


def _labels(steps: Sequence[tuple[int | None, float | None]]) -> dict[int, str]:
    """By number, from each step's own number and time."""
    times = {place if own is None else own: time for place, (own, time) in enumerate(steps, 1)}
    return {n: f"{n}" if time is None else f"{n} (time {time:g})" for n, time in times.items()}


def _listed(by_number: dict[int, str]) -> str:
    labels = list(by_number.values())
    if len(labels) > _MOST_LISTED:
        labels[_MOST_LISTED - 2 : -1] = ["..."]
    return ", ".join(labels)


def _no_such_array(name: str | None, mesh: Mesh) -> InputError:
    cause = f"the mesh has no array '{name}'" if name else "'stress' must name the stress array"
    remedy = suggest(name or "", dict.fromkeys(array.name for array in mesh.arrays))
    remedy = remedy or "Export it with the stress as point or cell data."
    return InputError(cause, remedy, path=("stress",))
