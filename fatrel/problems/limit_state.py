"""The question `limit_state`: a part fails when g <= 0."""

from typing import Literal

from fatrel.formula.graph import Node
from fatrel.formula.parser import COMPARISONS
from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Formula
from fatrel.model.model import Model
from fatrel.problems.description import Statement
from fatrel.problems.problem import Problem, Question, ScalarProblem


class LimitStateQuestion(Question):
    """Fails when g <= 0."""

    kind: Literal["limit_state"]
    g: Formula

    def description(self, problem: Problem) -> list[Statement]:
        text = f"The part fails where g = {self.g} is at most zero. Formulas convert no units."
        return [Statement("Failure", text, "failure.g")]

    def build(self, model: Model) -> ScalarProblem:
        """The problem of P(g <= 0), with one level.

        `g` is a formula of the safety margin in any unit, and is also the default response.

        Raises
        ------
        InputError
            If g is a comparison, which would count the safe parts as failed.
        """
        g = model.scope.at_key("g", self.g)
        if _is_comparison(g):
            cause = "g is a comparison, which is 1 where it holds; a part fails where g <= 0"
            raise InputError(cause, "Write the margin itself, such as R - S.", path=("g",))
        return ScalarProblem(
            kind=self.kind, model=model, outcome=g, response={"g": g}, on_nan=self.on_nan
        )


def _is_comparison(node: Node) -> bool:
    while node.kind in ("named", "plateau"):
        [node] = node.arguments
    return node.detail in COMPARISONS.values()
