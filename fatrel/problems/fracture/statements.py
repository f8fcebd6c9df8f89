"""A fracture question in plain words."""

from collections.abc import Iterator

from fatrel.model.materials.geometry import Geometry
from fatrel.problems.description import (
    Description,
    LatentVariable,
    Statement,
    as_written,
    given_keys,
    stated,
)
from fatrel.problems.fracture.inspections import Inspection
from fatrel.problems.fracture.keys import FractureKeys
from fatrel.problems.growth_description import growth_law_statements
from fatrel.problems.load_description import loading_statements
from fatrel.problems.problem import Problem

_SHAPES = {
    "custom": "A crack with the case's own geometry factor",
    "centre": "A through crack at the centre of a plate",
    "edge": "A through crack at the edge of a strip",
    "compact": "The crack of a compact specimen",
    "surface": "A semi-elliptical surface crack",
    "corner": "A quarter-elliptical corner crack",
    "embedded": "An elliptical crack at mid-thickness",
    "hole_through": "A through crack at an open hole",
    "hole_corner": "A corner crack at an open hole",
}
_PART_THROUGH = ("surface", "corner", "embedded", "hole_corner")
_LISTED_INSPECTIONS = 8


def description(question: FractureKeys, problem: Problem) -> Iterator[Description]:
    unit, geometry = problem.service.unit or "cycle", question.geometry
    text = (
        f"{_SHAPES[geometry.shape]} ({given_keys(geometry, 'shape')}) is there from the start "
        f"({given_keys(question.initial)}). The mechanics are linear elastic. A size with no unit "
        "is in m."
    )
    yield Statement("Crack", text, "failure.geometry")
    yield from _conventions(geometry)
    yield _failure(question)
    yield from loading_statements(question, unit)
    text = "The load is a uniform tension."
    if question.section is not None:
        text = f"The stress per unit of load is {_profile(question.section)}."
    yield stated(question, "section", "Section stress", text, "{tension: 1}")
    text = "There is none."
    if question.residual is not None:
        text = f"It is {_profile(question.residual)}, and does not relax."
    yield stated(question, "residual", "Residual stress", text)
    yield from growth_law_statements(question.material)
    verb, taken = ("does not count", "closed") if question.closes else ("counts", "open")
    text = f"The part of a cycle below K = 0 {verb} in ΔK."
    yield stated(question, "compression", "Compression", text, taken)
    text = f"There is none: growth is averaged over one {unit}, whatever the order of its loads."
    if keys := question.retardation:
        text = (
            "An overload slows growth, by the generalised Willenborg model, with a shut-off ratio "
            f"of {keys.shutoff_ratio} and a constraint of {keys.constraint}."
        )
    yield stated(question, "retardation", "Retardation", text)
    if question.peak:
        text = f"The largest load of each {unit} is {question.peak}. It can break the part."
        yield Statement("Peak load", text, "failure.peak")
        yield LatentVariable("peak", "when a peak load breaks the part", varies="per_cycle")
    yield from _inspections(question.inspections)


def _profile(given: object) -> str:
    if isinstance(given, dict) and any(isinstance(each, list | tuple) for each in given.values()):
        return "given by a table in the case"
    return as_written(given)


def _conventions(geometry: Geometry) -> Iterator[Statement]:
    if geometry.shape.startswith("hole"):
        text = (
            "The hole has one crack." if geometry.cracks == 1 else "The hole has two equal cracks."
        )
        yield stated(geometry, "geometry.cracks", "Crack", text)
    if geometry.shape == "hole_corner" and geometry.cracks == 1:
        text = "Shah's factor turns the K of two cracks into that of one."
        text = text if geometry.one_crack == "shah" else "K follows Bowie's fit for one crack."
        yield stated(geometry, "geometry.one_crack", "Stress intensity", text)
    if geometry.shape in _PART_THROUGH:
        depth, length = geometry.angles
        text = f"Each tip grows by its own K, which is read at {depth:g}° and {length:g}°."
        yield stated(geometry, "geometry.angles", "Stress intensity", text)
        text = f"The range of K at the surface is multiplied by {geometry.surface_factor}."
        yield stated(geometry, "geometry.surface_factor", "Stress intensity", text)


def _failure(question: FractureKeys) -> Statement:
    material, critical = question.material, question.critical
    can_yield = question.geometry.shape not in ("custom", "compact")
    ways = [f"the crack reaches its critical size ({given_keys(critical)})"] if critical else []
    ways += [f"K reaches the toughness ({material.toughness})"] * bool(material.toughness)
    if material.yield_strength and can_yield:
        ways.append(f"the net section yields ({material.yield_strength})")
    ways += ["the crack has crossed 95% of the width"] * bool(question.geometry.width)
    text = f"The part fails when {', or '.join(ways)}."
    text += " Fracture by K is not checked." * (not material.toughness)
    text += " Yield of the net section is not checked." * (
        not (material.yield_strength and can_yield)
    )
    return Statement("Failure", text, "failure.material")


def _inspections(inspections: tuple[Inspection, ...]) -> Iterator[Description]:
    for at, each in enumerate(inspections[:_LISTED_INSPECTIONS]):
        when = "at " + ", ".join(each.at)
        if each.result:
            found = "nothing" if isinstance(each.result, str) else given_keys(each.result)
            text = f"One was done {when}, and found {found}. Every result is conditional on that."
        else:
            when = "wherever the target would be exceeded" if each.at == ("target",) else when
            fate = f"repaired ({given_keys(each.repair)})" if each.repair else "retired"
            text = f"It is planned {when}. A part in which a crack is found is {fate}."
        yield Statement("Inspection", text, f"failure.inspections[{at}]")
    if (more := len(inspections) - _LISTED_INSPECTIONS) > 0:
        yield Statement("Inspection", f"The case lists {more} more.", "failure.inspections")
    if any(not each.result for each in inspections):
        yield Statement("Inspection", "Given the crack's size, misses are independent.")
        yield LatentVariable("detection", "whether an inspection finds the crack", "uniform")
