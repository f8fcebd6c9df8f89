"""The solvers. A new one takes one file and one line in `SOLVERS`.

A solver or an analysis is imported when a case first needs it.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal

from fatrel.inputs.errors import InputError
from fatrel.inputs.lazy import LazyTable, imported
from fatrel.inputs.spec import tagged
from fatrel.model.workspace import Planning
from fatrel.problems.problem import Problem
from fatrel.problems.registry import QUESTIONS
from fatrel.solvers.analyses.interval_bounds import at_greatest_pf, over_intervals
from fatrel.solvers.analyses.updating import conditional, needs_weights, on_surrogate, with_updated
from fatrel.solvers.core.dispatch import (
    ANOMALY,
    DAMAGE,
    PER_CYCLE,
    SCALAR,
    STRESS_LIFE,
    Methods,
    dispatch,
    is_fracture,
    method_for,
)
from fatrel.solvers.core.messages import Message, warning
from fatrel.solvers.core.quantiles import with_quantiles
from fatrel.solvers.core.solution import Options, RunContext, Solution


@dataclass(frozen=True)
class Solver:
    """One value of `method` in a case's `solvers`.

    Attributes
    ----------
    options_address
        Of the class with its keys, whose docstring is the solver's line in `fatrel solvers`.
    methods
        Its function for each type of problem that it answers.
    learns
        It trains once for all values of the interval variables, and searches them itself.
    trains_on_tables
        It can train on the rows of a table of runs, in place of points of its choice.
    sampling
        How it draws further lives. With None, it finds the hazard by solving at further levels,
        and cannot condition on evidence.
    """

    options_address: str
    methods: Methods
    learns: bool = False
    trains_on_tables: bool = False
    sampling: Literal["plain", "weighted"] | None = None

    @property
    def options(self) -> type[Options]:
        return imported("fatrel.solvers", self.options_address)

    def solve(self, problem: Problem, options: Options, run: RunContext) -> Solution:
        """Runs the method, with the analyses that any solver can have.

        Those are the fleet's record, the evidence, the search over intervals, the sensitivities,
        the hazard, the target, the confidence and the lives at a risk. A remedy that names an
        option which this solver lacks is left out.
        """
        prior, record = problem, None
        if problem.fleet and problem.scalar:
            from fatrel.solvers.analyses.fleet.service_record import ServiceRecord

            record = ServiceRecord(problem.scalar, problem.fleet, run.seed)
            problem = record.updated_problem()
        updated, of_plan, planning = problem, list[Message](), 0
        if is_fracture(problem) and problem.open_plan:
            from fatrel.solvers.analyses.service.of_crack import scheduled

            problem, of_plan, planning = scheduled(problem, run)
        solution = self._answer(problem, options, run).with_messages(*of_plan)
        solution = _with_crack_tables(
            solution.plus_calls(planning) if planning else solution, problem, run
        )
        if problem.service.period or problem.service.target:
            from fatrel.solvers.analyses.service.tables import ServiceAnalysis

            solve = partial(dispatch, self.methods, run=run)
            analysis = ServiceAnalysis(problem, options, solution, run, solve, self.sampling)
            solution = analysis.completed()
        if problem.fleet_dimensions:
            from fatrel.solvers.analyses.fleet.confidence import with_confidence

            solution = with_confidence(solution, problem, run)
        solution = with_updated(solution, prior, updated, run.seed)
        if record and not solution.has_failure:
            solution = solution.with_tables(fleet=record.forecast()).with_messages(*record.messages)
            solution = solution.plus_calls(record.calls)
        solution = with_quantiles(replace(solution, lives=None), problem.risks)
        names = {key: key for key in self.options.model_fields}
        budget = {"samples": "max_samples"} if "max_samples" in names else {}
        return solution.with_remedies(budget | names)

    def _answer(self, problem: Problem, options: Options, run: RunContext) -> Solution:
        def trial(fixed: Problem, samples: int | None) -> Solution:
            return dispatch(self.methods, fixed, options.for_trial(samples), run)

        if (scalar := problem.scalar) and needs_weights(problem, options):
            is_learnt = problem.is_slow or problem.reads_tables or options.method != "auto"
            if self.learns and is_learnt and not problem.roughness:
                solution = on_surrogate(trial(problem, None), options, run)
            else:
                solution = conditional(scalar, options, run)
            text = "Sensitivities are not given with observations, planned inspections or a peak."
            return solution.with_messages(
                *[warning("no_sensitivities", text)] * bool(options.sensitivity)
            )
        solution = trial(problem, None) if self.learns else over_intervals(problem, trial, run.seed)
        if not options.sensitivity:
            return solution
        from fatrel.solvers.analyses.sensitivity import with_sensitivity

        return with_sensitivity(solution, problem, run)

    def answers(self, problem_type: type[Problem]) -> bool:
        return method_for(self.methods, problem_type) is not None

    @property
    def kinds(self) -> tuple[str, ...]:
        """The questions that it answers, as messages name them."""
        return tuple(
            kind + problem_type.qualifier
            for kind, question in QUESTIONS.items()
            for problem_type in question.problem_types
            if self.answers(problem_type)
        )


def _with_crack_tables(solution: Solution, problem: Problem, run: RunContext) -> Solution:
    cheap = solution.on_surrogates or problem
    if not is_fracture(cheap) or cheap.is_slow or solution.has_failure:
        return solution
    from fatrel.solvers.fracture.tables import growth_rows, inspection_rows

    values, _ = at_greatest_pf(problem, solution)[-1]
    cheap = cheap.substituted(values) if values else cheap
    return solution.with_tables(
        growth=growth_rows(cheap, run), inspections=inspection_rows(cheap, run)
    )


def _solver(options: str, *problem_types: str, **traits: Any) -> Solver:
    """One whose `solve`, in the module of its options, answers these types of problem."""
    module = options.partition(":")[0]
    return Solver(options, dict.fromkeys(problem_types, f"{module}:solve"), **traits)


def _surrogate(options: str, on_tables: bool = True) -> Solver:
    """For all that Monte Carlo can follow from a learnt response."""
    return _solver(
        options, SCALAR, PER_CYCLE, learns=True, trains_on_tables=on_tables, sampling="weighted"
    )


SOLVERS: dict[str, Solver] = {
    "auto": Solver(
        "auto:AutoOptions",
        {
            SCALAR: "auto:solve_scalar",
            PER_CYCLE: "auto:solve_per_cycle",
            ANOMALY: "auto:solve_anomalies",
        },
        learns=True,
        trains_on_tables=True,
        sampling="weighted",
    ),
    "mcs": _solver("analyses.simulate:McsOptions", SCALAR, PER_CYCLE, ANOMALY, sampling="plain"),
    "form": _solver("form.solver:FormOptions", SCALAR),
    "sorm": _solver("form.solver:SormOptions", SCALAR),
    "improved_form": _solver("form.improved:ImprovedFormOptions", STRESS_LIFE),
    "improved_sorm": _solver("form.improved:ImprovedSormOptions", STRESS_LIFE),
    "dpim": _solver("dpim:DpimOptions", SCALAR),
    "integration": _solver("crack_growth.integration:IntegrationOptions", ANOMALY),
    "importance": Solver(
        "importance.solver:ImportanceOptions",
        {SCALAR: "importance.solver:solve", ANOMALY: "crack_growth.sampling:solve_by_importance"},
        sampling="weighted",
    ),
    "subset": _solver("subset.solver:SubsetOptions", SCALAR, sampling="weighted"),
    "clt": _solver("cumulative_damage.clt:CltOptions", DAMAGE),
    "kriging": _surrogate("surrogate.kriging:KrigingOptions"),
    "gak": _surrogate("surrogate.kriging:GakOptions"),
    "dc_kriging": _surrogate("surrogate.kriging:DcKrigingOptions"),
    "dcgak": _surrogate("surrogate.kriging:DcgakOptions"),
    "asm": _surrogate("surrogate.asm:AsmOptions", on_tables=False),
    "ak_mcs": _solver(
        "surrogate.ak_mcs.solver:AkMcsOptions", SCALAR, learns=True, sampling="weighted"
    ),
    "surrogate": _surrogate("surrogate.regressors:SurrogateOptions"),
    "response_surface": _surrogate("surrogate.response_surface:ResponseSurfaceOptions"),
}
DEFAULT_METHOD = "auto"

_OPTIONS = LazyTable[type[Options]](
    "fatrel.solvers", {method: solver.options_address for method, solver in SOLVERS.items()}
)
AnyOptions = Annotated[Options, tagged("method", _OPTIONS, shorthand=True)]


def default_options(method: str) -> Options:
    return SOLVERS[method].options.model_validate({"method": method})


def require_applicable(method: str, problem: Problem) -> None:
    """Raises `InputError`, naming the solvers that can, if this one cannot solve the problem."""
    kind, able = problem.kind, [name for name, s in SOLVERS.items() if s.answers(type(problem))]
    if method not in able:
        narrower = problem.qualifier * (kind in SOLVERS[method].kinds)
        remedy = f"These solvers can: {', '.join(able)}."
        raise InputError(f"{method} cannot solve a {kind} question{narrower}", remedy)
    if problem.evidence and not SOLVERS[method].sampling:
        names = ", ".join(name for name in able if SOLVERS[name].sampling)
        raise InputError(
            f"{method} cannot condition on what was observed", f"These solvers can: {names}."
        )
    if isinstance(problem.model.workspace, Planning) or not problem.reads_tables:
        return
    if "kriging" not in able:
        cause = f"a {kind} question cannot read a table of runs"
        raise InputError(cause, "Fit a formula to the runs, and use that.")
    if not SOLVERS[method].trains_on_tables:
        cause = f"{method} needs the response at points of its own, but a table has only its rows"
        names = ", ".join(name for name in able if SOLVERS[name].trains_on_tables)
        raise InputError(cause, f"These solvers can use a table: {names}.")
