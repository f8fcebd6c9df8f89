"""What every failure question gives to the solvers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from fatrel.formula.graph import Node, ancestors, substitute, variables_of
from fatrel.formula.program import values_at
from fatrel.inputs.errors import InputError
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, Rows, point_functions
from fatrel.model.runs import table_outputs
from fatrel.model.space import Space, space_of
from fatrel.parallel.executor import Executor
from fatrel.problems.description import Description
from fatrel.problems.evidence import Evidence
from fatrel.problems.fleet import Fleet
from fatrel.problems.service import Service, ServiceKeys

NanPolicy = Literal["error", "failed", "safe"]

DEFAULT_RISKS = (0.001, 0.01, 0.1, 0.5)  # the lives B0.1, B1 and B10, and the median

# Below this share of the required life, the margin turns from logarithmic to linear.
_LINEAR_BELOW = 1e-3
_MOST_EFFORT = 32.0  # a dearer sample cuts a search no further
_LISTED_VARIABLES = 12  # in a message about NaN, to keep it readable


@dataclass(frozen=True, eq=False)
class LifeMap:
    """The life over an FE model: a file for ParaView, and the arrays that a report draws."""

    vtu: bytes = b""
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(ABC):
    """A failure question on a model. Each subclass says when a part fails.

    Attributes
    ----------
    kind
        The question's name, for messages alone. Solvers choose by the problem's type.
    model
        The case's variables and values, as one graph.
    response
        The costly values by name. Calls count them, and surrogates learn them.
    cycles
        The load cycles at which pf is asked, in the case's order. Empty for a limit state.
    on_nan
        What a sample with no value counts as.
    details
        Further values for `fatrel check` to show.
    warnings
        What was seen in the inputs that can change the answer.
    notes
        What was taken for granted, and is no fault.
    service
        What a cycle is called, the period of the hazard, and the target.
    risks
        The failure probabilities at which the life is reported.
    fitted
        The reported quantities that get fitted distributions.
    evidence
        What has been seen of the part. Every result is conditional on it.
    per_fleet
        The leaves that have one unknown value for all parts.
    unknowns
        The values that are shown before and after updating.
    fleet
        The parts in service.
    also_reads
        Variables that bear on failure, though no graph has them as leaves.
    effort
        About how many times dearer a sample is than one of a short formula. It is counted from
        operations, and not timed, so that results do not depend on the machine.
    diagrams
        Gives the tables behind a report's plots of the physics, at the variables' means. It takes
        stand-ins for the values that need a run. Sweeps and trials do not call it.
    """

    # Follows the question's name in messages, where one question gives several types of problem.
    qualifier: ClassVar[str] = ""

    kind: str
    model: Model
    response: Mapping[str, Node]
    cycles: tuple[float, ...] = ()
    on_nan: NanPolicy = "error"
    details: Mapping[str, Node] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    service: Service = field(default_factory=Service)
    risks: tuple[float, ...] = DEFAULT_RISKS
    fitted: tuple[str, ...] = ()
    evidence: Evidence = field(default_factory=Evidence)
    per_fleet: tuple[Node, ...] = ()
    unknowns: Mapping[str, Node] = field(default_factory=dict)
    fleet: Fleet | None = None
    also_reads: frozenset[str] = frozenset()
    effort: float = 1.0
    diagrams: Callable[[Mapping[Node, Node]], Mapping[str, Rows]] | None = None

    @property
    @abstractmethod
    def indicative_outcome(self) -> Node:
        """One life or g for each sample, which reads every variable that bears on failure.

        It is shown, and ranks the samples. Only in a `ScalarProblem` does it decide failure.
        """

    @property
    def scalar(self) -> "ScalarProblem | None":
        """This problem, if each sample has one outcome."""
        return None

    @property
    def damage_sites(self) -> tuple[Node, Mapping[str, Node]] | None:
        """The threshold and each site's damage in one cycle, if the question has sites."""
        return None

    @property
    def pf_of_target_risk(self) -> float | None:
        """The most that a limit on the average risk allows at the last level, if there is one."""
        return None

    @property
    def inspected_at(self) -> tuple[float, ...]:
        """The cycles after which the hazard may fall at once."""
        return ()

    @property
    def has_jumps(self) -> bool:
        """Whether the outcome jumps, so that it has no design point."""
        return False

    @property
    def quantity(self) -> str:
        return "life" if self.cycles else "g"

    @property
    def levels(self) -> Sequence[float | None]:
        return self.cycles or (None,)

    @property
    def level_values(self) -> Floats:
        """The levels as numbers: the cycles, or 0 for a limit state."""
        return np.array(self.cycles or (0.0,))

    def decisive_values(self) -> list[tuple[Node, bool]]:
        """The values that decide a failure, and whether more of each is harmful."""
        return [(self.indicative_outcome, False)]

    @cached_property
    def reported(self) -> dict[str, Node]:
        """The quantities that get statistics: the outcome first, then the response."""
        outcome = self.indicative_outcome
        return {self.quantity: outcome} | {
            f"model.{name}" if name == self.quantity else name: node
            for name, node in self.response.items()
            if name != self.quantity or node not in (outcome, *outcome.arguments)
        }

    @property
    def _read(self) -> list[Node]:
        return [*self.reported.values(), *self.evidence.nodes]

    @property
    def fleet_dimensions(self) -> list[int]:
        return [at for at, leaf in enumerate(self.space.leaves) if leaf in self.per_fleet]

    @cached_property
    def space(self) -> Space:
        return space_of(self.model, self._read)

    @cached_property
    def is_slow(self) -> bool:
        """Whether a sample runs a slow function, so that workers share points and not chunks."""
        return bool(point_functions(self._read))

    @cached_property
    def is_external(self) -> bool:
        """Whether a sample runs a costly program or function of the case author's."""
        return any(function.is_external for function in point_functions(self._read))

    @cached_property
    def reads_tables(self) -> bool:
        """Whether the response is known only at the rows of a table of runs."""
        return bool(table_outputs(self.reported.values()))

    @property
    def is_certain(self) -> bool:
        """Whether nothing is random, so that the part either fails or does not."""
        return bool(self.scalar) and not self.space.dimension and not self.also_reads

    @cached_property
    def roughness(self) -> str:
        """Why the response is too rough for gradients and surrogates, or nothing."""
        return next(
            (f.roughness for f in point_functions([self.indicative_outcome]) if f.roughness), ""
        )

    def tables(self) -> Mapping[str, Rows]:
        """What describes the question at the variables' means, for the result."""
        return {}

    def life_map(self, executor: Executor) -> LifeMap | None:
        """At the variables' means, if the question is asked of a whole FE model."""
        return None

    def substituted(self, replacements: Mapping[Node, Node]) -> Self:
        """The same question, with each of these nodes replaced wherever it is read."""
        members = {
            each.name: getattr(self, each.name) for each in fields(self) if each.name != "model"
        }
        nodes: list[Node] = []
        _map_nodes(members, nodes.append)
        copies = dict(zip(nodes, substitute(nodes, replacements), strict=True))
        return replace(self, **_map_nodes(members, copies.__getitem__))

    def affordable(self, samples: int) -> int:
        """Of those that a short formula would get for a pilot, a search or an extra table."""
        return int(samples / min(max(self.effort, 1.0), _MOST_EFFORT))

    def calls_for(self, samples: int) -> int:
        """The response's calls for that many distinct random points."""
        return samples if variables_of(self.response.values()) or self.fleet_dimensions else 1

    def trace_nan(self, x: Floats) -> tuple[str, str]:
        """At a point where the outcome is NaN: the formula where that starts, and its inputs."""
        point = dict(zip(self.space.leaves, x.tolist(), strict=True))
        nodes = ancestors([self.indicative_outcome])
        nodes = [node for node in nodes if node.kind != "call"]
        value = dict(zip(nodes, values_at(nodes, point), strict=True))
        culprit = node = self.indicative_outcome
        while undefined := [a for a in node.arguments if math.isnan(value.get(a, math.nan))]:
            node = undefined[0]
            culprit = node if node.kind == "named" else culprit
        read = set(variables_of([culprit]))
        inputs = [f"{leaf.detail} = {point[leaf]:.6g}" for leaf in point if leaf in read]
        listed = ", ".join(inputs[:_LISTED_VARIABLES]) + ", ..." * (len(inputs) > _LISTED_VARIABLES)
        return culprit.detail, listed or "every point"


