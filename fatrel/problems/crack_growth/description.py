"""A crack-growth question in plain words."""

from collections.abc import Iterator

from fatrel.problems.crack_growth.keys import CrackGrowthKeys
from fatrel.problems.crack_growth.zones.from_field import FieldZones
from fatrel.problems.description import Description, LatentVariable, Statement, stated, table_name
from fatrel.problems.growth_description import growth_law_statements
from fatrel.problems.load_description import loading_statements
from fatrel.problems.problem import Problem

_TAILS = {"extrapolate": "goes on beyond its last row", "truncate": "ends at its last row"}


def description(
    question: CrackGrowthKeys, problem: Problem, zone_count: int
) -> Iterator[Description]:
    unit, material, anomalies = (
        problem.service.unit or "cycle",
        question.material,
        question.anomalies,
    )
    text = (
        "The part fails when a crack from any of its anomalies reaches the toughness "
        f"({material.toughness}). An anomaly is a circular crack from the first cycle on."
    )
    yield Statement("Failure", text, "failure.material.toughness")
    curve = table_name(anomalies.table)
    yield LatentVariable("anomaly", "the number, the place and the size of anomalies", given=curve)
    text = (
        f"They are rare, independent and spread evenly by volume. Their curve, {curve}, "
        f"{_TAILS[anomalies.tails]}, and none is smaller than its first."
    )
    yield stated(anomalies, "anomalies.tails", "Anomalies", text)
    yield from _zones(question, zone_count)
    if question.blocks or question.spectrum or question.history:
        yield from loading_statements(question, unit)
        yield Statement(
            "Loading", "Loads are multiples of each zone's stress. None retards another."
        )
    else:
        text = f"Each {unit} takes every zone once to its stress, at R = {material.stress_ratio}."
        yield stated(material, "material.stress_ratio", "Loading", text)
    yield from growth_law_statements(material)
    for key, what in ("stress_factor", "The stress"), ("rate_factor", "The growth rate"):
        factor = getattr(question, key)
        text = f"{what} is multiplied by {factor}, with one value for a part."
        yield stated(question, key, "Scatter", f"{what} has no factor." if factor == "1" else text)
    text = f"K {'rises' if question.near_surface else 'does not rise'} as a crack nears a surface."
    yield stated(question, "near_surface", "Stress intensity", text)
    text = "A crack keeps the stress of its origin."
    text = "A crack feels the stress around it." if question.stress_gradient else text
    yield stated(question, "stress_gradient", "Stress intensity", text)
    text = "There is none."
    if times := [f"{time:,.6g}" for time in dict.fromkeys(problem.inspected_at)]:
        when = ", ".join(times) if len(times) < 9 else f"{len(times)} times from {times[0]} on"
        text = f"It is planned at {when}. A part with a find is retired. Misses are independent."
    yield stated(question, "inspections", "Inspection", text, "none")
    text = f"The risk, averaged over the life, may be at most {question.target_risk:g} per {unit}."
    text += " That is the design target for rotors." * (
        "target_risk" not in question.model_fields_set
    )
    yield stated(question, "target_risk", "Target", text)


def _zones(question: CrackGrowthKeys, count: int) -> Iterator[Statement]:
    zones, text = (
        question.zones,
        f"The part's risk is the sum over {count:,} zone{'s' * (count > 1)}.",
    )
    if question.zone_properties:
        text += " Some have a material or anomalies of their own."
    if not isinstance(zones, FieldZones):
        yield Statement("Zones", text, "failure.zones")
    elif zones.zoning == "converged":
        text += " They are cut from the stress field, and a crack changes type as it grows."
        yield stated(zones, "zones.zoning", "Zones", text)
    else:
        text += f" They are bands of stress ({zones.band}), with a surface skin of {zones.skin}."
        yield stated(zones, "zones.zoning", "Zones", text)
