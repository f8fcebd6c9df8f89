"""Which arrays of a file hold the stress tensor, and in which order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fatrel.inputs.errors import InputError, suggest
from fatrel.inputs.tables.header import read_heading
from fatrel.kernels.arrays import Floats
from fatrel.structures.mesh.components import ASYMMETRY, NEGLIGIBLE, axes_in, declared_names, plain
from fatrel.structures.mesh.model import DIMENSIONS, Array, Mesh

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")
AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
FROM_MATRIX = (0, 1, 2, 0, 1, 2), (0, 1, 2, 1, 2, 0)
_COLUMN = {name: i for i, each in enumerate(COMPONENTS) for name in (each, each[::-1])}
_IN_PLANE = {0, 1, 3}
_MOST_LISTED = 16
_TOP, _BOTTOM = "top|upper|spos", "bottom|bot|lower|sneg"
_SIDE = re.compile(rf"(?i)[\W_]*(?:({_TOP})|{_BOTTOM})\W*$|^(?:({_TOP})|{_BOTTOM})[\W_]+")
_COMPONENT = re.compile(r"(?i)(.*?)[\W_]*([xyz]{2}|[123]{2}|[xyz])(?:[\W_]*(stress|strain|\w*Pa))?")
_STRAIN = re.compile(r"strain|^(e|le|pe|ee|me|ne|ie|the|ep[a-z]*|ε)$|epsi|defo")
_STRESS = re.compile(r"^s$|stress|^si[ge]|σ|cauchy|sigm")


@dataclass(frozen=True)
class Tensor:
    """One array of several components, or one array for each of the `columns`."""

    name: str
    arrays: tuple[str, ...]
    columns: tuple[int, ...] = ()
    side: str | None = None  # top or bottom, of a shell


def find_stress(mesh: Mesh, wanted: str | None, file: str) -> list[Tensor]:
    """The stress, or that of a shell's top and of its bottom. An error has the path `stress`."""
    arrays = mesh.named(wanted)
    if arrays and _is_tensor(arrays[0], mesh):
        return [Tensor(arrays[0].name, (arrays[0].name,), side=_side(arrays[0].name)[1])]
    found = _tensors(mesh)
    if wanted is None:
        fitting = [name for name in found if not _STRAIN.search(plain(name))]
    else:
        fitting = [name for name in found if plain(name) == plain(wanted)]
    if len(fitting) == 1:
        return found[fitting[0]]
    if wanted is None and fitting:
        cause = f"'{file}' holds several tensors"
        remedy = f"Set 'stress' to one of: {', '.join(fitting)}."
    elif wanted is not None and found:
        cause, remedy = f"'{file}' has no stress tensor '{wanted}'", suggest(wanted, found)
    else:
        cause = f"'{file}' has no stress tensor. It holds {_contents(mesh)}"
        remedy = "Export all the components of the stress: xx, yy, zz, xy, yz and zx."
        if file.lower().endswith((".frd", ".inp")):
            remedy = "Ask CalculiX for S under *EL FILE, and name the .frd file that it writes."
    raise InputError(cause, remedy, path=("stress",))


def is_named_like_stress(name: str) -> bool:
    return _STRESS.search(plain(read_heading(_side(name)[0]).name)) is not None


def component_in(name: str) -> tuple[str, int] | None:
    """The tensor and the column that a name such as S11, S.S12, SX or tau_xy stands for."""
    rest, side = _side(read_heading(name).name)
    if not (found := _COMPONENT.fullmatch(rest)):
        return None
    stem = re.sub(r"(?i)[\W_]*(normal|shear)[\W_]*", "", found[1]) or found[3] or "S"
    stem = re.sub(r"^(\w+)[.\-]\1$", r"\1", stem)
    stem = {"tau": "sigma", "τ": "σ"}.get(stem.lower(), stem)
    axes = found[2].lower().translate(str.maketrans("123", "xyz"))
    return f"{stem}_{side}" if side else stem, _COLUMN[(axes * 2)[:2]]


