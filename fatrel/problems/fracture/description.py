"""A crack's growth at the variables' means, and the ranges in which its inputs hold."""

from typing import Any

import numpy as np

from fatrel.formula.graph import Node, ancestors, as_node, shared_inputs, variable
from fatrel.formula.program import compile_graph
from fatrel.formula.tables import Polyline
from fatrel.kernels.arrays import Value
from fatrel.model.fitted_step import fitted_step
from fatrel.model.materials.crack_growth_law import CrackGrowthLaw, Tabulated
from fatrel.model.model import Model, needs_a_run
from fatrel.physics.fracture import growth_record as record
from fatrel.problems.fracture.checks import steps_of
from fatrel.problems.fracture.crack import Crack
from fatrel.problems.fracture.equations import CrackedPart
from fatrel.problems.fracture.fronts import Front
from fatrel.problems.fracture.integration import Growth

_SHOWN_STEP = 0.06
_NEAR = 1.1  # a factor beyond a law's data that is no extrapolation to speak of


def limits_of(
    front: Front, part: CrackedPart, material: CrackGrowthLaw, model: Model, a: Node, c: Node
) -> dict[str, Value]:
    """Those of the front, of any table of stress, and of the growth law's data."""
    limits, depth = front.limits(a, c), a if front.has_depth and front.shape != "hole_corner" else c
    for field in filter(None, (part.section, part.residual)):
        for node in ancestors([as_node(field.profile(depth))]) if field.profile else ():
            if isinstance(line := node.detail, Polyline) and getattr(front, "wall", None) is None:
                limits[f"{line.source}, up to {line.x[-1]:g}"] = node.arguments[0] - line.x[-1]
    if isinstance(material, Tabulated):
        tested = material.points(model)[0]
    elif source := getattr(material, "source", None):
        tested = fitted_step(model, source, ["paris"]).law.levels
    else:
        return limits
    delta_k = abs(part.intensities(front, a, c)[0][0]) * (part.loads[0] - part.loads[1])
    low, high = float(tested.min()), float(tested.max())
    text = f"the growth law's data, ΔK from {low:.3g} to {high:.3g} MPa√m"
    return limits | {text: np.maximum(low / _NEAR - delta_k, delta_k - high * _NEAR)}


def described(
    crack: Crack, fronts: list[Front], part: CrackedPart, model: Model
) -> tuple[list[dict[str, Any]], dict[str, float]]:
    """Rows of the table `stress_intensity`, and the values that `fatrel check` shows."""
    inputs = [*crack.initial, as_node(np.inf), *crack.parameters]
    if needs_a_run(inputs):
        return [], {}
    with np.errstate(all="ignore"):
        track = Growth(crack.phases, min(crack.step, _SHOWN_STEP)).track(
            np.array(model.at_means(inputs))[:, None]
        )
    (steps, phases), rows = steps_of(track, 0), list[dict[str, Any]]()
    a, c = variable("a"), variable("c")
    [toughness] = [None] if part.toughness is None else model.at_means([part.toughness])
    for phase, front in enumerate(fronts):
        nodes = [as_node(part.highest(*tip)) for tip in part.intensities(front, a, c)]
        shared, own = shared_inputs(nodes, [a, c]), steps[phases == phase]
        sizes = np.exp(own[:, [record.LOG_A, record.LOG_C]].T)
        values = np.outer(model.at_means(shared), np.ones(len(own)))
        found = compile_graph(nodes, [a, c, *shared]).evaluate(np.vstack([sizes, values]))
        rows += [
            {"cycles": cycles, "a": size[0], "c": size[1] if fronts[0].has_depth else None}
            | {
                "k_max_a": k[0] if front is fronts[0] else None,
                "k_max_c": k[-1] if fronts[0].has_depth else None,
            }
            | {"toughness": toughness}
            for cycles, size, k in zip(
                own[:, record.CYCLES].tolist(), sizes.T.tolist(), found.T.tolist(), strict=True
            )
            if cycles < 1e20
        ]
    details = {"crack.life": float(track.lives[0])}
    for end, row in (("first", rows[0]), ("last", rows[-1])) if rows else ():
        details |= {
            f"crack.{end}_{key}": row[key]
            for key in ("a", "c", "k_max_a", "k_max_c")
            if row[key] is not None
        }
    return rows, details
