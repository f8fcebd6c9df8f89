"""Warnings of what makes a hot spot's life doubtful: the units, the mesh and the criterion."""

from collections.abc import Iterator

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.physics.multiaxial.counting import cycles_of
from fatrel.physics.multiaxial.criteria import DANG_VAN, Criterion
from fatrel.physics.multiaxial.critical_plane import damage_bounds
from fatrel.problems.field.assessment import FROBENIUS, NO_DAMAGE, Assessment, Pairs, tensor_sizes
from fatrel.problems.field.region import Region
from fatrel.problems.field.screening import Places
from fatrel.problems.field.spec import FieldKeys
from fatrel.problems.field.weakest_link import WeakestLink
from fatrel.structures.mesh.tensors import AS_MATRIX

# Narrower ranges would catch more slips, and warn of more real parts.
_STRESSES = (1.0, 5000.0)  # MPa
_EXTENTS = (5e-4, 20.0)  # m
_TURNING = 0.15  # shear on the principal planes of the largest state, as a share of it
_NEAR_SHEAR = 0.8  # the smaller extreme principal stress over the larger, where the sign is fickle
_MOSTLY_SHEAR = 1.5  # Tresca's stress over the largest principal one: 1 in tension, 2 in torsion
_SHARP = np.cos(np.radians(50))  # between the normals of two faces that meet in a groove
_TRACTION = 0.25  # of the stress, on a surface that should be free
_STEEP, _STEEP_ALL_ROUND, _SPIKE = 0.85, 0.45, 0.7  # a neighbour's stress over the hot spot's
_NOTABLE_SHARE = 0.1


def largest_state(assessment: Assessment, tensors: Floats) -> Floats:
    """The loads at which one place's tensor is largest, among cycles that occur."""
    loads = assessment.states.likely_loads
    return loads[:, tensor_sizes(loads.T @ tensors).argmax()]


def _von_mises(tensors: Floats) -> Floats:
    return np.sqrt(
        np.maximum(1.5 * tensors**2 @ FROBENIUS - 0.5 * tensors[..., :3].sum(-1) ** 2, 0)
    )


def about_units(
    keys: FieldKeys, region: Region, assessment: Assessment, node: int
) -> Iterator[str]:
    tensors = region.tensors[node]
    peak = abs(np.linalg.eigvalsh((largest_state(assessment, tensors) @ tensors)[AS_MATRIX])).max()
    if peak and not _STRESSES[0] <= peak <= _STRESSES[1]:
        yield (
            f"the hot spot's stress reaches {peak:.4g} MPa, which looks like a slip of units. "
            "Check 'stress_unit', and that 'applied' gives the load of each FE run."
        )
    if (
        region.field.points is not None
        and (keys.size_effect or keys.where)
        and not keys.length_unit
    ):
        extent = np.ptp(region.field.points, axis=0).max()
        if not _EXTENTS[0] <= extent <= _EXTENTS[1]:
            yield (
                f"the model is {extent:.4g} m across, which looks like a slip of units. Set "
                "'length_unit', on which 'where' and 'size_effect' depend."
            )


def about_mesh(region: Region, assessment: Assessment, pairs: Pairs, place: int) -> Iterator[str]:
    """A stress that rises without limit as the mesh is refined shows in one of three ways."""
    field, node = region.field, int(region.nodes[place])
    if not field.cells or field.points is None:
        return
    surface, loads = region.surface, largest_state(assessment, region.tensors[place])
    around = surface.neighbours(node)
    state = loads @ region.tensors[place]
    sizes = tensor_sizes(np.tensordot(loads, field.tensors[:, around], 1)) / (
        tensor_sizes(state) or 1
    )
    if not around.size or not state.any():
        return
    [normals] = surface.face_normals(np.array([node]))
    on_surface = sizes[surface.on_surface[around]]
    sign = ""
    if field.kind != "shell" and normals.size:
        tractions = np.linalg.norm(normals @ state[AS_MATRIX], axis=1) / (_von_mises(state) or 1)
        heights = (field.points[around] - field.points[node]) @ normals.T
        # In a groove, material stands above the plane of each face.
        is_above = heights.max(axis=0) > 0.3 * abs(heights).max(axis=0)
        grooved = normals[is_above]
        if grooved.size and (grooved @ grooved.T).min() < _SHARP:
            sign = "it lies in a sharp inner corner"
        elif (tractions.min() > _TRACTION and on_surface.min(initial=1) < _STEEP) or (
            tractions.max() > _TRACTION and np.median(sizes) < _STEEP_ALL_ROUND
        ):
            sign = "its stress peaks where the surface is held or loaded"
    if sizes.max() < _SPIKE:
        sign = f"the stress is {1 - sizes.max():.0%} lower at every node around it"
    if sign:
        yield (
            f"the hot spot, {region.label(node)}, looks like a singularity: {sign}. Its life would "
            "then fall as the mesh is refined. Model the radius, or leave out a constraint or a "
            "point load with 'where' or 'exclude'."
        )
        return
    left_out = np.append(node, around[~np.isin(around, region.nodes)])
    tensors = np.ascontiguousarray(field.tensors[:, left_out].transpose(1, 0, 2))
    own, *beyond = assessment.estimated(tensors, pairs)[0]
    if max(beyond, default=0) > 1.05 * own:
        yield (
            f"the hot spot, {region.label(node)}, is at the edge of what is left out, and the "
            "stress rises beyond it. Its life depends on where that edge is drawn."
        )