@dataclass(frozen=True, eq=False, kw_only=True)
class Assumption:
    """Something that the case takes for granted, and that is warned of if it moves pf.

    Attributes
    ----------
    taken, other
        The outcome with the assumption, and without it.
    trigger
        Where given, the two differ only in samples in which this is above zero.
    text
        The warning, in which `{change}` stands for the two failure probabilities.
    untested
        The warning, if any, for a model that is too costly to try it on.
    """

    taken: Node
    other: Node
    text: str
    trigger: Node | None = None
    untested: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class ScalarProblem(Problem):
    """One outcome for each sample: a part fails at a level when it is at most the threshold.

    Every general solver accepts this type.

    Attributes
    ----------
    outcome
        With `cycles`, the life in cycles, and the thresholds are those cycles. Without, a limit
        state function g with the one threshold 0.
    log_damages
        Where the outcome comes from Miner's sum: the logarithm of each term's median in one cycle.
    """

    outcome: Node
    log_damages: tuple[Node, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    @property
    def indicative_outcome(self) -> Node:
        return self.outcome

    @property
    def scalar(self) -> Self:
        return self

    @property
    def thresholds(self) -> Floats:
        return self.level_values

    def margin(self, outcome: Floats, cycles: float | None) -> Floats:
        """A smooth measure that is at most 0 at failure: g, or nearly log(life / cycles).

        Lives spread over decades, so their logarithm is far closer to linear in the variables.
        Unlike the logarithm, this one also has a value for a life of zero or less.
        """
        if cycles is None:
            return outcome
        with np.errstate(over="ignore"):
            return np.arcsinh(outcome / cycles / _LINEAR_BELOW) - np.arcsinh(1 / _LINEAR_BELOW)


AnyProblem = TypeVar("AnyProblem", bound=Problem)


def _map_nodes(value: Any, change: Callable[[Node], Any]) -> Any:
    if isinstance(value, Node):
        return change(value)
    if isinstance(value, Mapping):
        return {key: _map_nodes(item, change) for key, item in value.items()}
    if type(value) is tuple:
        return tuple(_map_nodes(item, change) for item in value)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **_map_nodes(vars(value), change))
    return value


class Question(ServiceKeys):
    """The `failure` section of a case.

    A new question subclasses this, gives `kind` a literal, and takes one line in `QUESTIONS`.
    """

    # What `build` may return. `fatrel solvers` lists the questions of each solver from it.
    problem_types: ClassVar[tuple[type[Problem], ...]] = (ScalarProblem,)

    kind: str
    on_nan: NanPolicy = "error"

    @abstractmethod
    def build(self, model: Model) -> Problem:
        """The problem, with what the question reads as its response.

        Raises `InputError`, with a path below `failure`, for a value that makes no sense.
        """

    def description(self, problem: Problem) -> Iterable[Description]:
        """Its assumptions, with every default that was taken, its latent variables and sources."""
        return ()

    def check_variables(self, model: Model) -> None:
        for name, spec in model.variables.items():
            if spec.varies == "per_cycle":
                raise InputError(
                    f"a {self.kind} question cannot draw a variable anew each cycle",
                    "Remove 'varies', or ask a cumulative_damage question.",
                    path=("variables", name, "varies"),
                )
