"""Where the part fails: the table `hot_spots`, and the life at every node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fatrel.formula.graph import Node, as_node
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Rows
from fatrel.parallel.executor import Executor
from fatrel.problems.field.assessment import NO_DAMAGE, Sample
from fatrel.problems.field.damage_map import damage_map
from fatrel.problems.field.governing import GoverningPlaces
from fatrel.problems.field.region import Region
from fatrel.problems.field.screening import Places, Screening
from fatrel.problems.problem import LifeMap, Problem
from fatrel.structures.vtu import write_vtu

_MAP_WORK = 8e8  # about 5 s of one core
_PARTS, _WEAKEST = 20_000, 0.02  # that are drawn, and the share of them that `share` is of


class HotSpots:
    """All at the variables' means, but for the share of the failures."""

    def __init__(
        self,
        region: Region,
        screening: Screening,
        sample: Sample,
        worst: Places,
        places: GoverningPlaces,
        limit: float,
    ) -> None:
        """`limit` is the damage at which a place fails."""
        self._region, self._screening, self._sample = region, screening, sample
        self._limit, self._sites = limit, np.array([site.node for site in places.sites])
        others = np.setdiff1d(self._sites, worst.nodes)
        found = screening.of(screening.tensors[others]).everywhere(sample)
        self._listed = worst.joined(found._replace(nodes=others))

    @property
    def details(self) -> dict[str, Node]:
        first = self._row(0)
        shown = (key for key in ("node", "x", "y", "z") if first[key] is not None)
        return {f"hot_spot.{key}": as_node(float(first[key] or 0)) for key in shown}

    def _lives(self, damages: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self._limit / np.where(damages < NO_DAMAGE, 0.0, damages)

    def _row(self, rank: int) -> dict[str, float | None]:
        field, node = self._region.field, self._region.nodes[self._listed.nodes[rank]]
        point = [None] * 3 if field.points is None else field.points[node].round(12).tolist()
        row = {"node": field.numbers[node], **dict(zip("xyz", point, strict=True))}
        return row | {"life": self._lives(self._listed.damages)[rank]}

    def rows(self, problem: Problem, site_lives: Sequence[Node]) -> Rows:
        shares, field = self._shares(problem, site_lives), self._region.field
        has_planes = self._screening.method.criterion.has_planes
        rows = []
        for rank, (place, _, planes) in enumerate(zip(*self._listed, strict=True)):
            row: dict[str, object] = {
                **self._row(rank),
                "share": shares[self._sites == place].sum(),
            }
            normal = planes[0, :3] * np.sign(planes[0, abs(planes[0, :3]).argmax()])
            row |= (
                dict(zip(("nx", "ny", "nz"), normal.round(4) + 0.0, strict=True))
                if has_planes
                else {}
            )
            if {"top", "bottom"} <= field.sets.keys() and field.kind == "shell":
                row["side"] = "top" if self._region.nodes[place] in field.sets["top"] else "bottom"
            rows.append(row)
        return rows

    def _shares(self, problem: Problem, site_lives: Sequence[Node]) -> Floats:
        """Of the shortest-lived parts, those in which each site fails first."""
        if len(site_lives) == 1:
            return np.ones(1)
        if problem.is_slow:
            return np.full(len(site_lives), np.nan)
        lives = np.nan_to_num(problem.space.sampler(site_lives).sample(_PARTS, 0, 0), nan=np.inf)
        weakest = np.argsort(lives.min(axis=0), kind="stable")[: int(_WEAKEST * _PARTS)]
        return np.bincount(lives[:, weakest].argmin(axis=0), minlength=len(lives)) / weakest.size

    def life_map(self, executor: Executor) -> LifeMap:
        region, field = self._region, self._region.field
        if field.points is None:
            return LifeMap(notes=("The table has no coordinates, so there is no field.vtu.",))
        damages, is_counted, error = damage_map(self._screening, self._sample, _MAP_WORK, executor)
        damages[self._listed.nodes], is_counted[self._listed.nodes] = self._listed.damages, True
        lives, counted = np.full(len(field.numbers), np.nan), np.zeros(len(field.numbers))
        lives[region.nodes], counted[region.nodes] = self._lives(damages), is_counted
        with np.errstate(divide="ignore"):
            arrays = {"life": lives, "damage": 1 / lives, "counted": counted}
        triangles = region.surface.triangles
        shown, corners = np.unique(triangles, return_inverse=True)
        shown = shown if shown.size else np.arange(lives.size)
        picture: dict[str, Any] = {
            "points": field.points[shown].astype(np.float32),
            "triangles": corners.reshape(-1, 3).astype(np.int32),
            "life": lives[shown].astype(np.float32),
            "is_half_section": np.array([field.kind == "axisymmetric"], np.uint8),
        }
        note = (
            f"In field.vtu, the worst {is_counted.sum():,} nodes have the whole loading counted. "
            f"The others' lives are estimates, of which 95% are within {max(error, 0.01):.0%}."
        )
        notes = (note,) * (not is_counted.all())
        return LifeMap(write_vtu(field, arrays), picture, notes)
