"""The statistical size effect: the part survives only if every piece of its surface does.

A piece of area dA survives with the curve's probability to the power dA / A0, where A0 is the
area of the specimens. The part's life at each draw of the scatter follows from the integral of
that. It is kept as a factor on the life of the sites, whose logarithm is a polynomial in the draw.

References
----------
Weibull, "A statistical theory of the strength of materials".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from fatrel.formula.graph import Node, apply
from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats, Value
from fatrel.model.model import Model
from fatrel.parallel.executor import Executor
from fatrel.probability.scatter import SCATTER_FAMILIES
from fatrel.probability.systematic import systematic_sample
from fatrel.problems.field.assessment import NO_DAMAGE, Assessment, Sample
from fatrel.problems.field.damage_map import damage_map
from fatrel.problems.field.region import Region
from fatrel.problems.field.screening import Screening
from fatrel.problems.field.spec import SizeEffect

# Damage goes with a high power of the stress, so a coarse mesh needs many Gauss points on a face.
_GAUSS_POINTS, _MOST_ALONG_AN_EDGE = 200_000, 12
# The points that matter most, by the bound and then by the estimate; fewer for a long loading.
_ESTIMATED, _KEPT, _KEPT_IF_LONG = 12_000, 3000, 1000
_WORK = 1e7  # for the full counts of one probe
_DRAWS = (-8.0, 5.0)  # standard deviations of the scatter
_DEGREE = 11
_LARGE = 0.2  # m or m²: a bare number above it was meant in the unit of the model


@dataclass(frozen=True, eq=False)
class WeakestLink:
    """`weights` are the areas of the screening's places over that of the specimens.

    `exponent` is about that of the hazard in the damage.
    """

    screening: Screening
    weights: Floats
    normals: Floats
    family: str
    spread: Node
    draw: Node
    exponent: float
    specimens: float  # the assessed surface over that of one

    def damages(self, sample: Sample) -> Floats:
        return damage_map(self.screening, sample, _WORK, Executor()).damages

    def coefficients(self, damages: Floats, spread: float, log_sites: Floats) -> Floats:
        """Of ln (the part's life over the sites'), lowest power of the draw first."""
        is_damaged = damages > NO_DAMAGE
        if not (is_damaged.any() and np.isfinite(damages).all() and spread > 0):
            return np.full(_DEGREE + 1, np.nan)
        family = SCATTER_FAMILIES[self.family]
        draws = np.mean(_DRAWS) + np.ptp(_DRAWS) / 2 * np.cos(np.linspace(0, np.pi, 2 * _DEGREE))
        log_damages, weights = np.log(damages[is_damaged]), self.weights[is_damaged]
        lags = (log_damages - log_damages.max()) / spread
        # Points that are nearly alike go together. Then the worst one's Z is found for each draw.
        edges = 1e-12 - np.linspace(8, 0, 301) ** 2
        areas = np.histogram(lags, edges, weights=weights)[0]
        lags = np.histogram(lags, edges, weights=weights * lags)[0][areas > 0] / areas[areas > 0]
        low, high = np.full((2, draws.size), [[-80.0], [200.0]])
        for _ in range(36):
            middle = (low + high) / 2
            hazards = (
                -special.log_ndtr(-family.to_normal(middle[:, None] + lags)) @ areas[areas > 0]
            )
            is_over = hazards > -special.log_ndtr(-draws)
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        of_sites = special.logsumexp(self.exponent * log_sites) / self.exponent
        logs = spread * (high - family.from_normal(draws)) - log_damages.max() + of_sites
        return np.polynomial.polynomial.polyfit(draws / 4, logs, _DEGREE)

    def life(self, lives: Sequence[Node], coefficients: Sequence[Value]) -> Node:
        """The sites are joined smoothly, as the surface's integral has no kink between them."""
        least: Value = reduce(lambda a, b: apply(np.minimum, a, b), lives)
        joined: Value = least
        if len(lives) > 1:
            total = sum((least / life) ** self.exponent for life in lives)
            joined = np.where(np.isinf(np.log(least)), least, least * total ** (-1 / self.exponent))
        draw = apply(np.minimum, apply(np.maximum, self.draw, _DRAWS[0]), _DRAWS[1]) / 4
        logarithm = reduce(lambda total, term: total * draw + term, coefficients[::-1])
        return apply(np.multiply, joined, np.exp(logarithm))


