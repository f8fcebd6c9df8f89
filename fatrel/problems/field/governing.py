"""The places that govern in some sample, and the life of the part as a cheap graph.

The whole model is screened at each of some probes. A place joins the sites if it is worse there
than all of them. Each site's stress factor is interpolated between the probes. Every new batch of
probes first tests that interpolation, and batches are added until it passes. Most of the later
probes lie among the parts that fail.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import TypeVar

import numpy as np

from fatrel.formula.graph import Node, apply, call, substitute
from fatrel.kernels.arrays import Floats, Value
from fatrel.parallel.executor import Executor
from fatrel.problems.field.assessment import NO_DAMAGE, Sample
from fatrel.problems.field.interpolant import Interpolant
from fatrel.problems.field.life_law import LifeLaw
from fatrel.problems.field.probes import Probes
from fatrel.problems.field.screening import Places, Screening
from fatrel.problems.field.site import SAME_DAMAGE, Site, site_at
from fatrel.problems.field.weakest_link import WeakestLink

Found = TypeVar("Found")

# A smaller error takes more probes. `benchmarks/fe_field.py` would show a change in time.
_ERROR = 0.004  # of the damage: the root mean square over a fresh batch
_WORK, _PROBE_WORK = 4e9, 3e7  # for all the probes, and for the rivals' planes in one
_FEWEST_PROBES, _MOST_PROBES = 64, 320
_BATCH, _BATCH_PER_VARIABLE = 6, 6
_FARTHEST = 0.4  # ln of the factor up to which a site's cycles still stand for its own
_AT_ONCE = 1e3  # a damage this many times that of the first level is simply a failure


@dataclass
class GoverningPlaces:
    """The arrays have a column for each probe, and those of sites a row for each site.

    `error` and `bias` are those of ln damage at the last batch's failures, before it was learnt.
    """

    screening: Screening
    law: LifeLaw
    probes: Probes
    levels: Sequence[float]
    executor: Executor
    link: WeakestLink | None = None
    sites: list[Site] = field(default_factory=list)
    error: float = 0.0
    bias: float = 0.0

    def find(self, hot_spot: Places) -> None:
        """`hot_spot` is the worst place at the variables' means."""
        probes = self.probes
        self._points = np.empty((len(probes.leaves), 0))
        self._samples: list[Sample] = []
        self._damages, self._factors = np.empty((2, 0, 0))
        self._surface: list[Floats] = []
        self._add(probes.means, [hot_spot])
        if not probes.dimension:
            return
        is_valid = self._add(probes.axes())
        rises = np.zeros(is_valid.size)
        with np.errstate(invalid="ignore"):
            rises[is_valid] = self._damages.max(axis=0)[1:] - self._damages[:, 0].max()
        rises = np.clip(np.nan_to_num(rises), -20, 20)
        size = _BATCH + _BATCH_PER_VARIABLE * min(probes.dimension, 6)
        failing, history = np.empty((len(probes.leaves), 0)), []
        for batch in range(1, _MOST_PROBES):
            near, failing = np.split(failing, [2 * size // 3], axis=1)
            known, sites, wide = self.count, len(self.sites), size - near.shape[1]
            is_valid = self._add(np.hstack([probes.toward_failure(wide, batch, rises), near]))
            errors = self._errors(known, sites)
            errors = errors[is_valid[:wide].sum() :] if near.size else errors
            if (errors := errors[np.isfinite(errors)]).size:
                self.error, self.bias = float(np.sqrt(np.mean(errors**2))), float(errors.mean())
            is_settled = self.error <= (_ERROR if batch > 1 else _ERROR / 4)
            history.append(self.error)
            # At a jump in the curve, more probes soon stop helping.
            is_stalled = len(history) > 4 and min(history[-2:]) > 0.8 * min(history[1:-2])
            if is_settled or is_stalled or (batch > 1 and self.count >= self._affordable):
                return
            if batch == 1:
                life = self.life_of_part()([site.problem.outcome for site in self.sites])
                failing = probes.failing(substitute([life], self.replacements())[0], self.levels)
            size = max(size, self.count // 3)

    @property
    def count(self) -> int:
        return len(self._samples)

    @property
    def _affordable(self) -> float:
        method, many = self.screening.method, self.screening.pairs.many
        of_site = method.search_work(self.screening.affords_grid) + method.count_work
        work = 40 * len(self.screening.tensors) + (len(self.sites) + 4) * of_site + 1e6
        if self.link:
            work += len(self.link.weights) * 120 * (many.weights.size + 30)
        return float(np.clip(_WORK / work, _FEWEST_PROBES, _MOST_PROBES))

    @property
    def _highest(self) -> float:
        return math.log(_AT_ONCE / min(*self.levels, 1.0))

    def _logs(self, damages: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.minimum(np.log(damages), self._highest)

    def _add(self, points: Floats, worst: Sequence[Places] = ()) -> np.ndarray:
        """Gives which points were of use."""
        screening, samples, link = self.screening, self.probes.samples(points), self.link
        is_valid = np.array([sample.is_valid for sample in samples], bool)
        if not worst:
            valid = [samples[at] for at in np.flatnonzero(is_valid)]
            worst = self._map(lambda sample: screening.worst(sample, 1, _PROBE_WORK), valid)
            is_valid[is_valid] = [not np.isnan(each.damages[0]) for each in worst]
            worst = [each for each in worst if not np.isnan(each.damages[0])]
        samples, known = [samples[at] for at in np.flatnonzero(is_valid)], len(self._samples)
        damages, factors = self._of_sites(self.sites, points[:, is_valid], samples)
        self._points = np.hstack([self._points, points[:, is_valid]])
        self._samples += samples
        self._damages = np.hstack([self._damages, damages])
        self._factors = np.hstack([self._factors, factors])
        if link:
            self._surface += self._map(link.damages, samples)
        wanted = self._logs(np.array([each.damages[0] for each in worst]))
        is_open = (wanted > math.log(NO_DAMAGE)) | (not self.sites)
        while is_open.any():
            covered = np.where(abs(self._factors) <= _FARTHEST, self._damages, -np.inf)
            with np.errstate(invalid="ignore"):
                lacks = wanted - covered[:, known:].max(axis=0, initial=-np.inf)
            at = int(np.where(is_open, np.nan_to_num(lacks, nan=np.inf), -np.inf).argmax())
            if self.sites and lacks[at] <= SAME_DAMAGE:
                break
            if not self._raised(worst[at], known + at, wanted[at]):
                self._add_site(worst[at], known + at, wanted[at])
            is_open[at] = False
        return is_valid

    def _raised(self, worst: Places, probe: int, log_damage: float) -> bool:
        """Whether a site at that node takes the damage. At a jump, two searches can differ."""
        for row, site in enumerate(self.sites):
            if site.node == worst.nodes[0]:
                point, wanted = self._points[:, [probe]], np.array([log_damage])
                if abs(factor := site.log_factors(point, wanted, self._highest)[0]) <= _FARTHEST:
                    self._damages[row, probe], self._factors[row, probe] = log_damage, factor
                    return True
        return False

    def _add_site(self, worst: Places, probe: int, log_damage: float) -> None:
        node, screening = int(worst.nodes[0]), self.screening
        place = screening.tensors[node], worst.planes[0, 0], self._samples[probe]
        site = site_at(node, *place, screening.method, self.law, self.probes)
        if twins := [row for row, each in enumerate(self.sites) if each.node == node]:
            damages = self._damages[twins[:1]]
        else:
            damages, _ = self._of_sites([site], self._points, self._samples, solves=False)
        damages[0, probe] = log_damage
        self.sites.append(site)
        self._damages = np.vstack([self._damages, damages])
        factors = site.log_factors(self._points, damages[0], self._highest)
        self._factors = np.vstack([self._factors, factors])

    def _of_sites(
        self, sites: list[Site], points: Floats, samples: list[Sample], solves: bool = True
    ) -> tuple[Floats, Floats]:
        """Their ln damages by a full count, and the ln factors that give those."""
        damages, factors = np.zeros((2, len(sites), len(samples)))
        if damages.size:
            part = self.screening.of(self.screening.tensors[[site.node for site in sites]])
            damages = self._logs(
                np.array([p.damages for p in self._map(part.everywhere, samples)]).T
            )
            for row, site in enumerate(sites if solves else ()):
                factors[row] = site.log_factors(points, damages[row], self._highest)
        return damages, factors

    def _map(self, task: Callable[[Sample], Found], samples: list[Sample]) -> list[Found]:
        return list(self.executor.map(lambda at: task(samples[at]), len(samples)))

    @property
    def _inputs(self) -> list[Node]:
        return [*self.probes.load_inputs, *self.probes.material_inputs]

    def _interpolant(self, outputs: Floats, is_used: np.ndarray) -> Interpolant:
        inputs = self.probes.values(self._inputs, self._points[:, is_used])
        return Interpolant(inputs, len(self.probes.load_inputs), outputs[:, is_used])

    def _stress_factors(self, probes: int, sites: int) -> Interpolant | None:
        """From the first probes, for the first sites. None if every factor is 1."""
        factors, power = np.nan_to_num(self._factors[:sites]), self.screening.method.power
        is_used = (np.arange(self.count) < probes) & (self._damages.max(axis=0) < self._highest)
        is_used &= self._damages.max(axis=0) > -np.inf
        is_used[0] = True
        if not self._inputs or power * abs(factors[:, is_used]).max() <= SAME_DAMAGE:
            return None
        return self._interpolant(factors, is_used)

    def _size_coefficients(self) -> Floats:
        assert self.link
        spreads = self.probes.values([self.link.spread], self._points)[0]
        return np.array(
            [
                self.link.coefficients(damages, spread, log_sites)
                for damages, spread, log_sites in zip(
                    self._surface, spreads, self._damages.T, strict=True
                )
            ]
        ).T

    def _size_factors(self, outputs: Floats, probes: int) -> Interpolant | Floats:
        is_used = (np.arange(self.count) < probes) & np.isfinite(outputs).all(axis=0)
        is_used &= self._damages.max(axis=0) < self._highest
        if is_used.sum() < 2 or not self._inputs:
            return outputs[:, is_used.argmax()] if is_used.any() else np.zeros(len(outputs))
        return self._interpolant(outputs, is_used)

    def _errors(self, known: int, sites: int) -> Floats:
        """In ln damage, of what the earlier probes say of the later ones."""
        damages, factors = self._damages[:, known:], np.nan_to_num(self._factors[:sites, known:])
        inputs = self.probes.values(self._inputs, self._points[:, known:])
        stress = self._stress_factors(known, sites)
        misses = (stress(*inputs) if stress else 0.0) - factors
        worst, power = damages.max(axis=0), self.screening.method.power
        matters = (worst > math.log(NO_DAMAGE)) & (worst < self._highest)
        with np.errstate(invalid="ignore"):
            errors = (damages[:sites] + power * misses).max(axis=0) - worst
        if self.link:
            coefficients = self._size_coefficients()
            size = self._size_factors(coefficients, known)
            said = size(*inputs)[0] if isinstance(size, Interpolant) else size[0]
            errors -= np.nan_to_num(said - coefficients[0, known:])
        return np.where(matters, np.clip(errors, -1, 1), np.nan)

    def replacements(self) -> dict[Node, Node]:
        """For the sites' stress factors."""
        if not (stress := self._stress_factors(self.count, len(self.sites))):
            return {}
        outputs = call(stress, self._inputs, len(self.sites))
        return {
            site.factor: apply(np.exp, log) for site, log in zip(self.sites, outputs, strict=True)
        }

    def life_of_part(self) -> Callable[[Sequence[Node]], Node]:
        """From the life of each site."""
        if not (link := self.link):
            return lambda lives: reduce(lambda a, b: apply(np.minimum, a, b), lives)
        coefficients = self._size_coefficients()
        size = self._size_factors(coefficients, self.count)
        terms: Sequence[Value] = (
            call(size, self._inputs, len(coefficients))
            if isinstance(size, Interpolant)
            else size.tolist()
        )
        return lambda lives: link.life(lives, terms)
