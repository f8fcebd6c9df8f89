"""The keys of the question `fracture`."""

from typing import Literal, Self

from pydantic import model_validator

from fatrel.inputs.errors import InputError, under
from fatrel.inputs.spec import Formula
from fatrel.model.loads.loading import Loading
from fatrel.model.materials.crack_growth_law import AnyCrackGrowthLaw
from fatrel.model.materials.geometry import Geometry
from fatrel.problems.cycles import Cycles
from fatrel.problems.fracture.growth_rate import Retardation
from fatrel.problems.fracture.inspections import (
    Inspection,
    Sizes,
)
from fatrel.problems.fracture.section import AnySection
from fatrel.problems.growth_description import OF_RANGE_ALONE
from fatrel.problems.problem import Question


class FractureKeys(Loading, Question):
    kind: Literal["fracture"]
    cycles: Cycles
    geometry: Geometry
    initial: Sizes
    critical: Sizes | None = None
    material: AnyCrackGrowthLaw
    section: AnySection = None
    residual: AnySection = None
    compression: Literal["open", "closed"] | None = None  # whether K below zero adds to its range
    retardation: Retardation | None = None
    peak: Formula | None = None
    inspections: tuple[Inspection, ...] = ()

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        material = self.material
        if not (material.toughness or self.critical):
            raise InputError(
                "nothing says when the part fails", "Add 'critical', or the material's 'toughness'."
            )
        if self.peak and not material.toughness:
            self.refuse(["peak"], "without the material's 'toughness'")
        if self.retardation and not material.yield_strength:
            raise InputError(
                "retardation needs the material's 'yield_strength'",
                "Add it.",
                path=("retardation",),
            )
        if self.spectrum:
            self.refuse(["retardation"], "to a spectrum, which has no order")
        with under("material"):
            material.refuse(
                ["stress_ratio", "density"], "to fracture: the loads give the stress ratio"
            )
        return self

    @property
    def closes(self) -> bool:
        """A law of the range alone takes all of it, as for welds, unless the mean is shifted."""
        if self.compression:
            return self.compression == "closed"
        if self.material.law in OF_RANGE_ALONE:
            return self.residual is not None or self.retardation is not None
        return not getattr(self.material, "closure", False)
