"""The question `life`: a part fails when its life is at most the cycles asked for."""

from typing import Literal

from fatrel.inputs.spec import Formula
from fatrel.model.model import Model
from fatrel.problems.cycles import Cycles
from fatrel.problems.description import Statement
from fatrel.problems.problem import Problem, Question, ScalarProblem


class LifeQuestion(Question):
    """Fails when life <= cycles."""

    kind: Literal["life"]
    life: Formula
    cycles: Cycles

    def description(self, problem: Problem) -> list[Statement]:
        text = (
            f"The part's life is {self.life}, by the case's own formulas, which convert no units."
        )
        return [Statement("Failure", text, "failure.life")]

    def build(self, model: Model) -> ScalarProblem:
        """The problem of P(life <= cycles).

        `life` is a formula in the unit of `cycles`, and is also the default response.
        """
        life = model.scope.at_key("life", self.life)
        return ScalarProblem(
            kind=self.kind,
            model=model,
            outcome=life,
            response={"life": life},
            cycles=self.cycles,
            on_nan=self.on_nan,
        )
