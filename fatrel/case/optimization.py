"""The key `optimize`: what `fatrel optimize` may change, and to what end."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fatrel.case.calibration import Bounds
from fatrel.formula.graph import Node, ancestors
from fatrel.inputs.errors import InputError, suggest, under
from fatrel.inputs.spec import Count, Formula, Number, Spec, one_or_more
from fatrel.model.model import Model

_RESULTS = ("pf", "beta", "hazard", "reliability", "risk", "life")


class Range(Bounds):
    lower: Number
    upper: Number

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            raise InputError("a range needs both its keys", "Write {lower: 10, upper: 50}.")
        return data


@dataclass(frozen=True)
class Inequality:
    text: str
    greater: Node
    lesser: Node


class Optimization(Spec):
    minimize: Formula | None = None  # of the constants, or of the model at the variables' means
    maximize: Formula | None = None
    vary: dict[str, Range] = Field(min_length=1)
    subject_to: Annotated[tuple[Formula, ...], one_or_more(Formula)] = ()
    max_calls: Annotated[Count, Field(ge=20, le=5000)] = 200  # of a costly model, in the search

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.minimize is None and self.maximize is None:
            raise InputError("the key 'minimize' is missing", "Add it, as in minimize: mass.")
        self.refuse(["maximize"] * (self.minimize is not None), "beside 'minimize'")
        return self

    @property
    def aim(self) -> str:
        return str(self.minimize or self.maximize).strip()

    def build(self, model: Model, constants: Collection[str]) -> tuple[Node, list[Inequality]]:
        """The value to make least or greatest, and the constraints."""
        for name in self.vary:
            if name not in constants:
                remedy = suggest(name, constants) or "Define it under 'constants'."
                cause = f"'{name}' is not a constant, so it cannot be varied"
                raise InputError(cause, remedy, path=("vary", name), at_key=True)
        key = "minimize" if self.minimize else "maximize"
        if self.aim in _RESULTS and self.aim not in model.values:
            remedy = "Name what the part costs, such as its mass. Put the risk in failure.target."
            raise InputError(f"'{self.aim}' cannot be the objective", remedy, path=(key,))
        objective = model.scope.at_key(key, self.aim)
        inequalities = []
        for index, text in enumerate(self.subject_to):
            with under("subject_to", index):
                inequalities += _inequalities(text.strip(), model.scope.parse(text))
        return objective, inequalities


def _inequalities(text: str, node: Node) -> list[Inequality]:
    """`a < b < c` gives two."""
    signs = {np.less: -1, np.less_equal: -1, np.greater: 1, np.greater_equal: 1}
    tests = [each for each in ancestors([node]) if each.kind == "apply" and each.detail in signs]
    found = []
    for each in ancestors([node], stop=tests):
        if each in tests:
            found.append(Inequality(text, *each.arguments[:: signs[each.detail]]))
        elif each.kind not in ("plateau", "named") and each.detail is not np.multiply:
            remedy = (
                "Write one such as d - bore >= 4. For an equality, make one constant a formula."
            )
            raise InputError("a constraint must be an inequality", remedy)
    return found
