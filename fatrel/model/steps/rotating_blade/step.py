"""Natural frequencies, mean stress and forced vibration of a tapered rotating blade."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial, reduce
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fatrel.formula.graph import Node, as_node, call
from fatrel.inputs.errors import InputError, under
from fatrel.inputs.spec import Count, Formula, Spec
from fatrel.kernels.arrays import Value
from fatrel.model.model import Model
from fatrel.model.steps.nodal import SpanStep
from fatrel.model.steps.rotating_blade.checks import (
    greatest_speed,
    require_in_range,
    warnings_for,
    worst_station,
)
from fatrel.model.steps.rotating_blade.distortion import Distortion, Order, read_harmonics
from fatrel.model.steps.rotating_blade.section import Formulas, Section, each
from fatrel.model.steps.rotating_blade.state import State
from fatrel.model.steps.rotating_blade.tables import along_span, blade_tables
from fatrel.model.steps.step import Step
from fatrel.physics.domain import positive
from fatrel.structures.blade.beam import Beam, Shape, assemble
from fatrel.structures.blade.modes import Curves, fit_curves

_PA_PER_MPA = 1e6


class Material(Spec):
    E: Formula
    density: Formula
    nu: Formula | None = None

    def build(self, model: Model, plate: bool) -> tuple[Node, Node]:
        """The modulus in bending, in Pa, and the density."""
        modulus = _PA_PER_MPA * positive(model.positive("E", self.E, "MPa"))
        if not plate:
            self.refuse(["nu"], "unless 'bending' is plate")
        elif self.nu is None:
            raise InputError("the key 'nu' is missing", "Bending as a plate needs it.")
        else:
            nu = model.checked("nu", self.nu, lambda nu: -1 < nu < 0.5, "between -1 and 0.5")
            modulus = modulus / positive(np.where(nu < 0.5, 1 - nu**2, 0))
        return modulus, positive(model.positive("density", self.density, "kg/m^3"))


class RotatingBlade(Step):
    """A beam model of a spinning blade: its steady stress, its modes and its forced vibration."""

    use: Literal["rotating_blade"]
    hub_radius: Formula  # from the axis to the root, m
    length: Formula  # m
    section: Section
    setting_angle: Formula = "0"  # of the chord to the plane of rotation, degrees
    material: Material
    bending: Literal["beam", "plate"] = "beam"
    speed: Formula  # rpm
    modes: Annotated[Count, Field(le=12)] = 3
    frequency_factors: Formulas = ["1"]  # noqa: RUF012  (pydantic copies defaults)
    damping: Formulas | None = None  # share of critical
    distortion: Annotated[list[Distortion], Field(min_length=1)] | None = None
    inlet_pressure: Formula = "0.101325"  # MPa
    excitation: Literal["engine_order", "resonance"] = "engine_order"
    station: Formula = "worst"  # where stress is read, as a share of the length
    engine_orders: Annotated[list[Order], Field(min_length=1)] | None = None
    max_speed: Formula | None = None  # the end of the Campbell diagram, rpm

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.distortion is None:
            self.refuse(("damping", "excitation"), "without 'distortion'")
        elif self.damping is None:
            raise InputError("the key 'damping' is missing", "Give a ratio, such as 0.01.")
        elif self.section.chord is None:
            remedy = "Add 'chord', on which the pressure acts, and 'thickness', for the stress."
            raise InputError("a distortion needs the outline", remedy, path=("section",))
        if all(entry.amplitude is None for entry in self.distortion or ()):
            self.refuse(["inlet_pressure"], "unless a distortion has an 'amplitude'")
        for key in ("frequency_factors", "damping"):
            if (count := len(getattr(self, key) or "1")) not in (1, self.modes):
                cause = f"'{key}' has {count} values for {self.modes} modes"
                raise InputError(cause, "Give one value, or one for each mode.", path=(key,))
        return self

    def build(self, model: Model, name: str) -> SpanStep:
        """The blade as a rotating Euler-Bernoulli beam, under engine-order excitation.

        The shape is fixed, so the modes are solved once as a series in the dimensionless speed,
        and a sample needs no eigen-solve. The station and the warnings on convergence are settled
        at the variables' means.

        Returns
        -------
        The outputs `f1`, `f2`, ... (Hz), `mean_stress` (MPa), `station`, `margin` and
        `orderN.margin`; with a distortion also `orderN.stress` and `peak_stress` (MPa). The tables
        are those of `blade_tables`. Frequencies and vibration are NaN for a sample with no
        physical meaning, or with a speed beyond the series.
        """
        shape, state, centrifugal = self._unloaded(model)
        elements = 8 + self.modes
        beam = model.workspace.once((shape, elements), lambda: assemble(shape, elements))
        usual = state.at_means(model)
        require_in_range("speed", usual, beam)
        frequencies = usual.frequencies(beam.solve(usual.spin, self.modes, np.zeros(1)).eigenvalues)
        inlet = model.positive("inlet_pressure", self.inlet_pressure, "MPa")
        resonances = frequencies if self.excitation == "resonance" else None
        harmonics = read_harmonics(model, self.distortion or (), inlet, resonances, usual.speed)
        state = replace(state, harmonics=harmonics)
        usual = state.at_means(model)
        station = self._station(model, usual, beam)
        curves = model.workspace.once(
            (shape, self.modes, station), lambda: fit_curves(beam, self.modes, station)
        )
        orders = self._orders()
        top_speed = self._top_speed(model, usual, beam, frequencies[0])
        outputs = {
            "mean_stress": centrifugal * shape.mean_stress(np.array([station]))[0],
            "station": as_node(station),
            **_vibration(state, curves, orders),
        }
        return SpanStep(
            outputs=outputs,
            units={key: "MPa" for key in outputs if key.endswith("stress")}
            | {f"f{mode}": "Hz" for mode in range(1, self.modes + 1)},
            tables=partial(blade_tables, name, usual, curves, top_speed, orders),
            warnings=warnings_for(usual, beam, station),
            along_span=partial(along_span, model, usual, beam, centrifugal, station),
        )

    def _unloaded(self, model: Model) -> tuple[Shape, State, Node]:
        """The last is ρΩ²L², in MPa."""
        length = model.fixed("length", model.positive("length", self.length, "m"))
        hub = _within(model, "hub_radius", self.hub_radius, 0, math.inf, "m")
        angle = _within(model, "setting_angle", self.setting_angle, -90, 90, "deg")
        with under("section"):
            root, shape = self.section.build(model, hub / length, math.radians(angle))
        with under("material"):
            modulus, density = self.material.build(model, self.bending == "plate")
        speed = np.abs(model.checked("speed", self.speed, math.isfinite, "finite", "rpm"))
        ratio = "a share of critical damping, above 0 and below 1, such as 0.02 or 2 %"
        state = State(
            speed=speed,
            rate=root.gyration / length**2 * np.sqrt(modulus / density),
            stress_unit=root.compliance * length**2,
            factors=self._per_mode(model, "frequency_factors", math.inf, "above zero"),
            dampings=self._per_mode(model, "damping", 1, ratio),
        )
        return shape, state, density * (speed * (math.pi / 30 * length)) ** 2 / _PA_PER_MPA

    def _per_mode(self, model: Model, key: str, limit: float, rule: str) -> list[Node]:
        def read(text: str) -> Node:
            return as_node(positive(model.checked(key, text, lambda v: 0 < v < limit, rule, "1")))

        nodes = each(key, getattr(self, key) or [], read)
        return nodes * self.modes if len(nodes) == 1 else nodes

    def _station(self, model: Model, usual: State, beam: Beam) -> float:
        if self.station.strip().lower() == "worst":
            return worst_station(usual, beam)
        rule = "a share of the length from 0 at the root to 1 at the tip, or worst"
        node = model.checked("station", self.station, lambda x: 0 <= x <= 1, rule, "1")
        return model.fixed("station", node)

    def _orders(self) -> list[int]:
        driven = [entry.order for entry in self.distortion or ()]
        return sorted(set(self.engine_orders or driven or range(1, 9)))

    def _top_speed(self, model: Model, usual: State, beam: Beam, first_frequency: float) -> float:
        if self.max_speed is None:
            wanted = 1.25 * usual.speed or 60 * first_frequency
            return float(min(wanted, 0.999 * greatest_speed(usual, beam)))
        speed = model.fixed("max_speed", model.positive("max_speed", self.max_speed, "rpm"))
        require_in_range("max_speed", usual.at_speed(speed), beam)
        return speed


def _within(model: Model, key: str, text: str, low: float, high: float, unit: str) -> float:
    rule = f"from {low} to {high} {unit}" if high < math.inf else f"{low} or more"
    node = model.checked(key, text, lambda v: low <= v <= high and math.isfinite(v), rule, unit)
    return model.fixed(key, node)


def _vibration(state: State, curves: Curves, orders: list[int]) -> dict[str, Node]:
    count = len(state.factors)
    rows = call(curves, [state.spin], 2 * count + 1)
    modes = state.modes([np.exp(row) for row in rows[:count]], rows[count:-1], rows[-1])

    def margin(order: int) -> Node:
        gaps = [
            np.abs(1 - state.engine_order(order) / frequency) for frequency in modes.frequencies
        ]
        return _least(gaps)

    outputs = {f"f{mode}": frequency for mode, frequency in enumerate(modes.frequencies, 1)}
    margins = {f"order{order}.margin": margin(order) for order in orders}
    outputs |= {"margin": _least(margins.values()), **margins}
    if waves := state.waves(modes):
        for harmonic, wave in zip(state.harmonics, waves, strict=True):
            outputs[f"order{harmonic.order}.stress"] = wave.amplitude
        outputs["peak_stress"] = state.peak(waves)
    return outputs


def _least(values: Iterable[Value]) -> Node:
    return as_node(reduce(np.minimum, values))