def weakest_link(
    keys: SizeEffect,
    model: Model,
    region: Region,
    screening: Screening,
    scatter: tuple[str, Node, Node],
    pilots: Sequence[Sample],
    executor: Executor,
) -> WeakestLink:
    """With the points of the surface that matter in any of the `pilots`."""
    family, spread, draw = scatter
    [usual] = model.at_means([spread])
    if not usual > 0:
        raise InputError("'size_effect' needs scatter, and there is none", "Remove it.")
    exponent = (1 if family == "weibull" else 1.5) / usual
    tensors, areas, normals = _gauss_points(region)
    areas *= (
        keys.copies
        * _thickness(keys, model, region)
        / _fixed(model, region, "area", keys.area, "m^2")
    )
    specimens = float(areas.sum())
    last = _KEPT if screening.pairs.few is screening.pairs.many else _KEPT_IF_LONG
    for most, flattening in ((_ESTIMATED, 0.5), (last, 0.8)):
        if areas.size > most:
            part = screening.of(tensors)

            def shares(at: int, part: Screening = part, is_rough: bool = most > _KEPT) -> Floats:
                assessment = Assessment(part.method, pilots[at])
                if is_rough:
                    return part.bounds(assessment, 1.0)
                return assessment.estimated(part.tensors, part.pairs.few)[0]

            sizes = np.zeros(areas.size)
            for damages in executor.map(shares, len(pilots)):
                hazards = (damages / (damages.max() or 1)) ** min(flattening * exponent, 12)
                sizes += hazards / ((hazards @ areas) or 1)
            order = np.argsort(sizes, kind="stable")
            kept, chances = systematic_sample((sizes + 1e-300) * areas, order, most)
            tensors, areas, normals = tensors[kept], areas[kept] / chances, normals[kept]
    softness = float(np.clip(exponent, 1, 4))
    return WeakestLink(
        screening.of(tensors), areas, normals, family, spread, draw, softness, specimens
    )


def _fixed(model: Model, region: Region, key: str, text: str, unit: str) -> float:
    value = model.fixed(key, model.positive(key, text, unit))
    if value >= _LARGE and not model.has_unit(text) and region.field.length_scale != 1:
        cause = f"'{key}' has no unit, and so is {value:g} {unit}, whatever 'length_unit' is"
        remedy = f"Write its unit, as in {value:g} {unit.replace('m', 'mm')}."
        raise InputError(cause, remedy, path=(key,))
    return value


def _thickness(keys: SizeEffect, model: Model, region: Region) -> float:
    if region.field.kind != "plane":
        keys.refuse(["thickness"], f"to a {region.field.kind} model")
        return 1.0
    if keys.thickness is None:
        remedy = "Add it, as in thickness: 5 mm. For a body of revolution, set axisymmetric: true."
        raise InputError("a plane model needs 'thickness' for the area of its edges", remedy)
    return _fixed(model, region, "thickness", keys.thickness, "m")


def _gauss_points(region: Region) -> tuple[Floats, Floats, Floats]:
    """The tensors, the areas and the normals on the assessed part of the surface."""
    field, surface = region.field, region.surface
    faces = max(sum(map(len, surface.faces)), 1)
    along = (_GAUSS_POINTS / faces) ** (0.5 if field.kind in ("solid", "shell") else 1)
    order = 2 * int(np.clip(along, 2, _MOST_ALONG_AN_EDGE)) - 1
    areas, matrix = surface.quadrature(order)
    assert field.points is not None
    reads = abs(matrix)
    is_kept = region.holds_at(_snapped(matrix @ field.points, field.points))
    is_kept &= (reads @ ~region.in_sets == 0) & (reads @ ~region.excluded > 0)
    if not is_kept.any():
        raise InputError("no face of the surface is left to integrate over", "Leave out less.")
    matrix = matrix[is_kept]
    tensors = np.stack([matrix @ case for case in field.tensors], axis=1)
    return tensors, areas[is_kept], surface.gauss_normals(order)[is_kept]


def _snapped(points: Floats, nodes: Floats) -> Floats:
    """Rounding must not move a point off the face x = 10, which `x < 10` is to leave out."""
    for axis in range(3):
        known = np.unique(nodes[:, axis])
        near = 1e-12 * abs(nodes).max()
        nearest = known[np.minimum(np.searchsorted(known, points[:, axis] - near), known.size - 1)]
        points[:, axis] = np.where(abs(nearest - points[:, axis]) <= near, nearest, points[:, axis])
    return points