def six_columns(array: Array, values: Floats) -> tuple[Floats, tuple[str, ...]]:
    """The components of one array in the order of `COMPONENTS`, and any doubt about it."""
    if names := declared_names(array):
        columns = _columns(names)
        return spread(values[:, list(columns.values())], list(columns)), ()
    peaks = np.nanmax(np.abs(values), axis=0, initial=0)
    is_used = peaks > NEGLIGIBLE * peaks.max()

    def refusal(finding: str) -> InputError:
        cause = f"'{array.name}' does not name its {len(peaks)} components, and {finding}"
        return InputError(cause, "Export it with names, such as XX and XY.", path=("stress",))

    if len(peaks) == 9:
        upper, lower = values[:, [0, 4, 8, 1, 5, 2]], values[:, [0, 4, 8, 3, 7, 6]]
        if np.nanmax(np.abs(upper - lower), initial=0) > ASYMMETRY * peaks.max():
            raise refusal("they are not a symmetric 3×3 tensor")
        return (upper + lower) / 2, ()
    if len(peaks) == 4:
        if is_used[1:].any() and np.array_equal(values[:, 1], values[:, 2], equal_nan=True):
            raise refusal("they could be xx, yy, zz, xy or xx, xy, yx, yy")
        return spread(values, range(4)), ()
    order, text, is_open = [0, 1, 2, 3, 4, 5], "xx, yy, zz, xy, yz, xz", is_used[4:].any()
    if array.is_upper_triangle:
        order, text, is_open = [0, 3, 5, 1, 4, 2], "xx, xy, xz, yy, yz, zz", is_used[1:].any()
    doubt = (
        f"'{array.name}' does not name its components, and is read as {text}. Programs differ in "
        "that order: export it with names, or as nine components"
    )
    return values[:, order], (doubt,) * bool(is_open)


def spread(values: Floats, columns: Sequence[int]) -> Floats:
    """Six components from some. The others are zero, in rows that have any."""
    tensors = np.zeros((len(values), 6))
    tensors[:, columns] = values
    tensors[np.isnan(values).all(axis=1)] = np.nan
    return tensors


def _side(name: str) -> tuple[str, str | None]:
    """The name without a shell's side, and the side."""
    if not (found := _SIDE.search(name)):
        return name, None
    return _SIDE.sub("", name), "top" if found[1] or found[2] else "bottom"


def _columns(names: Sequence[str]) -> dict[int, int]:
    """For each component that is named, the first column that holds it."""
    named = [(_COLUMN[axes], i) for i, name in enumerate(names) if (axes := axes_in(name))]
    return dict(reversed(named))


def _is_solid(mesh: Mesh) -> bool:
    return any(len(block) and DIMENSIONS.get(block.kind) == 3 for block in mesh.cells)


def _is_whole(columns: set[int], mesh: Mesh) -> bool:
    """A 2-D model may leave out what is zero in it."""
    is_planar = columns - {2} in (_IN_PLANE, _IN_PLANE | {4, 5})
    return len(columns) == 6 or (is_planar and not _is_solid(mesh))


def _is_tensor(array: Array, mesh: Mesh) -> bool:
    if names := declared_names(array):
        return _is_whole(set(_columns(names)), mesh)
    width = len(array.components) or array.load().shape[1]
    return width in (6, 9) or (width == 4 and not _is_solid(mesh))


def _tensors(mesh: Mesh) -> dict[str, list[Tensor]]:
    found: dict[str, Tensor] = {}
    groups: dict[str, dict[int, str]] = {}
    for name, array in {array.name: array for array in mesh.arrays}.items():
        if len(array.components) < 2 and (component := component_in(name)):
            groups.setdefault(component[0], {}).setdefault(component[1], name)
        # An array that cannot be read must not stand in the way of the others.
        with suppress(ValueError):
            if _is_tensor(array, mesh):
                found[name] = Tensor(name, (name,), side=_side(name)[1])
    for name, group in groups.items():
        if _is_whole(set(group), mesh):
            found.setdefault(name, Tensor(name, (*group.values(),), (*group,), _side(name)[1]))
    by_side = {_side(name): tensor for name, tensor in found.items()}
    tensors = {}
    for (stem, _), tensor in by_side.items():
        pair = [by_side[key] for key in ((stem, "top"), (stem, "bottom")) if key in by_side]
        if len(pair) == 2 and not _is_solid(mesh):
            tensors[stem] = pair
        else:
            tensors[tensor.name] = [tensor]
    return tensors


def _contents(mesh: Mesh) -> str:
    def described(array: Array) -> str:
        names = declared_names(array)
        return array.name + f" ({', '.join(names)})" * (len(names) > 1)

    names = list(dict.fromkeys(map(described, mesh.arrays)))
    listed = ", ".join(names[:_MOST_LISTED]) + ", ..." * (len(names) > _MOST_LISTED)
    return listed or f"{len(mesh.points):,} nodes, {mesh.rows('cells'):,} cells and no results"
