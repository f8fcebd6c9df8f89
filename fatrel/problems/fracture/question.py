"""The question `fracture`: a crack grows until the part breaks."""

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from fatrel.formula.graph import Node, as_node, named, shared_inputs, variable, variables_of
from fatrel.inputs.errors import InputError, under
from fatrel.kernels.arrays import Value
from fatrel.model.loads.cycles import Load
from fatrel.model.model import Model, needs_a_run, point_functions
from fatrel.problems.block_selection import choose_blocks
from fatrel.problems.description import Description
from fatrel.problems.fracture.checks import STEPS, Trials
from fatrel.problems.fracture.crack import Crack
from fatrel.problems.fracture.description import described, limits_of
from fatrel.problems.fracture.equations import CrackedPart, Peak
from fatrel.problems.fracture.fronts import Front, front_of
from fatrel.problems.fracture.growth_rate import CycleGrowth, TipLaw
from fatrel.problems.fracture.inspections import (
    Done,
    Planned,
    drawn_anew,
    require_within,
)
from fatrel.problems.fracture.integration import Phase
from fatrel.problems.fracture.keys import FractureKeys
from fatrel.problems.fracture.problem import FractureProblem
from fatrel.problems.fracture.section import StressField
from fatrel.problems.fracture.service_life import sampled_life
from fatrel.problems.fracture.statements import description
from fatrel.problems.problem import Problem

_BLOCK_LIMITS = (24, 64)  # each block slows every step of every sample
_MOST_ORDERED_BLOCKS = 30
_OPERATIONS_PER_EFFORT = 12  # in a step, for each unit of ln size
_FEW_CYCLES = 20


