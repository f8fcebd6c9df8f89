"""The question `crack_growth`: a rare anomaly somewhere in the part grows to fracture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fatrel.formula.graph import Node, call, named
from fatrel.inputs.errors import InputError, under
from fatrel.kernels.arrays import Floats
from fatrel.model.materials.crack_growth_law import K_UNIT
from fatrel.model.model import Model, Rows
from fatrel.physics.fracture.anomaly_path import Surroundings
from fatrel.physics.fracture.inspection import Inspections
from fatrel.physics.fracture.risk import CrackSites, FractureModel, Indices
from fatrel.problems.crack_growth import limits
from fatrel.problems.crack_growth.description import description
from fatrel.problems.crack_growth.flight import Flight, flight_of
from fatrel.problems.crack_growth.inspections import about_fitted_pods, inspection_plan
from fatrel.problems.crack_growth.keys import CrackGrowthKeys
from fatrel.problems.crack_growth.zone_groups import ZoneGroup, entry_of_zones
from fatrel.problems.crack_growth.zones.gradient import StressProfiles, stress_profiles
from fatrel.problems.crack_growth.zones.spec import build_zoning, has_stress_unit
from fatrel.problems.crack_growth.zones.zoning import Zoning
from fatrel.problems.description import Description
from fatrel.problems.problem import Problem

# The default target is a rotor's, per flight. Over many more cycles it would pass a large pf.
_LONGEST_ROTOR_LIFE = 1e6
# Triangles; a finer mesh gets no table `section`, to keep results small.
_MOST_SECTION_ROWS = 30_000
_NO_RISE = (
    "K does not rise as an embedded crack nears a surface, which understates the risk. "
    "'near_surface: true' adds that."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class AnomalyProblem(Problem):
    """A part fails when a crack from any of its rare anomalies grows to fracture.

    The part's risk is the sum over the sites of `anomalies` times the conditional pf.
    """

    zoning: Zoning
    groups: tuple[ZoneGroup, ...]
    inspections: Inspections
    anomalies: Floats  # the expected number at each site
    target_risk: float
    is_target_given: bool
    median_life: Node  # of a median anomaly at the most stressed site; the least of the groups'

    @property
    def indicative_outcome(self) -> Node:
        return self.median_life

    def has_target_at(self, cycles: float) -> bool:
        return self.is_target_given or cycles <= _LONGEST_ROTOR_LIFE

    @property
    def pf_of_target_risk(self) -> float | None:
        last = max(self.cycles)
        return self.target_risk * last if self.has_target_at(last) else None

    @property
    def inspected_at(self) -> tuple[float, ...]:
        return tuple(self.inspections.cycles.tolist())

    @cached_property
    def reported(self) -> dict[str, Node]:
        return {"life_of_median_anomaly": self.median_life}

    @property
    def kernel_factors(self) -> list[Node]:
        """Three for each group."""
        return [node for group in self.groups for node in group.kernel_factors]

    @property
    def has_section(self) -> bool:
        field = self.zoning.field
        return field is not None and field.triangles.shape[1] <= _MOST_SECTION_ROWS

    def tables(self) -> dict[str, Rows]:
        field = self.zoning.field
        if field is None or not self.has_section:
            return {}
        r, z = field.points[:, field.triangles]
        columns = np.vstack([r, z, field.stress.mean(axis=0)]).T.tolist()
        keys = "r1", "r2", "r3", "z1", "z2", "z3", "stress"
        rows = [
            {"element": at, **dict(zip(keys, row, strict=True)), "mirror": field.mirror}
            for at, row in enumerate(columns)
        ]
        return {"section": rows}

    def by_zone(self, of_sites: Floats) -> Floats:
        return np.bincount(self.zoning.zone, of_sites, len(self.zoning.names)).astype(float)


@dataclass(frozen=True, eq=False)
class _Part:
    """What all groups of zones share."""

    zoning: Zoning
    flight: Flight | None
    inspections: Inspections
    regimes: Indices  # of each zone
    surroundings: Surroundings | None

    @property
    def peak(self) -> float:
        return self.flight.peak if self.flight else 1.0

    def sites(self, members: slice | Indices, size_offsets: Floats) -> CrackSites:
        zoning = self.zoning
        stress = self.peak * np.maximum(zoning.stress[members], 0.0)
        surface_at, corner_at = zoning.surface_at[members], zoning.corner_at[members]
        with np.errstate(divide="ignore"):
            logs = np.log([stress, surface_at, corner_at])
        offsets = size_offsets[(surface_at == 0).astype(int) + (corner_at == 0)]
        regimes, profiles = self.regimes[zoning.zone[members]], np.arange(zoning.zone.size)[members]
        return CrackSites(logs[0], logs[1], logs[2], offsets, regimes, profiles)


class CrackGrowthQuestion(CrackGrowthKeys):
    """Fails when a crack from a material anomaly reaches the fracture toughness."""

    problem_types = (AnomalyProblem,)

    def build(self, model: Model) -> AnomalyProblem:
        """The problem of a zone-based probabilistic damage tolerance analysis.

        `zones` gives the sites' peak stresses in MPa and volumes in m³, `anomalies` their
        exceedance curve, and `material` the growth law and the toughness in MPa√m, unless
        `zone_properties` gives a zone its own. `blocks`, `spectrum` or `history` gives a flight's
        cycles, as multiples of those stresses. `near_surface` and `stress_gradient` let K feel the
        surface ahead and the field around a crack. `stress_factor` and `rate_factor` multiply the
        stress and da/dN, with one draw for a part. `inspections` retire the parts whose cracks they
        find. `target_risk` is in events per cycle. After Li, Liu, Yang, Zhou and Ding.

        Returns
        -------
        The problem, with the warnings of `limits`, of the zones and of the flight.
        """
        self.refuse(["on_nan"], "to crack growth")
        with under("zones"):
            zoning = build_zoning(self.zones, model)
        with under("inspections"):
            plan, regimes = inspection_plan(self.inspections, model, max(self.cycles), zoning.names)
        with under("zone_properties"):
            entries = entry_of_zones(self.zone_properties, zoning.names)[zoning.zone]
        flight = flight_of(self.loads(model, ""), model) if self._load_keys else None
        profiles = self._profiles(zoning, model)
        part = _Part(zoning, flight, plan, regimes, self._surroundings(profiles))
        notes, warnings = about_fitted_pods(self.inspections, model, zoning.names)
        groups, anomalies, conditional = [], np.empty(entries.size), np.empty(entries.size)
        for entry in range(-1, len(self.zone_properties)):
            members = np.flatnonzero(entries == entry) if self.zone_properties else slice(None)
            group, its_warnings = self._group(model, part, entry, members)
            if group.anomalies.size:
                groups.append(group)
                warnings += its_warnings
                anomalies[members] = group.anomalies
                conditional[members] = group.nominal_risk(model, group.sites, max(self.cycles))

        warnings += [*zoning.warnings, *limits.about_small_anomalies(conditional, anomalies)]
        if flight:
            warnings += flight.warnings
            notes += flight.notes
        if profiles:
            k_within, risk = part.peak * profiles.k_within, anomalies * conditional
            warnings += limits.about_outgrowing(k_within, tuple(groups), model, risk)
        if self.near_surface:
            warnings += limits.about_depths(zoning)
        elif "near_surface" not in self.model_fields_set:
            notes += [_NO_RISE] * bool(
                ((zoning.surface_at > 0) & (zoning.surface_at < np.inf)).any()
            )
        return AnomalyProblem(
            kind=self.kind,
            model=model,
            median_life=_median_life(groups),
            response={},
            cycles=self.cycles,
            zoning=zoning,
            groups=tuple(groups),
            inspections=plan,
            anomalies=anomalies,
            target_risk=self.target_risk,
            is_target_given="target_risk" in self.model_fields_set,
            details={
                "volume": named("volume", zoning.volume.sum()),
                "highest_stress": named("stress", part.peak * zoning.stress.max()),
                "expected_anomalies": named("count", anomalies.sum()),
            },
            warnings=tuple(dict.fromkeys(warnings)),
            notes=tuple(notes),
        )

    def description(self, problem: Problem) -> Iterator[Description]:
        assert isinstance(problem, AnomalyProblem)
        return description(self, problem, len(problem.zoning.names))

    def _profiles(self, zoning: Zoning, model: Model) -> StressProfiles | None:
        field, origins = zoning.field, zoning.origins
        if not self.stress_gradient:
            return None
        if field is None or origins is None:
            remedy = "Take the zones from a mesh or a step, with 'zoning: converged'."
            cause = "these zones do not say how the stress varies around a crack"
            raise InputError(cause, remedy, path=("stress_gradient",))
        key = ("stress profiles", field, origins.tobytes())
        return model.workspace.once(key, lambda: stress_profiles(zoning, field, origins))

    def _surroundings(self, profiles: StressProfiles | None) -> Surroundings | None:
        if profiles:
            return Surroundings(self.near_surface, profiles.log_radii, profiles.log_stresses)
        uniform = np.empty(0), np.empty((0, 0), np.float32)
        return Surroundings(True, *uniform) if self.near_surface else None

    def _group(
        self, model: Model, part: _Part, entry: int, members: slice | Indices
    ) -> tuple[ZoneGroup, list[str]]:
        """Of that entry of `zone_properties`, or with -1 of the other zones; and its warnings."""
        own = self.zone_properties[entry] if entry >= 0 else self
        material, anomalies = own.material or self.material, own.anomalies or self.anomalies
        path: tuple[str | int, ...] = ("zone_properties", entry) if entry >= 0 else ()
        with under(*(path if own.material else ()), "material"):
            growth, rate_scatter = material.curves(model), material.rate_scatter(model)
            toughness = model.positive("toughness", material.toughness, K_UNIT)
            density = material.number(model, "density", "kg/m^3") if material.density else None
            growth, warnings = part.flight.growth(material, model) if part.flight else (growth, [])
            strength = material.yield_strength
            yields_at = model.positive("yield_strength", strength, "MPa") if strength else None
        # The question's own curve has been read by now, so only this material can be at fault.
        with under(*path, "anomalies" if own.anomalies else "material"):
            curve = anomalies.curve(model, density)
        stress_factor = model.positive("stress_factor", self.stress_factor)
        rate_factor = model.positive("rate_factor", self.rate_factor) * rate_scatter
        zoning = part.zoning
        group = ZoneGroup(
            members=members,
            sites=part.sites(members, curve.offsets),
            anomalies=curve.per_volume * zoning.volume[members],
            physics=FractureModel(growth, curve.sizes, part.inspections),
            surroundings=part.surroundings,
            factors=(stress_factor, rate_factor, toughness),
        )
        if not (stress := part.peak * zoning.stress[members]).size:
            return group, []
        ratio = part.flight.lowest / part.peak if part.flight else material.ratio(model)
        warnings += material.warnings_of_units(model, has_stress_unit(self.zones, model))
        warnings += limits.about_density(density) + limits.about_reversal(ratio, stress)
        if yields_at is not None:
            limit, factor = model.at_means([yields_at, stress_factor])
            zone = zoning.names[zoning.zone[members][stress.argmax()]]
            warnings += limits.about_yield(limit, factor * stress, zone)
        return group, warnings


def _median_life(groups: Sequence[ZoneGroup]) -> Node:
    worst = [int(group.sites.log_stress.argmax()) for group in groups]

    def life(*rows: Floats) -> Floats:
        values, count = np.array(rows), len(rows[0])
        lives = [
            group.grow(np.full(count, site), factors, np.full(count, 0.5), 0.0, False)[0]
            for group, site, factors in zip(
                groups, worst, np.split(values, len(groups)), strict=True
            )
        ]
        return np.where(np.isnan(values).any(axis=0), np.nan, np.min(lives, axis=0))

    return named("life", call(life, [node for group in groups for node in group.kernel_factors])[0])
