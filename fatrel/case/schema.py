"""The keys of a case file."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, model_validator
from pydantic.json_schema import GenerateJsonSchema

from fatrel.case.calibration import Calibration
from fatrel.case.expectation import ExpectationSpec
from fatrel.case.optimization import Optimization
from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Count, Formula, Integer, Number, Positive, Spec, Text, one_or_more
from fatrel.model.steps.registry import Entry
from fatrel.probability.distributions.registry import DISTRIBUTIONS, AnyVariable, Variable
from fatrel.problems.evidence import Observation
from fatrel.problems.fleet import FleetKeys
from fatrel.problems.problem import DEFAULT_RISKS
from fatrel.problems.registry import AnyQuestion
from fatrel.solvers.registry import AnyOptions

FORMAT = 1
MOST_VARIABLES = 2_000

# The keys of a distribution that may hold a formula of the constants.
PARAMETERS = {key for spec in DISTRIBUTIONS.values() for key in spec.model_fields}
PARAMETERS -= {*Variable.model_fields, "reading"}

Seed = Annotated[Integer, Field(ge=0, lt=2**64)]


class Preamble(Spec):
    """The keys that are read first, since the distributions' parameters may use the constants."""

    format: Count = FORMAT
    constants: dict[str, Formula] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _known_format(self) -> "Preamble":
        if self.format > FORMAT:
            cause = f"this case has format {self.format}, and this fatrel reads up to {FORMAT}"
            raise InputError(cause, "Upgrade fatrel.", path=("format",))
        return self


class CaseFile(Preamble):
    """A fatrel case: random variables, a model, a failure question and the solvers to use."""

    model_config = ConfigDict(title="fatrel case")

    title: Text = ""
    seed: Seed = 1
    variables: dict[str, AnyVariable] = Field(default_factory=dict, max_length=MOST_VARIABLES)
    correlation: tuple[tuple[Text, Text, Number], ...] = ()
    model: dict[str, Entry] = Field(default_factory=dict)
    response: Annotated[tuple[Text, ...], Field(min_length=1)] | None = None
    risks: tuple[Annotated[Positive, Field(lt=1)], ...] = DEFAULT_RISKS
    fit: tuple[Text, ...] = ()
    failure: AnyQuestion
    observed: Annotated[tuple[Observation, ...], one_or_more(Observation)] = ()
    fleet: FleetKeys | None = None
    solvers: tuple[AnyOptions, ...] = ()
    reference: Text | None = None
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    expect: tuple[ExpectationSpec, ...] = ()
    calibrate: Calibration = Field(default_factory=dict)
    optimize: Optimization | None = None


# What an editor shows beside a key.
_MEANINGS = {
    "format": "The version of the case format.",
    "title": "A title for summaries and reports.",
    "seed": "The seed of every random number.",
    "constants": "Named numbers, or formulas of the constants above them.",
    "variables": "The random variables, each with a distribution under 'dist'.",
    "correlation": "Rows of two variables and their correlation coefficient.",
    "model": "Named values in order: each a formula, or a step with 'use'.",
    "response": "The costly values: calls count them, and surrogates learn them.",
    "risks": "The failure probabilities at which the life is reported.",
    "fit": "Values of the response that get fitted distributions.",
    "failure": "The failure question, of the 'kind' that it names.",
    "observed": "What has been seen of the part. Every result is conditional on it.",
    "fleet": "The parts in service, for the failures to expect among them.",
    "solvers": "The methods to run, each a name or a mapping with 'method'.",
    "reference": "The solver with which the others are compared.",
    "scenarios": "Named sets of changes by dotted path, solved beside the base case.",
    "expect": "The numbers that 'fatrel verify' checks.",
    "calibrate": "The constants that 'fatrel calibrate' may change.",
    "optimize": "What 'fatrel optimize' makes least, by varying which constants.",
}


# Another schema may refer to a definition, so it keeps its released name when its class moves.
_RELEASED_NAMES = {
    "TableStep": "Table",
    "model__materials__crack_growth_law": "problems__crack_material",
    "model__materials__mean_stress": "problems__mean_stress",
    "__step__": "__",
}


class _ReleasedNames(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        name = super().normalize_name(name)
        for present, released in _RELEASED_NAMES.items():
            name = name.replace(present, released)
        return name


def json_schema() -> dict[str, Any]:
    schema = CaseFile.model_json_schema(schema_generator=_ReleasedNames)
    for key, meaning in _MEANINGS.items():
        schema["properties"][key]["description"] = meaning
    for spec in DISTRIBUTIONS.values():
        keys = schema["$defs"][spec.__name__]["properties"]
        for key in keys.keys() & PARAMETERS:
            _allow_formula(keys[key])
    for key in ("from", "to", "count"):
        number = schema["$defs"]["CycleRange"]["properties"][key]
        schema["$defs"]["CycleRange"]["properties"][key] = {"anyOf": [number, {"type": "string"}]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _allow_formula(parameter: dict[str, Any]) -> None:
    forms = parameter["anyOf"]
    for form in forms:
        if "prefixItems" in form:
            form["prefixItems"] = [{"anyOf": [i, {"type": "string"}]} for i in form["prefixItems"]]
    forms.append({"type": "string"})
