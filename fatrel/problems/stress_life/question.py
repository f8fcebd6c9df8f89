"""The question `stress_life`: Miner's sum over blocks, a spectrum or a history."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from fatrel.formula.graph import Node, apply, as_node, named, shared_inputs, substitute, variable
from fatrel.inputs.errors import under
from fatrel.kernels.arrays import Value
from fatrel.model.loads.cycles import Load
from fatrel.model.materials.mean_stress import Correction
from fatrel.model.model import Model
from fatrel.problems.description import Description
from fatrel.problems.field.spec import FieldKeys
from fatrel.problems.problem import Assumption, Problem, ScalarProblem
from fatrel.problems.stress_life.damage_bins import sn_tables
from fatrel.problems.stress_life.description import description
from fatrel.problems.stress_life.keys import StressLifeKeys
from fatrel.problems.stress_life.miner_terms import MinerSum

_TERMS_PER_EFFORT = 10
_LEAST_LIMIT = 1e-300
_NOTABLE_MEAN = 0.5  # of the amplitude, for counted cycles, whose means always scatter
_ROUNDING = 1e-9  # of a block's range: a smaller mean stress counts as none


@dataclass(frozen=True)
class BlockDamage:
    """A block's damage in one load cycle is exp(location - spread * Z)."""

    location: Node
    spread: Node


@dataclass(frozen=True, eq=False, kw_only=True)
class StressLifeProblem(ScalarProblem):
    """The life is the inverse of Miner's sum over one load cycle."""


@dataclass(frozen=True, eq=False, kw_only=True)
class IndependentScatterProblem(StressLifeProblem):
    """A stress-life problem in which each block draws its own life from the S-N curve."""

    family: str
    blocks: tuple[BlockDamage, ...]


