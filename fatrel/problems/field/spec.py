"""The key `field`. The rest of this package loads only for a case that has it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, StrictBool, model_validator

from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Count, Formula, Spec, Text, describe, one_or_more, tagged


def _step(value: Any) -> int | str:
    if isinstance(value, str):
        return "last" if value.lower() == "last" else value
    if isinstance(value, bool) or not isinstance(value, int | float) or value % 1:
        raise InputError(f"expected a step, found {describe(value)}", "Give its number, or last.")
    return int(value)


class LoadCase(Spec):
    """Its stress is the file's, times `scale` and the column, over `applied`."""

    file: Text | None = None  # by default that of the field
    step: Annotated[int | str | None, PlainValidator(_step, json_schema_input_type=int | str)] = (
        None
    )
    stress: Text | None = None  # the tensor, if the file has several
    column: Text | None = None  # with none, the load is constant
    scale: Formula = "1"
    applied: Formula | None = None  # the load of the FE run, if that is not one unit


class CriterionKeys(Spec):
    name: Literal["normal_stress", "signed_von_mises", "max_principal"]


class ShearCriterionKeys(Spec):
    name: str
    torsion_ratio: Formula | None = None  # the fatigue limit in torsion over that in bending

    @model_validator(mode="after")
    def _one_constant(self) -> Self:
        if self.torsion_ratio is not None:
            self.refuse(["k", "alpha"], "beside 'torsion_ratio'")
        return self


class FindleyKeys(ShearCriterionKeys):
    name: Literal["findley"]
    k: Formula | None = None


class DangVanKeys(ShearCriterionKeys):
    name: Literal["dang_van"]
    alpha: Formula | None = None


CRITERIA: dict[str, type[Spec]] = {
    "normal_stress": CriterionKeys,
    "signed_von_mises": CriterionKeys,
    "max_principal": CriterionKeys,
    "findley": FindleyKeys,
    "dang_van": DangVanKeys,
}


class SizeEffect(Spec):
    area: Formula  # the highly stressed surface of the specimens behind the curve
    thickness: Formula | None = None  # of a plane model
    copies: Count = 1  # how many such models make the part, by symmetry


Names = Annotated[tuple[Text, ...], one_or_more(Text)]


class FieldKeys(Spec):
    """The stresses of some load cases at every node of an FE model."""

    file: Text | None = None
    loads: Annotated[tuple[LoadCase, ...], Field(min_length=1), one_or_more(LoadCase)] = (
        LoadCase.model_construct(),
    )
    criterion: Annotated[
        CriterionKeys | FindleyKeys | DangVanKeys, tagged("name", CRITERIA, shorthand=True)
    ] = CriterionKeys.model_construct(name="normal_stress")
    size_effect: SizeEffect | None = None
    stress_unit: Text | None = None
    length_unit: Text | None = None
    axisymmetric: StrictBool | None = None
    sets: Names = ()  # only their nodes are assessed
    exclude: Names = ()  # sets that are left out
    where: Annotated[tuple[Formula, ...], one_or_more(Formula)] = ()  # of x, y and z in m

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if self.file is None and not all(load.file for load in self.loads):
            raise InputError("the key 'file' is missing", "Add it, or give each load its own.")
        return self

    @property
    def counts_shear(self) -> bool:
        return isinstance(self.criterion, ShearCriterionKeys)
