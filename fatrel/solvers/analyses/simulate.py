"""Plain Monte Carlo simulation of any type of problem."""

from fatrel.problems.problem import Problem
from fatrel.solvers.core.dispatch import ANOMALY, PER_CYCLE, SCALAR, Methods, dispatch
from fatrel.solvers.core.sampling import Budget
from fatrel.solvers.core.solution import RunContext, Solution
from fatrel.solvers.monte_carlo.solver import McsOptions, simulate_outcomes

SIMULATIONS: Methods = {
    SCALAR: simulate_outcomes,
    PER_CYCLE: "cumulative_damage.monte_carlo:simulate_cycles",
    ANOMALY: "crack_growth.sampling:simulate_anomalies",
}


def solve(problem: Problem, options: McsOptions, run: RunContext) -> Solution:
    """The solver `mcs`. `options` gives the samples, or a target CoV and a cap."""
    return simulate(problem, options.budget_for(problem), run)


def simulate(problem: Problem, budget: Budget, run: RunContext) -> Solution:
    """Draws outcomes, cycles or anomalies, as the type of the problem needs."""
    return dispatch(SIMULATIONS, problem, budget, run)