class FractureQuestion(FractureKeys):
    """Fails when a crack reaches the toughness, a critical size, or yield of the net section."""

    def check_variables(self, model: Model) -> None:
        if self.peak is None:
            super().check_variables(model)

    def build(self, model: Model) -> FractureProblem:
        """The problem whose life is the load cycles that the crack takes to its end.

        Sizes are in m and stresses in MPa. Each tip grows by its own K, at the mean rate over one
        load cycle. Inspections that were done become evidence.
        """
        with under("geometry"):
            front = front_of(self.geometry, model)
        loads = self.loads(model, self.geometry.load_unit, _BLOCK_LIMITS)
        model.scope.units.within("")
        for load in loads:
            for carrier in load.unit_carriers:
                model.scope.units.expect(
                    carrier, self.geometry.load_unit, f"the load of {load.name}"
                )
        initial, part = self._initial(model, front), self._part(model, front, loads)
        growth, warnings = self._growth(model, front, part, loads, initial)
        fronts = [front, *self._through(model, front, part)]
        with under("residual" if self.section is None else "section"):
            phases = [Phase(part.equations(each, growth, each is not front)) for each in fronts]
        parameters = tuple(node for phase in phases for node in phase.parameters)
        crack = Crack(phases, parameters, initial, STEPS[2], part.peak is not None)
        inputs = [*initial, *parameters]
        self._refuse_per_cycle(model, inputs)
        if not needs_a_run(inputs) and not point_functions(inputs):
            sizes = [variable("a"), variable("c")]
            limits = [limits_of(each, part, self.material, model, *sizes) for each in fronts]
            read = shared_inputs(
                [as_node(node) for each in limits for node in each.values()], sizes
            )
            trials = Trials(crack, model, read)
            crack, of_step = trials.with_step()
            warnings += [*of_step, *trials.warnings_of_limits(crack, limits, sizes)]
        done, planned, open_plan = self._inspections(model, front)
        life, findings = sampled_life(crack, done, planned)
        intensities, details = described(crack, fronts, part, model)
        usual = details.get("crack.life", math.inf)
        return FractureProblem(
            kind=self.kind,
            model=model,
            outcome=named("life", life),
            response=_response(initial, loads),
            cycles=self.cycles,
            on_nan=self.on_nan,
            details={name: as_node(value) for name, value in details.items()},
            warnings=(
                *warnings,
                *self._about_life(usual, growth),
                *self.material.warnings_of_units(model, True),
            ),
            notes=self._notes(model, loads, growth),
            also_reads=frozenset(
                leaf.detail
                for leaf in variables_of(
                    [*self._peak(model), *((open_plan and open_plan.repair) or ())]
                )
            ),
            evidence=findings,
            findings=findings,
            crack=crack,
            effort=phases[0].operations / crack.step / _OPERATIONS_PER_EFFORT,
            done=done,
            planned=planned,
            open_plan=open_plan,
            intensities=intensities,
        )

    def description(self, problem: Problem) -> Iterator[Description]:
        return description(self, problem)

    def _initial(self, model: Model, front: Front) -> tuple[Node, Node]:
        with under("initial"):
            a, c = self.initial.nodes(model, front)
            if a is None or c is None:
                cause = f"the key '{'a' if a is None else 'c'}' is missing"
                raise InputError(cause, f"A {front.shape} crack has a depth a and a length c.")
            require_within(model, front, a, c, "initial")
        return a, c

    def _part(self, model: Model, front: Front, loads: list[Load]) -> CrackedPart:
        material = self.material
        with under("section"):
            section = (
                StressField() if self.section is None else StressField.of(self.section, model, "1")
            )
        with under("residual"):
            residual = (
                None if self.residual is None else StressField.of(self.residual, model, "MPa")
            )
            if residual and front.shape.startswith("hole") and residual.profile is None:
                # At a hole, tension is remote, but a residual stress is local.
                uniform = residual.tension
                residual = (
                    StressField(profile=lambda x: uniform) if residual.bending is None else residual
                )
        with under("critical"):
            critical = self.critical.nodes(model, front) if self.critical else (None, None)
        with under("material"):
            toughness = material.toughness_of(model) if material.toughness else None
            strength = (
                model.positive("yield_strength", text, "MPa")
                if (text := material.yield_strength)
                else None
            )
        peak = Peak.of(self._peak(model)[0], model) if self.peak else None
        extremes = (
            reduce(np.maximum, list[Value](load.peak for load in loads)),
            reduce(np.minimum, list[Value](load.valley for load in loads)),
        )
        return CrackedPart(section, residual, extremes, critical, toughness, strength, peak)

    def _peak(self, model: Model) -> list[Node]:
        return [model.quantity("peak", self.peak, self.geometry.load_unit)] if self.peak else []

    def _through(self, model: Model, front: Front, part: CrackedPart) -> list[Front]:
        """Unless a critical depth ends the life at the wall."""
        later, depth = front.through(), part.critical[0]
        if later is None or depth is None:
            return [later] if later else []
        if np.diff(model.at_means([depth, as_node(front.deepest)]))[0] < -1e-12:
            cause = "the critical depth is beyond the wall"
            raise InputError(
                cause, "For a through crack, give its length c.", path=("critical", "a")
            )
        return []

    def _growth(
        self,
        model: Model,
        front: Front,
        part: CrackedPart,
        loads: list[Load],
        initial: tuple[Node, Node],
    ) -> tuple[CycleGrowth, list[str]]:
        material = self.material
        with under("material"):
            has_threshold = material.threshold not in ("0", "0.0")
            law = TipLaw(
                material.rate(model),
                material.threshold_of(model) if has_threshold else None,
                self.closes,
            )
            if law.threshold is not None and part.toughness is not None:
                threshold, toughness = model.at_means([law.threshold, part.toughness])
                if threshold >= toughness:
                    cause = f"the threshold of {threshold:.4g} MPa√m is not below the toughness"
                    raise InputError(
                        cause, "Write its unit, as in 63 N/mm^1.5.", path=("threshold",)
                    )
        # Most of a life is spent near the initial size.
        tip = part.intensities(front, 1.3 * initial[0], 1.3 * initial[1])[0]
        blocks, warnings = list[tuple[Value, Value, Value]](), []
        for load in loads:

            def damage(amplitude: Value, mean: Value, load: Load = load) -> Node:
                return as_node(
                    law(*CycleGrowth.k_cycles((*load.stresses(amplitude, mean), 1), *tip)[:2])
                )

            cycles, of_blocks = choose_blocks(load, model, damage)
            blocks += [
                (*load.stresses(a, m), load.count * n) for a, m, n in np.transpose(cycles).tolist()
            ]
            warnings += [*load.warnings, *of_blocks]
        if self.retardation:
            with under("retardation"):
                constants = self.retardation.constants(model, material, part.yield_strength)
            is_ordered = 0 < len(self.blocks) <= _MOST_ORDERED_BLOCKS
            first = int(np.argmax(model.at_means([load.peak for load in loads]))) * is_ordered
            return CycleGrowth(
                law, blocks[first:] + blocks[:first], part.loads[0], constants, is_ordered
            ), warnings
        power = material.exponent(model)
        if power is not None and len(blocks) > 1 and not (has_threshold or self.closes):
            total = sum(count * np.exp(power * np.log(amplitude)) for amplitude, _, count in blocks)
            blocks = [(np.exp(np.log(total) / power), 0.0, 1.0)]
        return CycleGrowth(law, blocks, part.loads[0]), warnings

    def _inspections(
        self, model: Model, front: Front
    ) -> tuple[tuple[Done, ...], tuple[Planned, ...], Planned | None]:
        entries: list[tuple[int, Planned | Done]] = []
        for index, inspection in enumerate(self.inspections):
            with under("inspections", index):
                entries += [(index, each) for each in inspection.built(model, front)]
        done = tuple(each for _, each in entries if isinstance(each, Done))
        latest = max((each.at for each in done), default=-1.0)
        planned, open_plans = list[Planned](), list[Planned]()
        for index, each in entries:
            with under("inspections", index, "at"):
                if each.at > max(self.cycles):
                    cause = f"the inspection at {each.at:,.6g} comes after the last of 'cycles'"
                    raise InputError(cause, "Move it earlier, remove it, or ask for more cycles.")
                if isinstance(each, Done):
                    continue
                if each.at <= latest or each.at in (other.at for other in planned):
                    cause = (
                        f"the inspection at {each.at:,.6g} has no result, but another is as late"
                    )
                    raise InputError(cause, "Give its 'result', or move it later.")
                if math.isnan(each.at) and (
                    open_plans
                    or not self.target
                    or not (self.target.hazard or self.target.hazard_beta)
                ):
                    cause = "'at: target' needs a target of hazard, and may stand once"
                    raise InputError(
                        cause,
                        "Write target: {hazard: ...}. No inspection lowers a pf that is past.",
                    )
                (open_plans if math.isnan(each.at) else planned).append(each)
        return done, drawn_anew(planned, model), next(iter(open_plans), None)

    def _refuse_per_cycle(self, model: Model, nodes: list[Node]) -> None:
        for leaf in variables_of(nodes):
            if leaf in model.distributions and model.variables[leaf.detail].varies == "per_cycle":
                cause = f"'{leaf.detail}' varies per cycle, which only 'peak' may read"
                raise InputError(cause, "Give the loads of growth by 'spectrum' or 'history'.")

    def _about_life(self, life: float, growth: CycleGrowth) -> list[str]:
        if life == 0:
            return [
                "the initial crack is critical already at the variables' means. Check the units."
            ]
        return [
            f"the life is only {life:.3g} load cycles at the variables' means. Growth is averaged "
            "over each, and the highest load is taken to come at once."
        ] * (life < (_FEW_CYCLES if not self.unit and len(growth.blocks) > 1 else 1))

    def _notes(self, model: Model, loads: list[Load], growth: CycleGrowth) -> tuple[str, ...]:
        notes = []
        if not self.compression and min(model.at_means([load.valley for load in loads])) < 0:
            verb, other = ("does not count", "open") if growth.law.closes else ("counts", "closed")
            notes.append(f"The compressive part of a cycle {verb} in ΔK. See compression: {other}.")
        if growth.retardation and not growth.is_ordered:
            notes.append(
                "Every cycle is retarded by the highest of the pass, whatever their order."
            )
        if self.geometry.shape.startswith(("hole", "custom")) and self.residual is not None:
            notes.append("For this shape, the K of a residual stress is approximate.")
        return tuple(notes)


def _response(initial: tuple[Node, Node], loads: list[Load]) -> dict[str, Node]:
    """The random sizes and stresses, by which calls are counted."""
    sizes = {
        f"initial.{key}": node
        for key, node in zip("ac", dict.fromkeys(initial), strict=False)
        if variables_of([node])
    }
    return sizes | {name: node for load in loads for name, node in load.response.items()}
