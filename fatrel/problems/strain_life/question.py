"""The question `strain_life`: Miner's sum over the hysteresis loops at a notch."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fatrel.formula.graph import Node, apply, as_node, call, named, variable, variables_of
from fatrel.inputs.errors import InputError, under
from fatrel.kernels.arrays import Floats, Value
from fatrel.model.loads.scaled import LoadReader
from fatrel.model.model import Model, Rows, needs_a_run
from fatrel.physics.hysteresis import reversals_of
from fatrel.probability.scatter import SCATTER_FAMILIES
from fatrel.problems.description import Description
from fatrel.problems.field.spec import FieldKeys
from fatrel.problems.problem import Problem, ScalarProblem
from fatrel.problems.strain_life.description import description, hysteresis_tables
from fatrel.problems.strain_life.keys import StrainLifeKeys
from fatrel.problems.strain_life.loop_selection import choose_loops
from fatrel.problems.strain_life.notch import (
    Notch,
    NotchInputs,
    history_damage,
    lone_loop_damage,
)

_LISTED_LOOPS = 100  # rows of the table `loops`
_NOTABLE_SHARE = 0.1
_LARGE_STRAIN = 0.05  # beyond it, yielding is hardly local


@dataclass(frozen=True, eq=False, kw_only=True)
class StrainLifeProblem(ScalarProblem):
    loops: Rows  # those that do most damage at the variables' means

    def tables(self) -> dict[str, Rows]:
        return {"loops": self.loops} if self.loops else {}


class StrainLifeQuestion(StrainLifeKeys):
    """Fails when Miner's sum over the loops of local strain at a notch reaches its limit."""

    def build(self, model: Model) -> ScalarProblem:
        """The problem whose life is `miner` over the damage of one load cycle.

        That is `history.count` passes of a history that repeats without end. Neuber's rule gives
        the local stress and strain, with Masing's rule and memory. The material is cyclically
        stable: it neither hardens nor relaxes its mean stress. One draw of `scatter` serves a part.
        """
        with under("material"):
            material = self.material.constants(model)
        with under("history"):
            self.history.refuse(["residue"], "to strain_life, in which the history repeats")
        if self.field:
            return self._over_field(self.field, model, material)
        with under("history"):
            reader = LoadReader(model, "history", "MPa")
            series = model.workspace.once(
                (self.history.key(True), "series"), lambda: self.history.series(model, True)
            )
            scale, offset, warnings = self.history.scale_and_offset(reader, series)
            count = reader.count(self.history.count)
        inputs = NotchInputs(scale, offset, **material)
        reversals = model.workspace.once(
            (self.history.key(True), "reversals"), lambda: reversals_of(series.loads)
        )
        whole = Notch(reversals, float(series.loads.min()), self.mean_stress)
        problem = self._problem(model, whole, inputs, count, variable("scatter"))
        return replace(problem, warnings=(*warnings, *problem.warnings))

    def description(self, problem: Problem) -> Iterator[Description]:
        return description(self, problem)

    def _over_field(
        self, keys: FieldKeys, model: Model, material: dict[str, Node]
    ) -> ScalarProblem:
        from fatrel.problems.field.life_law import LifeLaw, LocalLoad
        from fatrel.problems.field.problem import field_problem
        from fatrel.problems.field.superposition import ChannelReader

        if keys.counts_shear:
            cause = f"Neuber's rule needs one stress, which {keys.criterion.name} does not give"
            remedy = "Use normal_stress, signed_von_mises or max_principal."
            raise InputError(cause, remedy, path=("field", "criterion"))
        channels, draw, rule = ChannelReader(keys, model), variable("scatter"), self.mean_stress
        superposition = channels.read(self.history)

        def at_place(local: Sequence[LocalLoad]) -> tuple[ScalarProblem, Node]:
            [load] = local
            inputs = NotchInputs(load.scale, load.offset, **material)
            problem = self._problem(model, Notch.of(load.signal, rule), inputs, load.count, draw)
            return problem, problem.response["damage"]

        cycle = variable("load.amplitude"), variable("load.mean")
        constants = [material[name] for name in NotchInputs._fields[2:]]
        damage = lone_loop_damage(rule, *cycle, *constants)
        scatter = self._scatter(model, cycle[0], 1 / damage)
        law = LifeLaw(
            cycle=cycle,
            damage=damage,
            material=constants,
            at_place=at_place,
            with_memory=partial(history_damage, rule),
            limit=model.positive("miner", self.miner),
            scatter=(*scatter, draw) if scatter else None,
        )
        return field_problem(keys, channels, superposition, law, self.cycles)

    def _problem(
        self, model: Model, whole: Notch, inputs: NotchInputs, count: Node, draw: Node
    ) -> StrainLifeProblem:
        usual = np.array(model.at_means(inputs))[:, None]
        if variables_of(inputs) or needs_a_run(inputs):
            notch, of_loops = choose_loops(whole, inputs, model)
            [per_pass], effort = call(notch, inputs), notch.reversals.loads.size
        else:
            per_pass, of_loops, effort = as_node(whole(*usual)[0]), (), 1
        damage = named("damage", apply(np.where, apply(np.equal, count, 0), 0.0, count * per_pass))
        loops, details = ([], {}) if needs_a_run(inputs) else _described(whole, usual)
        amplitude = abs(inputs.scale) * (whole.reversals.loads[0] - whole.lowest) / 2
        limit = apply(np.maximum, model.positive("miner", self.miner), 0.0)
        life: Value = 1 / damage
        if scatter := self._scatter(model, amplitude, 1 / damage):
            family, spread = scatter
            life = life * np.exp(spread * SCATTER_FAMILIES[family].from_normal(draw))
        return StrainLifeProblem(
            kind=self.kind,
            model=model,
            outcome=named("life", limit * life),
            response={"damage": damage},
            cycles=self.cycles,
            on_nan=self.on_nan,
            details={name: as_node(value) for name, value in details.items()},
            warnings=(
                *of_loops,
                *self._about_range(model, loops),
                *_about_strain(details.get("notch.peak_strain", 0.0)),
            ),
            loops=loops,
            effort=effort,
            diagrams=partial(hysteresis_tables, model, whole, inputs),
        )

    def _scatter(self, model: Model, amplitude: Node, median: Node) -> tuple[str, Node] | None:
        """Its family and its spread."""
        if self.scatter:
            with under("scatter"):
                return self.scatter.dist, self.scatter.spread(model, amplitude, median)
        fit = self.material.fit(model)
        return (fit.law.scatter, fit.outputs["sigma"]) if fit else None

    def _about_range(self, model: Model, loops: Rows) -> list[str]:
        if not (fit := self.material.fit(model)):
            return []
        low, high = fit.law.levels.min(), fit.law.levels.max()
        share = sum(
            row["share"]
            for row in loops
            if not low <= (row["strain_max"] - row["strain_min"]) / 2 <= high
        )
        return [
            f"{share:.0%} of the damage is at strain amplitudes outside the tested {low:.3g} to "
            f"{high:.3g}, where the curve is extrapolated."
        ] * bool(share > _NOTABLE_SHARE)


