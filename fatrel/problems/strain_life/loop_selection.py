"""Chooses a few of a long history's loops, with counts that give the damage of all.

Each keeps its own chain of earlier reversals, so its mean stress stays exact in every sample.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fatrel.formula.graph import Node, variables_of
from fatrel.kernels.arrays import Floats
from fatrel.model.loads.condensation import matching_factors
from fatrel.model.model import Model, needs_a_run, point_functions
from fatrel.model.space import space_of
from fatrel.probability.systematic import systematic_sample
from fatrel.problems.reduction import Candidate, fewest_terms
from fatrel.problems.strain_life.notch import Notch, NotchInputs

_LIMITS = (16, 48, 160, 640)  # loops; each slows every sample
_REFERENCE_LOOPS = 20_000  # stand for all in matching the counts
_SCALES = (0.5, 0.7, 1.0, 1.4, 2.0)  # factors on the load at which the damage is matched
_CHANGES = (0.8, 1.25)  # and on each random constant of the material


def choose_loops(whole: Notch, inputs: NotchInputs, model: Model) -> tuple[Notch, tuple[str, ...]]:
    """With a warning if they do not quite do its damage."""
    nodes = list[Node](inputs)
    if np.count_nonzero(whole.reversals.counts) <= _LIMITS[0]:
        return whole, ()
    probes = _probes(whole, nodes, model)
    if not np.isfinite(probes).all():
        return whole, ()
    space = space_of(model, nodes)
    program = space.program(nodes)

    def totals(notch: Notch, u: Floats) -> Floats:
        return notch(*program.evaluate(u))

    is_slow = bool(point_functions(nodes)) or needs_a_run(nodes)
    candidates = _candidates(whole, probes)
    return fewest_terms("history", candidates, whole, None if is_slow else totals, space.dimension)


def _probes(whole: Notch, nodes: list[Node], model: Model) -> Floats:
    """Columns of inputs about the means. The first of each scale leaves the rest as they are."""
    usual = NotchInputs(*model.at_means(nodes))
    largest = max(abs(whole.reversals.loads[0]), abs(whole.lowest))
    if not abs(usual.scale) > 0:  # it needs a run; a notch that matters yields a little
        usual = usual._replace(scale=usual.K / 2 / largest)
    usual = usual._replace(offset=np.nan_to_num(usual.offset))
    variants = [usual]
    for name, node in zip(NotchInputs._fields, nodes, strict=True):
        if name == "offset" and variables_of([node]):
            reach = largest * usual.scale / 4
            variants += [usual._replace(offset=usual.offset + shift) for shift in (-reach, reach)]
        elif name != "scale" and variables_of([node]):
            variants += [usual._replace(**{name: f * getattr(usual, name)}) for f in _CHANGES]
    return np.array([each._replace(scale=f * each.scale) for each in variants for f in _SCALES]).T


def _candidates(whole: Notch, probes: Floats) -> Iterator[Candidate[Notch]]:
    with np.errstate(all="ignore"):
        reference = _thinned(whole, probes, _REFERENCE_LOOPS)
        totals = reference(*probes)
    for most in _LIMITS:
        if np.count_nonzero(whole.reversals.counts) <= most:
            yield Candidate(whole, most, True)
            return
        with np.errstate(all="ignore"):
            few = _thinned(reference, probes, most)
            counts = few.reversals.counts.copy()
            is_matched = (totals > 0) & np.isfinite(totals)
            shares = (few.damages(probes).T * counts[counts > 0] / totals[:, None])[is_matched]
        # The largest loop keeps its count, since it decides an overload.
        largest = np.abs(few.reversals.loads - few.reversals.loads[few.reversals.origins])[
            counts > 0
        ].argmax()
        order = np.roll(np.arange(shares.shape[1]), -largest)
        factors = np.ones(order.size)
        factors[order[1:]] = matching_factors(shares[:, order], fixed=1)
        counts[counts > 0] *= factors
        yield Candidate(replace(few, reversals=few.reversals.with_counts(counts)), most, False)


def _thinned(notch: Notch, probes: Floats, most: int) -> Notch:
    """A systematic sample in order of range, with chances in proportion to the damage."""
    loads, origins, counts = notch.reversals
    loops = np.flatnonzero(counts)
    if loops.size <= most:
        return notch
    ranges, sizes = abs(loads - loads[origins])[loops], np.zeros(loops.size)
    for scale in range(0, len(_SCALES), 2):
        damages = np.nan_to_num(notch.damages(probes[:, [scale]])[:, 0], posinf=1.0) * counts[loops]
        sizes += damages / (damages.sum() or 1.0)
    # A loop in compression does no damage here, but may in another sample.
    regardless = counts[loops] * (ranges / ranges.max()) ** 5
    sizes += 0.3 * regardless / regardless.sum()
    sizes[ranges.argmax()] = sizes.sum()
    taken, chances = systematic_sample(sizes, np.argsort(ranges, kind="stable"), most)
    kept = np.zeros(counts.size)
    kept[loops[taken]] = counts[loops[taken]] / chances
    return replace(notch, reversals=notch.reversals.with_counts(kept))
