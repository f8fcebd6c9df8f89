"""Builds the problem of a question that has a `field`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from typing import ClassVar

import numpy as np

from fatrel.formula.graph import Node, apply, as_node, named, variables_of
from fatrel.formula.program import compile_graph
from fatrel.inputs.errors import InputError, under
from fatrel.model.model import Model, Rows, needs_a_run
from fatrel.parallel.executor import Executor, command_executor
from fatrel.physics.multiaxial import criteria
from fatrel.problems.field import checks
from fatrel.problems.field.assessment import Assessment, Method, Sample, tensor_sizes
from fatrel.problems.field.governing import GoverningPlaces
from fatrel.problems.field.hot_spots import HotSpots
from fatrel.problems.field.life_law import LifeLaw
from fatrel.problems.field.pairs import condensed
from fatrel.problems.field.probes import Probes
from fatrel.problems.field.region import Region, read_region
from fatrel.problems.field.screening import Places, Screening
from fatrel.problems.field.spec import FieldKeys, FindleyKeys, ShearCriterionKeys
from fatrel.problems.field.superposition import ChannelReader, Superposition
from fatrel.problems.field.weakest_link import WeakestLink, weakest_link
from fatrel.problems.problem import LifeMap, ScalarProblem

_KINDS = {
    "normal_stress": criteria.NORMAL_STRESS,
    "findley": criteria.FINDLEY,
    "dang_van": criteria.DANG_VAN,
    "signed_von_mises": criteria.SIGNED_VON_MISES,
    "max_principal": criteria.MAX_PRINCIPAL,
}
_TORSION_RATIO = 0.6  # usual for steels, and between those of Tresca and of cast iron
_USUAL_SAMPLES = 8
_LISTED, _LISTED_WORK = 20, 4e8  # rows of `hot_spots`, and the work for their rivals' planes
_WARN_ERROR, _WARN_BIAS = 0.05, 0.015  # of the damage


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldProblem(ScalarProblem):
    """The life is that of the worst place, or that of the whole surface as a weakest link."""

    qualifier: ClassVar[str] = " with a field"

    hot_spots: HotSpots
    site_lives: tuple[Node, ...]
    site_tables: Mapping[str, Rows]

    def tables(self) -> dict[str, Rows]:
        return {"hot_spots": self.hot_spots.rows(self, self.site_lives), **self.site_tables}

    def life_map(self, executor: Executor) -> LifeMap:
        return self.hot_spots.life_map(executor)


def field_problem(
    keys: FieldKeys,
    channels: ChannelReader,
    superposition: Superposition,
    law: LifeLaw,
    levels: Sequence[float],
) -> FieldProblem:
    """Screens the model at once, on the command's workers. Errors have paths below `failure`."""
    model, executor = channels.model, command_executor()
    with under("field"):
        region, warnings = read_region(keys, model)
        sensitivity, notes = _sensitivity(keys, model)
        if needs_a_run([*superposition.nodes, *law.material, sensitivity]):
            cause = "with a field, the loads and the material cannot come from a program or a table"
            raise InputError(cause, "Give them as variables or formulas.")
    method = Method(
        superposition=superposition,
        kind=_KINDS[keys.criterion.name],
        law=compile_graph([law.damage], [*law.cycle, *law.material]),
        with_memory=law.with_memory,
        largest=tensor_sizes(region.tensors).max(axis=0),
    )
    probes = Probes(model, method, law, sensitivity)
    usual = [s for s in probes.samples(probes.usual(_USUAL_SAMPLES)) if s.is_valid]
    [at_means] = probes.samples(probes.means)
    if not at_means.is_valid:
        cause = "a load or a constant of the material has no value at the variables' means"
        raise InputError(cause, "Check their formulas.", path=("field",))
    method = method.scaled_to(region.tensors, usual)
    scatter = _scatter(keys, law)
    probes.hold_scale_factors(method, scatter[1:2] if scatter else ())
    screening = _screening(method, region, usual)
    worst = screening.worst(at_means, _LISTED, _LISTED_WORK)
    link: WeakestLink | None = None
    if keys.size_effect and scatter:
        pilots = [at_means, *(s for s in probes.samples(probes.axes()) if s.is_valid)]
        with under("field", "size_effect"):
            link = weakest_link(
                keys.size_effect, model, region, screening, scatter, pilots, executor
            )
    places = GoverningPlaces(screening, law, probes, levels, executor, link)
    places.find(worst)
    warnings += _warnings(keys, region, places, usual, worst)
    hot_spots = HotSpots(region, screening, at_means, worst, places, model.at_means([law.limit])[0])
    problem = _joined(places, hot_spots)
    return replace(
        problem,
        response=channels.response,
        details={**hot_spots.details, **problem.details},
        warnings=(*dict.fromkeys(channels.warnings), *warnings, *problem.warnings),
        notes=(
            *problem.notes,
            *dict.fromkeys(channels.notes),
            *notes,
            *_notes(keys, region, places),
        ),
    ).substituted(places.replacements())


def _screening(method: Method, region: Region, usual: Sequence[Sample]) -> Screening:
    pairs = condensed(region.tensors, [Assessment(method, sample) for sample in usual])
    return Screening(method, region.tensors, pairs)


