"""What every step takes and gives."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from pydantic import StrictBool

from fatrel.formula.graph import Node, call
from fatrel.inputs.errors import InputError
from fatrel.inputs.spec import Spec
from fatrel.model.model import Built, Model
from fatrel.model.point_function import PointFunction
from fatrel.model.runner import CheapCall

if TYPE_CHECKING:
    from fatrel.structures.axisymmetric.field import AxisymmetricField


class Step(Spec):
    """An entry of `model` with the key `use`: a model with several named outputs.

    Its fields are its keys in the case file. A new step gives `build`, and takes one line in
    `registry.STEPS`.
    """

    use: str

    @abstractmethod
    def build(self, model: Model, name: str) -> Built:
        """Check the step's inputs at the variables' means, and make the graphs of its outputs.

        Parameters
        ----------
        model
            All that stands above the step in the case.
        name
            The step's key under `model`. Formulas read an output as `name.output`.

        Returns
        -------
        The outputs, with any warnings and tables for the result.

        Raises
        ------
        InputError
            For a bad key, with a path that starts inside the step.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldStep(Built):
    """A step that also gives its fields at the variables' means. They depend on `inputs`."""

    field: Callable[[], "AxisymmetricField"]
    inputs: tuple[Node, ...]


class ExternalStep(Step):
    """A step that runs the case author's code, and only for a solver.

    Attributes
    ----------
    costly
        Whether its calls are kept in the journal, so that none is repeated.
    on_error
        Whether a run that fails stops the solver, or counts as a failed part.
    """

    costly: StrictBool = True
    on_error: Literal["stop", "failed"] = "stop"

    @property
    def may_fail(self) -> bool:
        return self.on_error == "failed"

    @property
    def is_like_a_formula(self) -> bool:
        """Whether it is called directly, on any thread, with nothing remembered."""
        return not self.costly

    def built(
        self, model: Model, function: PointFunction, inputs: Sequence[Node], outputs: Sequence[str]
    ) -> Built:
        if self.is_like_a_formula:
            self.refuse(["on_error"], "to a step that is not costly")
            nodes = call(CheapCall(model.workspace.runner, function), inputs or [0.0], len(outputs))
        else:
            nodes = model.per_point(function, inputs)
        return Built(outputs=dict(zip(outputs, nodes, strict=True)), may_fail=self.may_fail)


def require_names(names: Collection[str], key: str) -> None:
    for name in names:
        if not name.isidentifier():
            remedy = "Use letters, digits and underscores, and start with a letter."
            raise InputError(f"'{name}' is not a name", remedy, path=(key, name), at_key=True)
    if len(set(names)) < len(names):
        raise InputError("a name is listed twice", "Remove one.", path=(key,))


def by_own_names(data: Any) -> Any:
    names = [data] if isinstance(data, str) else data
    return {str(name): name for name in names} if isinstance(names, list) else data
