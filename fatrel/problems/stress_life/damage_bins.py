"""The tables `sn_curve` and `damage_bins`: where on the S-N curve the damage is done."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fatrel.formula.graph import Node, as_node, substitute, variable
from fatrel.formula.program import Program, compile_graph
from fatrel.kernels.arrays import Floats
from fatrel.model.loads.cycles import Load
from fatrel.model.model import Model, Rows, needs_a_run
from fatrel.probability.scatter import SCATTER_FAMILIES
from fatrel.problems.stress_life.miner_terms import MinerSum

_CHUNK = 1 << 16  # cycles at a time, so that a long history needs no more memory
_MOST_BINS = 24
_CURVE_POINTS = 160
_LOWEST, _DECADES, _PER_DECADE = -8, 20, 500  # the fine grid of stresses that cycles are sorted on
_FURTHER = np.geomspace(1, 10, 25)
_NEGLIGIBLE = 1e-3  # of the damage
_BAND = 1.959964  # standard deviations to each side, for 95% of the parts


class _UnknownLoadsError(Exception):
    """The stresses come from a run of the author's code."""


def sn_tables(
    total: MinerSum,
    loads: Sequence[Load],
    measure: str,
    last_level: float,
    stand_ins: Mapping[Node, Node],
) -> dict[str, Rows]:
    """At the variables' means. A stress is the equivalent fully reversed amplitude or range."""
    per_amplitude = 2.0 if measure == "range" else 1.0
    try:
        with np.errstate(all="ignore"):
            cycles = _cycles(total, loads, stand_ins)
            if len(loads) <= _MOST_BINS and all(load.cycles.counts.size == 1 for load in loads):
                names, (stress, counts, damages) = (
                    [load.name for load in loads],
                    np.hstack([*cycles]),
                )
                bins = np.array([stress, stress, stress, counts, damages])
            else:
                names, bins = [], _binned(_on_fine_grid(cycles), last_level)
            is_shown = (bins[2] > 0) & np.isfinite(bins[2]) & (bins[3] > 0)
            if not is_shown.any():
                return {}
            stresses, cycles_in_life = bins[1, is_shown], bins[3].sum() * last_level
            # Upwards, the curve goes on to the strength at that many cycles, to show the margin.
            above = _curve(total, stresses.max() * _FURTHER, stand_ins)
            strength = above[0, above[1] > cycles_in_life].max(initial=0.0)
            ends = stresses.min() / 1.5, max(2 * stresses.max(), 1.3 * strength)
            curve = _curve(total, np.geomspace(*ends, _CURVE_POINTS), stand_ins)
            shares = bins[4] / bins[4].sum()
    except _UnknownLoadsError:
        return {}
    bins[:3] *= per_amplitude
    curve[0] *= per_amplitude
    keys = "stress_low", "stress_high", "stress", "count", "damage"
    labels = {"measure": measure, "unit": total.unit or None}
    return {
        "sn_curve": [
            dict(zip(("stress", "life", "life_low", "life_high"), row, strict=True)) | labels
            for row in curve.T.tolist()
        ],
        "damage_bins": [
            {"load": names[at] if names else None}
            | dict(zip(keys, bins[:, at].tolist(), strict=True))
            | {"share": shares[at]}
            for at in np.flatnonzero(bins[3] > 0)
        ],
    }


def _at_means(
    model: Model, outputs: Sequence[Any], inputs: Sequence[Node], stand_ins: Mapping[Node, Node]
) -> Program:
    """From `inputs` to `outputs`, with all else at the means."""
    nodes = substitute([as_node(each) for each in outputs], stand_ins)
    if needs_a_run(nodes):
        raise _UnknownLoadsError
    return compile_graph(model.held_at_means(nodes, inputs), inputs)


def _cycles(
    total: MinerSum, loads: Sequence[Load], stand_ins: Mapping[Node, Node]
) -> Iterator[Floats]:
    """In parts: each cycle's equivalent amplitude, and its count and damage in one load cycle."""
    cycle = variable("load.amplitude"), variable("load.mean")
    equivalent = total.corrected(*cycle) if total.corrected else cycle[0]
    law = _at_means(
        total.model, [equivalent, total.curve.log_life(equivalent)[0]], cycle, stand_ins
    )
    for load in loads:
        applied = _at_means(total.model, [*load.stresses(*cycle), load.count], cycle, stand_ins)
        for start in range(0, load.cycles.counts.size, _CHUNK):
            part = load.cycles.at(slice(start, start + _CHUNK))
            stresses = applied.evaluate(np.array(part[:2]))
            stress, log_life = law.evaluate(stresses[:2])
            counts = stresses[2] * part.counts
            yield np.array([stress, counts, np.where(counts > 0, counts * np.exp(-log_life), 0.0)])


def _on_fine_grid(cycles: Iterator[Floats]) -> Floats:
    """The mean stress, the count and the damage of each cell that holds a cycle."""
    sums = np.zeros((3, _DECADES * _PER_DECADE + 1))
    for part in cycles:
        stress, counts, damages = part[:, part[0] > 0]
        place = np.clip((np.log10(stress) - _LOWEST) * _PER_DECADE, 0, sums.shape[1] - 1)
        for row, weights in zip(sums, (stress * counts, counts, damages), strict=True):
            row += np.bincount(place.astype(int), weights, row.size)
    sums = sums[:, sums[1] > 0]
    sums[0] /= sums[1]
    return sums


def _binned(cells: Floats, last_level: float) -> Floats:
    """Each bin's ends, mean stress, count and damage. The outer bins take what lies beyond."""
    stress, counts, damages = cells
    if stress.size <= _MOST_BINS:
        return np.array([stress, stress, stress, counts, damages])
    # A Weibull spectrum has no end: the bins stop where cycles neither occur nor do damage.
    below, is_finite = np.cumsum(damages) / damages.sum(), np.isfinite(stress)
    occurs = np.cumsum(counts[::-1])[::-1] * last_level >= 0.5
    matters = (below > _NEGLIGIBLE) & (below - damages / damages.sum() < 1 - _NEGLIGIBLE)
    top = stress[is_finite & (occurs | matters)].max(initial=stress[0]) * (1 + 1e-9)
    bottom = np.clip(stress[matters].min(initial=np.inf), top / 1000, top / 5)
    edges = np.geomspace(bottom, top, _MOST_BINS)
    place = np.searchsorted(edges[:-1], stress, side="right")
    moment, count, damage = (
        np.bincount(place, weights, _MOST_BINS) for weights in (stress * counts, counts, damages)
    )
    mean = np.minimum(moment / count, top)
    return np.array([np.append(0.0, edges[:-1]), edges, mean, count, damage])


def _curve(total: MinerSum, amplitudes: Floats, stand_ins: Mapping[Node, Node]) -> Floats:
    """The amplitudes, the median lives and the band of scatter."""
    amplitude, family = variable("load.amplitude"), total.curve.family
    log_life, spread = total.curve.log_life(amplitude)
    outputs = [log_life, np.nan if spread is None else spread]
    log_lives, spreads = _at_means(total.model, outputs, [amplitude], stand_ins).evaluate(
        amplitudes[None]
    )
    ends = np.array([-_BAND, _BAND])
    ends = np.asarray(SCATTER_FAMILIES[family].from_normal(ends)) if family else ends
    return np.vstack([amplitudes, np.exp(log_lives), np.exp(log_lives + np.outer(ends, spreads))])