def _sensitivity(keys: FieldKeys, model: Model) -> tuple[Node, list[str]]:
    """Findley's k or Dang Van's α."""
    criterion = keys.criterion
    if not isinstance(criterion, ShearCriterionKeys):
        return as_node(0), []
    key, of_ratio = "alpha", criteria.dang_van_alpha
    if isinstance(criterion, FindleyKeys):
        key, of_ratio = "k", criteria.findley_k
    with under("criterion"):
        if given := getattr(criterion, key):
            return model.checked(key, given, lambda k: 0 <= k <= 2, "from 0 to 2"), []
        rule = "from 0.5 to 0.95: the limit in torsion over that in bending"
        formula = criterion.torsion_ratio or repr(_TORSION_RATIO)
        ratio = model.checked("torsion_ratio", formula, lambda r: 0.5 <= r <= 0.95, rule)
    note = (
        f"With no 'torsion_ratio' or '{key}', the fatigue limit in torsion is taken as "
        f"{_TORSION_RATIO} of that in bending."
    )
    held = apply(np.minimum, apply(np.maximum, ratio, 0.5), 0.95)
    return as_node(of_ratio(held)), [note] * (criterion.torsion_ratio is None)


def _scatter(keys: FieldKeys, law: LifeLaw) -> tuple[str, Node, Node] | None:
    """That of the size effect, if there is one."""
    if not keys.size_effect:
        return None
    with under("field", "size_effect"):
        if law.scatter is None:
            cause = "'size_effect' comes from the scatter of life, and the curve has none"
            raise InputError(cause, "Add 'scatter', or remove 'size_effect'.")
        if set(variables_of(law.scatter[1:2])) & set(law.cycle):
            cause = "'size_effect' needs a scatter that is the same at every stress"
            raise InputError(cause, "Give the scatter at the hot spot's stress, as a number.")
    return law.scatter


def _joined(places: GoverningPlaces, hot_spots: HotSpots) -> FieldProblem:
    """The first site, which is the worst at the means, speaks for all."""
    problems, of_part = [site.problem for site in places.sites], places.life_of_part()
    lives, first = [each.outcome for each in problems], problems[0]
    life, assumptions = named("life", of_part(lives)), []
    if theirs := [each.assumptions[0] for each in problems if each.assumptions]:
        others = [
            each.assumptions[0].other if each.assumptions else each.outcome for each in problems
        ]
        triggers = [each.trigger for each in theirs if each.trigger is not None]
        trigger = reduce(lambda a, b: apply(np.maximum, a, b), triggers)
        assumptions = [replace(theirs[0], taken=life, other=of_part(others), trigger=trigger)]
    shared = {each.name: getattr(first, each.name) for each in fields(ScalarProblem)}
    shared |= {"outcome": life, "assumptions": tuple(assumptions), "log_damages": ()}
    shared["effort"] = sum(each.effort for each in problems)
    return FieldProblem(
        **shared,
        hot_spots=hot_spots,
        site_lives=tuple(lives),
        site_tables=first.tables(),
    )


def _warnings(
    keys: FieldKeys, region: Region, places: GoverningPlaces, usual: Sequence[Sample], worst: Places
) -> list[str]:
    method, name, node = places.screening.method, keys.criterion.name, int(worst.nodes[0])
    assessment = Assessment(method, usual[0])
    found = [*checks.about_units(keys, region, assessment, node)]
    if not worst.damages[0] > 0 and not places.probes.dimension:
        found.append("no load varies, so there is no fatigue damage.")
    found += checks.about_mesh(region, assessment, places.screening.pairs.many, node)
    if keys.counts_shear:
        found += checks.about_shear_criterion(
            name, assessment, region.tensors[node], worst.planes[0, 0]
        )
    elif name != "normal_stress":
        on_planes = _screening(replace(method, kind=criteria.NORMAL_STRESS), region, usual[:1])
        found += checks.about_scalar(
            name, region, assessment, worst, on_planes.worst(usual[0], 1, 0)
        )
    elif "criterion" not in keys.model_fields_set:
        found += checks.about_torsion(region, assessment, places.screening.pairs.many, worst)
    if places.link:
        found += checks.about_surface(places.link, region, assessment)
    if places.error > _WARN_ERROR or abs(places.bias) > _WARN_BIAS:
        found.append(
            f"a sample's life is interpolated between {places.count} analyses of the whole model, "
            f"and the last of them differed from that by {places.error:.1%}, and by "
            f"{places.bias:+.1%} on average. The interval of pf leaves this out. Fewer random "
            "loads, or a curve with no jump, would lower it."
        )
    return found


def _notes(keys: FieldKeys, region: Region, places: GoverningPlaces) -> list[str]:
    total, nodes = len(region.field.numbers), len({site.node for site in places.sites})
    assessed = f"{region.nodes.size:,} of the " * (region.nodes.size < total) or "All "
    text = f"{assessed}{total:,} nodes are assessed, by {keys.criterion.name}."
    if places.count > 1:
        can = "One can" if nodes == 1 else f"{nodes} can"
        text += f" {can} govern, by {places.count} analyses across the random inputs"
        text += f"; lives between those are within about {max(places.error, 0.001):.1%}."
    if not places.link:
        return [text, "The worst place decides, with no size effect."]
    return [
        text,
        f"The part's life is that of a weakest link, over {places.link.specimens:.3g} times the "
        "specimens' surface. A hot spot's own life leaves that out.",
    ]