def _described(notch: Notch, usual: Floats) -> tuple[Rows, dict[str, float]]:
    loads, origins, counts = notch.reversals
    stress, strain = (values[:, 0] for values in notch.path(usual))
    closing = np.flatnonzero(counts)
    with np.errstate(invalid="ignore"):
        damages = notch.damages(usual)[:, 0] * counts[closing]
        shares = damages / damages.sum()
    rows = []
    for rank in np.argsort(-damages, kind="stable")[:_LISTED_LOOPS]:
        at = closing[rank]
        ends = [at, origins[at]]
        rows.append(
            {"elastic_range": abs(usual[0, 0]) * np.ptp(loads[ends]), "count": counts[at]}
            | {"stress_min": stress[ends].min(), "stress_max": stress[ends].max()}
            | {"strain_min": strain[ends].min(), "strain_max": strain[ends].max()}
            | {"damage": damages[rank], "share": shares[rank]}
        )
    return rows, {
        "history.counted_cycles": counts.sum(),
        "notch.max_stress": stress.max(),
        "notch.min_stress": stress.min(),
        "notch.peak_strain": abs(strain).max(),
    }


def _about_strain(peak: float) -> list[str]:
    return [
        f"the local strain reaches {peak:.1%} at the variables' means. Neuber's rule holds only "
        "while yielding is confined to the notch. Check the loads and units."
    ] * bool(peak > _LARGE_STRAIN)
