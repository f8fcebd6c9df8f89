"""The keys of the question `stress_life`."""

from typing import Literal, Self

from pydantic import model_validator

from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Formula
from fatrel.model.loads.loading import Loading
from fatrel.model.materials.mean_stress import AnyMeanStress, Uncorrected
from fatrel.model.materials.sn_curve import SnCurve
from fatrel.problems.cycles import Cycles
from fatrel.problems.field.spec import FieldKeys
from fatrel.problems.problem import Question


class StressLifeKeys(Loading, Question):
    kind: Literal["stress_life"]
    cycles: Cycles
    mean_stress: AnyMeanStress = Uncorrected.model_construct(rule="none")
    sn: SnCurve
    miner: Formula = "1"  # the sum at failure
    field: FieldKeys | None = None

    @model_validator(mode="after")
    def _one_draw_for_counted_cycles(self) -> Self:
        is_asked = "dependence" in self.sn.model_fields_set and self.sn.dependence == "independent"
        if is_asked and not self.blocks:
            raise InputError(
                f"a {'spectrum' if self.spectrum else 'history'} shares one draw of the S-N "
                "scatter: a draw for each counted cycle would average the scatter away and "
                "overstate the life",
                "Remove 'dependence'.",
                path=("sn", "dependence"),
            )
        if is_asked and self.field:
            cause = "with a field, one draw of the S-N scatter serves the whole part"
            raise InputError(cause, "Remove 'dependence'.", path=("sn", "dependence"))
        has_rule = self.mean_stress.rule != "none" or self.mean_stress.strength_keys
        if self.field and self.field.counts_shear and has_rule:
            cause = f"{self.field.criterion.name} allows for the mean stress by itself"
            raise InputError(cause, "Remove 'mean_stress'.", path=("mean_stress",), at_key=True)
        return self

    @property
    def shares_scatter(self) -> bool:
        """Only a typed curve under blocks draws for each by default, as Hu et al. do."""
        if "dependence" in self.sn.model_fields_set:
            return self.sn.dependence == "full"
        return not self.blocks or self.sn.median is None or bool(self.field)
