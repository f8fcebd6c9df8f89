"""A table from the type of a problem to the function that solves it.

Both are given by their addresses, so that a case imports neither for the other types.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeGuard, TypeVar

from fatrel.inputs.lazy import imported
from fatrel.problems.problem import AnyProblem, Problem
from fatrel.solvers.core.solution import RunContext, Solution

if TYPE_CHECKING:
    from fatrel.problems.fracture.problem import FractureProblem

# The types of problem, by their addresses in `fatrel.problems`.
SCALAR = "problem:ScalarProblem"
STRESS_LIFE = "stress_life.question:StressLifeProblem"
DAMAGE = "cumulative_damage:DamageProblem"
PER_CYCLE = "cumulative_damage:PerCycleProblem"
FRACTURE = "fracture.problem:FractureProblem"
ANOMALY = "crack_growth.question:AnomalyProblem"

Settings = TypeVar("Settings")

Method = Callable[[AnyProblem, Settings, RunContext], Solution]
# Each method is a function, or its address in `fatrel.solvers`.
Methods = Mapping[str, Method[Any, Any] | str]


def _addresses(problem_type: type[Problem]) -> list[str]:
    """Of the type and its bases, the nearest first."""
    return [
        f"{base.__module__.removeprefix('fatrel.problems.')}:{base.__name__}"
        for base in problem_type.__mro__
    ]


def is_fracture(problem: Problem) -> TypeGuard["FractureProblem"]:
    return FRACTURE in _addresses(type(problem))


def method_for(methods: Methods, problem_type: type[Problem]) -> Method[Any, Any] | str | None:
    return next((methods[base] for base in _addresses(problem_type) if base in methods), None)


def dispatch(methods: Methods, problem: Problem, settings: object, run: RunContext) -> Solution:
    method = method_for(methods, type(problem))
    assert method, "a case is checked against its solvers when it is read"
    solve = imported("fatrel.solvers", method) if isinstance(method, str) else method
    return solve(problem, settings, run)