def about_scalar(
    name: str, region: Region, assessment: Assessment, worst: Places, by_planes: Places
) -> Iterator[str]:
    """Where a signed scalar misleads: at its own hot spot, or at that of `normal_stress`."""
    for node in dict.fromkeys([int(worst.nodes[0]), int(by_planes.nodes[0])]):
        tensors = region.tensors[node]
        principals, axes = np.linalg.eigh((largest_state(assessment, tensors) @ tensors)[AS_MATRIX])
        size = abs(principals).max()
        turned = axes.T @ tensors[:, AS_MATRIX] @ axes
        # Between two equal principal stresses, any axes are principal.
        shears = [
            turned[:, i, j]
            for i, j in ((0, 1), (1, 2), (0, 2))
            if principals[j] - principals[i] > 0.05 * size
        ]
        turning = max((abs(shear @ assessment.states.loads).max() for shear in shears), default=0)
        is_fickle = min(principals[2], -principals[0]) > _NEAR_SHEAR * size
        ratio = np.clip(by_planes.damages[0], 0, 1e30) / np.clip(worst.damages[0], NO_DAMAGE, 1e30)
        if turning > _TURNING * size:
            cause = "the principal directions turn"
        elif is_fickle and ratio > 1.25:
            cause = "the stress is nearly pure shear"
        elif ratio > 2 and node == by_planes.nodes[0]:
            cause = "a stress in another direction hides the cycles"
        else:
            continue
        with np.errstate(divide="ignore"):
            life = 1 / by_planes.damages[0]
        other = f", which gives {1 / ratio:.2g} times the life" * bool(1 / NO_DAMAGE > life > 0)
        yield (
            f"{cause} at {region.label(int(region.nodes[node]))}, so the cycles of {name} "
            "are not those of any plane. Use criterion: normal_stress"
            f"{other}; or findley or dang_van for a ductile metal."
        )
        return


def about_torsion(
    region: Region, assessment: Assessment, pairs: Pairs, worst: Places
) -> Iterator[str]:
    """A criterion of normal stress takes a metal to be as strong in torsion as in tension."""
    # With no hydrostatic term, this bound is the damage of 2/√3 times the von Mises amplitude.
    by_mises = damage_bounds(
        region.tensors,
        Criterion(DANG_VAN, 0.0),
        assessment.states_of(pairs),
        assessment.table.inflated(3**0.5 / 2),
    )
    rivals = np.flatnonzero(by_mises > max(1.25 * worst.damages[0], NO_DAMAGE))
    for node in int(worst.nodes[0]), *rivals[np.argsort(-by_mises[rivals])][:3].tolist():
        tensors = region.tensors[node]
        spans = (assessment.states.likely_loads.T - largest_state(assessment, tensors)) @ tensors
        low, _, high = np.linalg.eigvalsh(spans[tensor_sizes(spans).argmax()][AS_MATRIX])
        if high - low > _MOSTLY_SHEAR * max(high, -low):
            yield (
                f"{region.label(int(region.nodes[node]))} is highly stressed and mostly in shear, "
                "for which normal_stress can overstate the life of a ductile metal many times. Use "
                "findley, dang_van or signed_von_mises; or write criterion: normal_stress."
            )
            return


def about_shear_criterion(
    name: str, assessment: Assessment, tensors: Floats, plane: Floats
) -> Iterator[str]:
    """Under a steady tension, these criteria give damage to the smallest ripple."""
    cycles, _ = cycles_of(tensors[None], plane[None], assessment.criterion, assessment.states)
    amplitudes, terms, counts = cycles.copy()
    damages = counts * assessment.method.cycle_damages(
        amplitudes, terms, assessment.sample.material
    )
    with np.errstate(invalid="ignore"):
        share = damages[amplitudes < 0.2 * terms].sum() / damages.sum()
    if share > 3 * _NOTABLE_SHARE:
        yield (
            f"{share:.0%} of the hot spot's damage comes from cycles with almost no shear, which "
            f"{name} counts for their normal stress alone. The life then depends on how many "
            "ripples the loads have. Use normal_stress with a 'mean_stress' rule."
        )


def about_surface(link: WeakestLink, region: Region, assessment: Assessment) -> Iterator[str]:
    """Planes of symmetry and constraints count as surface, but carry a traction."""
    if link.specimens < 0.01:
        yield (
            f"the assessed surface is only {link.specimens:.2g} of the specimens' 'area', which "
            "looks like a slip of units. A bare number is in m^2."
        )
    if region.field.kind == "shell":
        return
    damages, tensors = link.damages(assessment.sample), link.screening.tensors
    if not 0 < damages.max() < np.inf:
        return
    states = np.tensordot(largest_state(assessment, tensors[damages.argmax()]), tensors, (0, 1))
    tractions = np.linalg.norm(states[:, AS_MATRIX] @ link.normals[..., None], axis=(1, 2))
    hazards = link.weights * (damages / damages.max()) ** link.exponent
    share = hazards[tractions > 2 * _TRACTION * _von_mises(states)].sum() / hazards.sum()
    if share > _NOTABLE_SHARE:
        yield (
            f"about {share:.0%} of the size effect comes from faces that carry a load, such as a "
            "plane of symmetry or a constraint. If they are no real surface, leave them out with "
            "'where' or 'exclude'."
        )
