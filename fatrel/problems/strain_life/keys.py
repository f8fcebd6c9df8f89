"""The keys of the question `strain_life`."""

from typing import Literal

from fatrel.inputs.spec import Formula
from fatrel.model.loads.history import History
from fatrel.model.materials.cyclic import CyclicMaterial
from fatrel.model.materials.sn_curve import AnyScatter
from fatrel.problems.cycles import Cycles
from fatrel.problems.field.spec import FieldKeys
from fatrel.problems.problem import Question
from fatrel.problems.strain_life.notch import (
    MeanRule,
)


class StrainLifeKeys(Question):
    kind: Literal["strain_life"]
    cycles: Cycles
    history: History  # of the elastic notch stress
    material: CyclicMaterial
    mean_stress: MeanRule = "swt"
    scatter: AnyScatter | None = None
    miner: Formula = "1"
    field: FieldKeys | None = None
