"""The terms of the Palmgren-Miner sum of one load cycle."""

from dataclasses import dataclass, field

import numpy as np

from fatrel.formula.graph import Node, as_node, call, variable, variables_of
from fatrel.formula.tables import EvenSpline
from fatrel.kernels.arrays import Value
from fatrel.model.loads.cycles import Load
from fatrel.model.materials.mean_stress import Correction
from fatrel.model.materials.sn_curve import BuiltCurve
from fatrel.model.model import Model, needs_a_run
from fatrel.probability.scatter import SCATTER_FAMILIES
from fatrel.problems.block_selection import choose_blocks

_LOG_SCALES = np.linspace(-14, 14, 1401)  # of a Weibull spectrum in MPa
_NEAR = 0.02  # of the stress at an end of a curve's data
_NOTABLE_SHARE = 0.1  # of the damage at the variables' means


@dataclass(frozen=True)
class Term:
    """Its damage is exp(location - spread * Z), as a share of the sum at failure."""

    equivalent_amplitude: Node
    log_median: Node
    spread: Node | None
    location: Node

    def damage(self, family: str | None, draw: Node) -> Node:
        """At that standard normal draw of the scatter."""
        location: Value = self.location
        if family and self.spread is not None:
            z = SCATTER_FAMILIES[family].from_normal(draw)
            location = np.where(np.isinf(location), location, location - self.spread * z)
        return np.exp(location)

    def details(self, name: str) -> dict[str, Node]:
        return {
            f"{name}.equivalent_amplitude": self.equivalent_amplitude,
            f"{name}.median_life": np.exp(self.log_median),
        }


@dataclass
class MinerSum:
    """Gathers the terms of each load, with what `fatrel check` shows of them.

    Attributes
    ----------
    corrected
        The mean-stress rule, or None if there is neither a rule nor an ultimate strength.
    strengths
        The rule's values that share the unit of the stresses.
    unit
        That of the curve, or nothing if it is a formula.
    """

    model: Model
    curve: BuiltCurve
    corrected: Correction | None
    strengths: list[Node]
    unit: str
    log_limit: Node
    terms: list[Term] = field(default_factory=list)
    details: dict[str, Node] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def term(self, amplitude: Node, mean: Node, count: Value, like: Node | None = None) -> Term:
        """Of cycles whose stress has the unit of `like`."""
        equivalent = self.corrected(amplitude, mean) if self.corrected else amplitude
        self.model.scope.units.declare_like(equivalent, [] if like is None else [like])
        log_median, spread = self.curve.log_life(equivalent)
        return Term(equivalent, log_median, spread, self._location(count, log_median))

    def add(self, load: Load) -> None:
        units, stress = self.model.scope.units, variable("stress")
        earlier = [term.equivalent_amplitude for term in self.terms[-1:]]
        units.within("")
        units.declare_like(stress, [*load.unit_carriers, *earlier, *self.strengths])
        if self.unit:
            units.expect(stress, self.unit, f"the stress of {load.name}")

        def term(amplitude: Value, mean: Value, count: float = 1.0) -> Term:
            return self.term(*load.stresses(amplitude, mean), load.count * count, stress)

        self.warnings += load.warnings
        if closed := self._closed_form(load):
            self.terms.append(closed)
            return
        blocks, warnings = choose_blocks(load, self.model, lambda *at: np.exp(term(*at).location))
        self.warnings += warnings
        self.terms += [term(*block) for block in np.transpose(blocks).tolist()]
        cycles, name = load.cycles, load.name
        if load.reductions is None:
            self.details |= self.terms[-1].details(name)
        elif load.weibull is None:
            largest = cycles.amplitudes.argmax()
            self.details |= {
                f"{name}.counted_cycles": as_node(cycles.counts.sum() * cycles.amplitudes.any()),
                f"{name}.blocks": as_node(blocks.counts.size),
                **term(cycles.amplitudes[largest], cycles.means[largest]).details(
                    f"{name}.largest"
                ),
            }

    def warnings_of_range(self) -> list[str]:
        """If much of the damage comes from beyond the curve's data."""
        nodes = [
            node
            for term in self.terms
            for node in (term.equivalent_amplitude * self.curve.factor, term.location)
        ]
        if self.curve.known_range is None or needs_a_run(nodes):
            return []
        (low, high), values = self.curve.known_range, np.array(self.model.at_means(nodes))
        stress, damage = values[::2], np.exp(np.minimum(values[1::2], 700))
        sides = {
            f"below {low:.4g}": stress < low * (1 - _NEAR),
            f"above {high:.4g}": stress > high * (1 + _NEAR),
        }
        return [
            f"{damage[outside].sum() / damage.sum():.0%} of the damage is at stresses {side} MPa, "
            "where the S-N curve has no data and is extrapolated."
            for side, outside in sides.items()
            if damage[outside].sum() > _NOTABLE_SHARE * damage.sum()
        ]

    def _location(self, count: Value, log_life: Value) -> Value:
        """A block that never occurs does no damage, even if it would be an overload."""
        return np.where(np.equal(count, 0), -np.inf, np.log(count) - log_life - self.log_limit)

    def _closed_form(self, load: Load) -> Term | None:
        """Weibull ranges on straight pieces give incomplete gamma functions."""
        if load.weibull is None or self.curve.pieces is None or self.corrected:
            return None
        (shape, scale), amplitude = load.weibull, variable("amplitude")
        _, spread = self.curve.log_life(amplitude)
        if spread is not None and amplitude in variables_of([spread]):
            return None
        stress, damage_of = scale * self.curve.factor / 2, self.curve.pieces.weibull_damage
        if variables_of([shape]) or needs_a_run([shape]):
            log_median = -np.log(call(damage_of, [shape, stress])[0])
        else:
            # As a table on the tape, it costs a hundredth of the gamma functions.
            damages = damage_of(np.array(self.model.at_means([shape])), np.exp(_LOG_SCALES))
            table = EvenSpline.through(_LOG_SCALES, np.log(np.maximum(damages, 1e-280)))
            log_median = np.where(stress > 0, -table(np.log(stress)), np.inf)
        return Term(scale / 2, log_median, spread, self._location(load.count, log_median))