class StressLifeQuestion(StressLifeKeys):
    """Fails when Miner's sum over the cycles reaches its limit."""

    problem_types = (StressLifeProblem,)

    def build(self, model: Model) -> ScalarProblem:
        """The problem whose life, in load cycles, is `miner` over the Palmgren-Miner sum of one.

        The loading is `blocks`, a `spectrum` or a rainflow-counted `history`. `mean_stress` turns
        each cycle into a fully reversed amplitude, and `sn` gives its life. Stresses are in the
        unit of the S-N curve, and the random ones are the default response. After Hu, Du, Conrad,
        Twohy and Walmsley.

        Returns
        -------
        An `IndependentScatterProblem` if each block draws its own S-N scatter. Otherwise all share
        the one latent variable `sn.scatter`.
        """
        if self.field:
            return self._over_field(self.field, model)
        corrected = self._correction(model)
        loads = self.loads(model, self.sn.unit)
        return self._problem(self._miner_sum(model, *corrected), loads, variable("sn.scatter"))

    def description(self, problem: Problem) -> Iterator[Description]:
        return description(self, problem)

    def _over_field(self, keys: FieldKeys, model: Model) -> ScalarProblem:
        from fatrel.physics.multiaxial.criteria import shear_equivalent
        from fatrel.problems.field.life_law import LifeLaw, LocalLoad
        from fatrel.problems.field.problem import field_problem
        from fatrel.problems.field.superposition import ChannelReader

        corrected, strengths = self._correction(model)
        empty = self._miner_sum(
            model, shear_equivalent if keys.counts_shear else corrected, strengths
        )
        channels, draw = ChannelReader(keys, model), variable("sn.scatter")
        superposition = channels.read(self.history, self.blocks, self.spectrum)

        def at_place(local: Sequence[LocalLoad]) -> tuple[ScalarProblem, Node]:
            loads = [each.counted(model) for each in local]
            problem = self._problem(replace(empty, terms=[], details={}, warnings=[]), loads, draw)
            return problem, 1 / problem.outcome

        cycle = variable("load.amplitude"), variable("load.mean")
        term, family = empty.term(*cycle, 1.0), empty.curve.family
        damage = term.damage(family, draw)
        law = LifeLaw(
            cycle=cycle,
            damage=damage,
            material=shared_inputs([damage], cycle),
            at_place=at_place,
            limit=as_node(1),
            scatter=(family, term.spread, draw) if family and term.spread is not None else None,
        )
        return field_problem(keys, channels, superposition, law, self.cycles)

    def _problem(self, total: MinerSum, loads: list[Load], shared_draw: Node) -> StressLifeProblem:
        model, family, is_shared = total.model, total.curve.family, self.shares_scatter
        for load in loads:
            total.add(load)
        blocks, damages, draws = [], [], []
        for index, term in enumerate(total.terms):
            draw = shared_draw if is_shared else variable(f"sn.scatter[{index}]")
            if family and term.spread is not None:
                draws.append(draw)
                blocks.append(BlockDamage(term.location, term.spread))
            damages.append(term.damage(family, draw))
        life = named("life", 1 / sum(damages[1:], damages[0]))
        peak = reduce(np.maximum, list[Value](load.peak for load in loads))
        overload_warnings, overload = self._overload(model, peak, life)
        problem = StressLifeProblem(
            kind=self.kind,
            model=model,
            outcome=life,
            response={name: node for load in loads for name, node in load.response.items()},
            cycles=self.cycles,
            on_nan=self.on_nan,
            details=total.details,
            warnings=(
                *total.warnings,
                *self._ignored_mean(model, loads),
                *overload_warnings,
                *total.warnings_of_range(),
            ),
            notes=total.curve.notes,
            effort=len(total.terms) / _TERMS_PER_EFFORT,
            assumptions=(*self._independence(life, draws), *overload),
            log_damages=tuple(term.location for term in total.terms),
            diagrams=partial(sn_tables, total, loads, self.sn.stress, max(self.cycles)),
        )
        if family is None or is_shared:
            return problem
        return IndependentScatterProblem(**vars(problem), family=family, blocks=tuple(blocks))

    def _correction(self, model: Model) -> tuple[Correction | None, list[Node]]:
        """The mean-stress rule, and those of its strengths that have the unit of the stresses."""
        rule, unit = self.mean_stress, self.sn.unit
        with under("mean_stress"):
            corrected = rule.correction(model, unit)
            strengths = [rule.strength(model, unit, key) for key in rule.strength_keys]
        return corrected if rule.rule != "none" or strengths else None, [] if unit else strengths

    def _miner_sum(
        self, model: Model, corrected: Correction | None, strengths: list[Node]
    ) -> MinerSum:
        # A sample whose limit is zero or less fails at once.
        limit = apply(np.maximum, model.positive("miner", self.miner), _LEAST_LIMIT)
        curve = self.sn.build(model)
        return MinerSum(model, curve, corrected, strengths, self.sn.unit, np.log(limit))

    def _ignored_mean(self, model: Model, loads: list[Load]) -> list[str]:
        """For the first load whose mean is tensile. A standard's curves allow for that."""
        is_allowed_for = self.sn.standard or (self.field and self.field.counts_shear)
        if is_allowed_for or "mean_stress" in self.model_fields_set:
            return []
        values = model.at_means([node for load in loads for node in load.typical_stresses])
        notable = _ROUNDING if self.blocks else _NOTABLE_MEAN
        return [
            f"{load.name} has a tensile mean stress of {mean:.4g} at the variables' means, and "
            "ignoring it may overstate the life. Add a 'mean_stress' rule, or write "
            "mean_stress: none if the S-N curve already allows for it."
            for load, amplitude, mean in zip(loads, values[::2], values[1::2], strict=True)
            if mean > notable * amplitude
        ][:1]

    def _independence(self, life: Node, draws: list[Node]) -> list[Assumption]:
        """By default the scatter averages out over the blocks, the more so the more there are."""
        if len(set(draws)) < 2 or "dependence" in self.sn.model_fields_set:
            return []
        [shared] = substitute([life], dict.fromkeys(draws, variable("sn.scatter")))
        cause = "each block draws the S-N scatter anew, which averages it away. With one draw for"
        remedy = "Write dependence: full under 'sn' for that, or dependence: independent."
        text = f"{cause} the part, {{change}}. {remedy}"
        untested = f"{cause} the part, pf may be far higher. {remedy}"
        return [Assumption(taken=life, other=shared, text=text, untested=untested)]

    def _overload(self, model: Model, peak: Node, life: Node) -> tuple[list[str], list[Assumption]]:
        """The mean-stress rules break a part only when the mean reaches the ultimate strength."""
        if self.mean_stress.ultimate is None:
            return [], []
        ultimate = self.mean_stress.strength(model, self.sn.unit)
        remedy = "The S-N curve gives such a cycle a life, though it breaks the part at once."
        highest, strength = model.at_means([peak, ultimate])
        if highest > strength:
            cause = f"the peak stress is {highest:.4g} at the variables' means, above the ultimate"
            return [f"{cause} strength of {strength:.4g}. {remedy} Check the loads and units."], []
        text = (
            f"in some samples the peak stress exceeds the ultimate strength. {remedy} With those "
            "as failures, {change}. Check static failure with a limit_state question."
        )
        broken = apply(np.where, peak > ultimate, 0.0, life)
        return [], [Assumption(taken=life, other=broken, trigger=peak - ultimate, text=text)]
