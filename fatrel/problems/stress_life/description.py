"""A stress-life question in plain words."""

from collections.abc import Iterator

from fatrel.inputs.spec import choose
from fatrel.model.fitted_step import fitted_step
from fatrel.model.materials.sn_curve import SnCurve
from fatrel.model.materials.standards.curve import DesignCurve
from fatrel.model.materials.standards.registry import STANDARDS
from fatrel.problems.description import (
    Description,
    LatentVariable,
    Source,
    Statement,
    given_keys,
    stated,
    table_name,
)
from fatrel.problems.field_description import field_statements
from fatrel.problems.load_description import loading_statements, miner_statement
from fatrel.problems.problem import Problem
from fatrel.problems.stress_life.keys import StressLifeKeys

_RULES = {
    "goodman": "Goodman's line",
    "gerber": "Gerber's parabola",
    "soderberg": "Soderberg's line",
    "morrow": "Morrow's line",
    "fkm": "The FKM guideline's rule",
    "swt": "The rule of Smith, Watson and Topper",
    "walker": "Walker's rule",
}


def description(question: StressLifeKeys, problem: Problem) -> Iterator[Description]:
    sn, design = question.sn, _design_curve(question.sn)
    yield from loading_statements(question, problem.service.unit or "cycle")
    if question.field:
        yield from field_statements(question.field)
    yield Statement("S-N curve", _curve(sn, design), "failure.sn")
    if design:
        slopes = " and ".join(f"{slope:g}" for slope in design.slopes)
        yield Source("standard", design.name, "failure.sn.standard", f"S-N curve; slope {slopes}")
        yield from _thickness(sn, design)
    yield from _scatter(question, design, problem)
    rule = question.mean_stress
    yield stated(question, "mean_stress", "Mean stress", _mean_stress(question), rule.rule)
    yield miner_statement(question, question.miner)


def _design_curve(sn: SnCurve) -> DesignCurve | None:
    if sn.standard is None:
        return None
    return STANDARDS[choose(sn.standard, STANDARDS, "standard")](str(sn.detail), sn.environment)


def _curve(sn: SnCurve, design: DesignCurve | None) -> str:
    of = f"the stress {sn.stress}"
    if design:
        end = (
            f"below {design.cutoff:.4g} MPa do no damage" if design.cutoff else "of any size count"
        )
        return f"It is the median curve of {design.name}, in terms of {of}. Ranges {end}."
    if sn.source:
        return f"It is the fit '{sn.source}', in terms of {of}, and goes on beyond the tests."
    if sn.table is not None:
        return (
            f"The median life is that of {table_name(sn.table)}, in terms of {of}. It is straight "
            "between the rows on log axes, and its end slopes go on beyond them."
        )
    return f"The median life is {sn.median}, where 'stress' is {of}."


def _thickness(sn: SnCurve, design: DesignCurve) -> Iterator[Statement]:
    reference = f"{1000 * design.reference_thickness:g} mm"
    if sn.thickness is not None:
        exponent = sn.thickness_exponent or f"{design.thickness_exponent:g}"
        text = (
            f"It is {sn.thickness}. Above {reference}, the stress is raised by the ratio to the "
            f"power {exponent}."
        )
        yield stated(sn, "sn.thickness_exponent", "Thickness", text, exponent)
    elif design.thickness_exponent:
        text = f"It is taken as at most {reference}, so there is no thickness correction."
        yield stated(sn, "sn.thickness", "Thickness", text)


def _scatter(
    question: StressLifeKeys, design: DesignCurve | None, problem: Problem
) -> Iterator[Description]:
    sn = question.sn
    if sn.scatter:
        dist, given = sn.scatter.dist, given_keys(sn.scatter, "dist")
    elif design:
        dist, given = "lognormal", f"log10_std: {design.log10_std:g}, from the standard"
    elif sn.source:
        dist = fitted_step(problem.model, sn.source, ("basquin", "fatigue_limit")).law.scatter
        given = f"{sn.source}.sigma, from the fit"
    else:
        text = "There is none: every part has the curve's life."
        yield stated(sn, "sn.scatter", "S-N scatter", text)
        return
    yield LatentVariable("sn.scatter", "the scatter of life about the S-N curve", dist, given)
    text = f"Life is {dist} about the curve ({given})."
    if len(question.blocks) < 2 or question.field:
        yield Statement(
            "S-N scatter", f"{text} It is drawn once for the part.", "failure.sn.scatter"
        )
    elif question.shares_scatter:
        text += " It is drawn once for the part, and shared by all the blocks."
        yield stated(sn, "sn.dependence", "S-N scatter", text, "full")
    else:
        text += " Each block draws it anew, so it partly averages out over the blocks."
        yield stated(sn, "sn.dependence", "S-N scatter", text)


def _mean_stress(question: StressLifeKeys) -> str:
    rule, constants = question.mean_stress.rule, given_keys(question.mean_stress, "rule")
    if question.field and question.field.counts_shear:
        return "The criterion allows for it by itself."
    if rule != "none":
        return (
            f"{_RULES.get(rule, rule)}{f' ({constants})' * bool(constants)} turns each cycle into "
            "a fully reversed one."
        )
    if question.sn.standard:
        return "It is not corrected for, as the standard's curves allow for a high tensile mean."
    return "It is ignored: only the size of a cycle counts."
