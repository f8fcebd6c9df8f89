"""Finds the worst places of a model without counting the whole loading at each.

A place is dropped once a bound on its damage is below the damage that another is known to take.
Three bounds follow each other, each tighter and dearer. Every full count checks the last of them.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.physics.multiaxial.counting import Indices
from fatrel.physics.multiaxial.critical_plane import PEAKS, damage_bounds
from fatrel.problems.field.assessment import Assessment, Method, Sample
from fatrel.problems.field.pairs import Condensed

# Work for the planes of one place in one sample. Above it, they start from those of the pairs.
_GRID_WORK = 2e6
_TIE_WORK = 2e7  # where counts would cost more, places whose two estimates agree share one
_TIE = 1e-3
# Planes are refined at places with this share of the worst damage on the pairs' plane. That plane
# seldom loses more than a few per cent, and the listed hot spots get more room.
_RIVAL = 0.92
_WIDENING, _MOST_WIDENINGS = 1.1, 8


class Places(NamedTuple):
    nodes: Indices
    damages: Floats
    planes: Floats

    def at(self, index: Indices | slice) -> "Places":
        return Places(self.nodes[index], self.damages[index], self.planes[index])

    def joined(self, other: "Places") -> "Places":
        """Worst first."""
        both = Places._make(map(np.concatenate, zip(self, other, strict=True)))
        return both.at(np.lexsort((both.nodes, -np.nan_to_num(both.damages, nan=np.inf))))


_NO_PLACES = Places(np.empty(0, np.int64), np.empty(0), np.empty((0, PEAKS, 6)))


@dataclass(frozen=True, eq=False)
class Screening:
    method: Method
    tensors: Floats
    pairs: Condensed

    def of(self, tensors: Floats) -> "Screening":
        return replace(self, tensors=np.ascontiguousarray(tensors))

    def worst(self, sample: Sample, keep: int, work: float) -> Places:
        """The `keep` worst places. `work` limits how many near rivals get their planes refined."""
        assessment, keep = Assessment(self.method, sample), min(keep, len(self.tensors))
        for widening in range(_MOST_WIDENINGS):
            found, bound_held = self._unbeaten(assessment, keep, _WIDENING**widening)
            if bound_held:
                break
        cost = self.method.search_work(self.affords_grid) + self.method.count_work
        rivals = found.damages >= found.damages[keep - 1] * (_RIVAL if keep == 1 else _RIVAL**4)
        count = max(keep, min(int(rivals.sum()), int(work / cost)))
        return _NO_PLACES.joined(self._refined(assessment, found.at(slice(count)))).at(slice(keep))

    def everywhere(self, sample: Sample) -> Places:
        """Every place in full, in order."""
        assessment = Assessment(self.method, sample)
        planes = assessment.estimated(self.tensors, self.pairs.many)[1]
        damages, planes = assessment.refined(self.tensors, planes, self.affords_grid)
        return Places(np.arange(len(damages)), damages, planes)

    def bounds(self, assessment: Assessment, factor: float) -> Floats:
        """The first of the three, with the stresses times `factor`."""
        if not assessment.criterion.has_planes:
            return assessment.estimated(self.tensors, self.pairs.few, factor)[0]
        states, table = assessment.states_of(self.pairs.few), assessment.table.inflated(factor)
        return damage_bounds(self.tensors, assessment.criterion, states, table)

    @property
    def affords_grid(self) -> bool:
        return self.method.search_work(True) <= _GRID_WORK

    def _unbeaten(self, assessment: Assessment, keep: int, widening: float) -> tuple[Places, bool]:
        """All whose bound reaches the worst, each counted on its likely plane."""
        few, many, _ = self.pairs
        bounds = self.bounds(assessment, few.margin * widening)
        found, bound_held, least, size = _NO_PLACES, True, 0.0, 2 * keep
        waiting = np.arange(bounds.size)
        while waiting.size:
            order = np.argpartition(-bounds[waiting], min(size, waiting.size - 1))
            nodes, waiting = waiting[order[:size]], waiting[order[size:]]
            rough = bounds[nodes]
            if few is not many and assessment.criterion.has_planes:
                rough = assessment.estimated(self.tensors[nodes], few, few.margin * widening)[0]
                nodes, rough = nodes[rough >= least], rough[rough >= least]
            close, planes = assessment.estimated(self.tensors[nodes], many, many.margin * widening)
            is_open = close >= least
            places = Places(nodes, close, planes).at(np.flatnonzero(is_open))
            damages = self._counted(assessment, places, rough[is_open])
            limits = np.minimum(rough, close)[is_open]
            bound_held &= not (np.isfinite(damages) & (damages > limits * (1 + _TIE))).any()
            found = found.joined(places._replace(damages=damages))
            if found.nodes.size >= keep:
                # The table has a finite damage where the law's is infinite or has no value.
                if not np.isfinite(least := found.damages[keep - 1]):
                    break
                waiting = waiting[bounds[waiting] > least]
            size *= 3
        return found, bound_held

    def _counted(self, assessment: Assessment, places: Places, rough: Floats) -> Floats:
        tensors, planes = self.tensors[places.nodes], places.planes
        if len(tensors) * self.method.count_work <= _TIE_WORK:
            return assessment.counted(tensors, planes)
        with np.errstate(divide="ignore"):
            keys = np.round(np.log([rough, places.damages]) / _TIE)
        _, first, twin = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        return assessment.counted(tensors[first], planes[first])[twin.ravel()]

    def _refined(self, assessment: Assessment, places: Places) -> Places:
        tensors = self.tensors[places.nodes]
        damages, planes = assessment.refined(tensors, places.planes, self.affords_grid)
        is_lower = damages < places.damages * (1 - _TIE)  # the table and the law differ at a jump
        damages[is_lower], planes[is_lower] = places.damages[is_lower], places.planes[is_lower]
        return Places(places.nodes, damages, planes)
