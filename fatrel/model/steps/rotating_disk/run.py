"""One run of the disk's FE model, and the check of its mesh."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.model.point_function import PointFunction
from fatrel.model.steps.nodal import NodalSection
from fatrel.structures.disk.assembly import assemble
from fatrel.structures.disk.mesh import mesh_pair
from fatrel.structures.disk.model import Conditions, Disk, State
from fatrel.structures.disk.profile import Profile
from fatrel.structures.disk.system import Indices

_AT_SITE = ("hoop", "radial", "axial", "von_mises", "temperature")
_LARGEST = ("hoop", "von_mises", "temperature")
_MOST_CHANGE = 0.01  # at second order, the error that remains is a third of the change
_NEGLIGIBLE = 1e-3  # MPa or K
_MOST_STRAIN = 0.05  # an elastic strain beyond any metal's, which points to a wrong unit


@dataclass(frozen=True)
class Layout:
    """All that the matrices depend on."""

    profile: Profile
    size: float
    held: tuple[str, ...]
    wetted: tuple[str, ...]

    def disks(self) -> list[Disk]:
        """On a mesh of twice the size, then on the mesh itself."""
        meshes = mesh_pair(self.profile, self.size)
        return [assemble(self.profile, mesh, self.held, self.wetted) for mesh in meshes]


@dataclass(frozen=True, eq=False)
class DiskRun(PointFunction):
    """From the values of `Conditions` to those of `output_names`."""

    layout: Layout
    disk: Disk
    sites: tuple[tuple[float, float], ...]

    @cached_property
    def key(self) -> str:
        described = repr((self.layout, self.disk.elements.shape, self.sites))
        return f"rotating_disk {hashlib.sha256(described.encode()).hexdigest()}"

    @property
    def output_count(self) -> int:
        return len(_AT_SITE) * len(self.sites) + len(_LARGEST) + 1

    def __call__(self, point: Floats) -> Floats:
        given = Conditions(*point.tolist())
        if not given.physical:
            return np.full(self.output_count, np.nan)
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return self._outputs(self.disk.solve(given), given)
        except np.linalg.LinAlgError:  # nu within rounding of 0.5, or films that pass no heat
            return np.full(self.output_count, np.nan)

    def section(self, given: Conditions) -> NodalSection:
        """Each element is given by its corners."""
        disk, state = self.disk, self.disk.solve(given)
        values = {name: getattr(state, name) for name in _AT_SITE}
        return NodalSection(disk.nodes, disk.elements[:3].astype(np.int64), disk.mirrored, values)

    def _outputs(self, state: State, given: Conditions) -> Floats:
        sites = [State(*(row[nodes] @ weights for row in state)) for nodes, weights in self._probes]
        values = [getattr(site, name) for site in sites for name in _AT_SITE]
        values += [getattr(state, name).max() for name in _LARGEST]
        return np.array([*values, given.density * self.disk.volume])

    @cached_property
    def _probes(self) -> list[tuple[Indices, Floats]]:
        return [self.disk.probe(*site) for site in self.sites]


def output_names(sites: Iterable[str]) -> list[str]:
    at_sites = [f"{site}.{name}" for site in sites for name in _AT_SITE]
    return [*at_sites, *(f"max_{name}" for name in _LARGEST), "mass"]


def warnings_for(
    coarse: DiskRun, fine: DiskRun, given: Conditions, names: list[str]
) -> tuple[str, ...]:
    """Warnings about the solution under the conditions `given`."""
    before, after = (dict(zip(names, run(np.array(given)), strict=True)) for run in (coarse, fine))
    found = []
    if moved := _unsettled(before, after):
        found.append(
            f"the mesh has not converged: from a mesh of twice the size, {', '.join(moved)}. "
            f"Give a 'mesh_size' below {1e3 * fine.layout.size:.3g} mm. At a sharp inner corner "
            "stress never converges: read a site clear of it, with a 'kt'."
        )
    if not (strain := after["max_von_mises"] / given.E) <= _MOST_STRAIN:
        found.append(
            f"the elastic strain reaches {strain:.3g}, which no metal bears. Check the units: "
            "a bare length is in m, E in MPa, density in kg/m^3 and speed in rpm."
        )
    return tuple(found)


def _unsettled(before: dict[str, float], after: dict[str, float]) -> list[str]:
    """A site's stresses are judged against its von Mises stress, since some of them are zero."""
    moved = []
    for name, value in after.items():
        site, _, quantity = name.rpartition(".")
        scale = abs(value)
        if site and quantity != "temperature":
            scale = max(scale, after[f"{site}.von_mises"], 0.1 * after["max_von_mises"])
        if abs(value - before[name]) > _MOST_CHANGE * scale + _NEGLIGIBLE:
            moved.append(f"{name} moves from {before[name]:.4g} to {value:.4g}")
    return moved
