"""The keys of the question `crack_growth`."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from fatrel.inputs.spec import Formula, Positive
from fatrel.model.loads.loading import Loading
from fatrel.model.materials.crack_growth_law import AnyCrackGrowthLaw
from fatrel.problems.crack_growth.anomalies import AnomaliesOrFile
from fatrel.problems.crack_growth.inspections import Inspection
from fatrel.problems.crack_growth.zone_groups import ZoneProperties
from fatrel.problems.crack_growth.zones.spec import Zones
from fatrel.problems.cycles import Cycles
from fatrel.problems.problem import Question


class CrackGrowthKeys(Loading, Question):
    kind: Literal["crack_growth"]
    cycles: Cycles
    material: AnyCrackGrowthLaw
    stress_factor: Formula = "1"
    rate_factor: Formula = "1"
    anomalies: AnomaliesOrFile
    zones: Zones
    zone_properties: tuple[ZoneProperties, ...] = ()
    near_surface: StrictBool = False
    stress_gradient: StrictBool = False
    inspections: tuple[Inspection, ...] = ()
    target_risk: Annotated[Positive, Field(lt=1)] = 1e-9

    @property
    def _load_keys(self) -> list[str]:
        return [key for key in ("history", "spectrum", "blocks") if getattr(self, key)]

    @model_validator(mode="after")
    def _one_loading(self) -> Self:
        """With none, a flight is one cycle at the material's stress ratio."""
        if given := self._load_keys:
            self.refuse(given[1:], f"together with '{given[0]}'")
        return self
