"""Fatigue damage under stationary Gaussian vibration, from a power spectral density."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fatrel.formula.graph import Node, as_node, call, variable, variables_of
from fatrel.inputs.errors import InputError, under
from fatrel.inputs.spec import Formula, Spec, Text
from fatrel.kernels.arrays import Floats
from fatrel.model.materials.power_curve import PowerCurve
from fatrel.model.model import Artefact, Built, Model, Rows, needs_a_run
from fatrel.model.steps.random_vibration.psd import PsdFile, PsdSource, read_psd
from fatrel.model.steps.random_vibration.record import Record, plan_record
from fatrel.model.steps.step import Step
from fatrel.physics import spectrum
from fatrel.physics.amplitude_moments import LARGEST_EXPONENT
from fatrel.physics.spectral_cycles import Amplitudes, dirlik, narrow_band, tovo_benasciutti
from fatrel.physics.spectrum import Interpolation, Moments, Psd

_SPECTRAL = {"narrow_band": narrow_band, "dirlik": dirlik, "tovo_benasciutti": tovo_benasciutti}
_HEAVY_DAMPING = 0.2  # of a rubber mount; for a metal part, such a number is a percentage


class Mode(Spec):
    """`gain` is the mode's static stress per g of base acceleration."""

    frequency: Formula
    damping: Formula
    gain: Formula

    def build(self, model: Model) -> list[Node]:
        ratio = "a share of critical damping, above 0 and below 1, such as 0.02 or 2 %"
        return [
            model.positive("frequency", self.frequency, "Hz"),
            model.checked(
                "damping", self.damping, lambda z: spectrum.LEAST_DAMPING <= z < 1, ratio, "1"
            ),
            self._gain(model),
        ]

    def _gain(self, model: Model) -> Node:
        try:
            gain = model.checked("gain", self.gain, math.isfinite, "finite", "MPa/g")
        except InputError:  # "per g" may be left out of its unit
            return model.checked("gain", self.gain, math.isfinite, "finite", "MPa")
        model.scope.units.expect(gain, "MPa", "'gain'")
        return gain


class RandomVibration(Step):
    """The fatigue damage of a stationary Gaussian stress, from its spectrum."""

    use: Literal["random_vibration"]
    base_psd: PsdSource | None = None  # base acceleration, g²/Hz
    modes: Annotated[list[Mode], Field(min_length=1)] | None = None
    stress_psd: PsdSource | None = None  # MPa²/Hz, in place of `base_psd` and `modes`
    sheet: Text | None = None
    column: Text | None = None  # of the PSD, in a table of several
    interpolation: Interpolation | None = None
    scale: Formula = "1"  # multiplies the stress
    sn: PowerCurve
    method: Literal["rainflow", "narrow_band", "dirlik", "tovo_benasciutti"] = "rainflow"
    duration: Formula | None = None  # of a rainflow record, s
    sampling_rate: Formula | None = None  # Hz

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.stress_psd is not None:
            self.refuse(("base_psd", "modes"), "beside 'stress_psd'")
        elif self.base_psd is None or self.modes is None:
            missing = "base_psd" if self.base_psd is None else "modes"
            remedy = "Give 'base_psd' with 'modes', or 'stress_psd' alone."
            raise InputError(f"the key '{missing}' is missing", remedy)
        if self.method != "rainflow":
            self.refuse(("duration", "sampling_rate"), f"to the method {self.method}")
        return self

    def build(self, model: Model, name: str) -> Built:
        """Palmgren-Miner damage of a stationary Gaussian stress with zero mean.

        The amplitudes come from rainflow counts of synthesised records, or from a spectral method
        of `fatrel.physics.spectral_cycles`. Rainflow adds two latent variables, `name.theta1` and
        `name.theta2`, in which the damage is not smooth.

        Returns
        -------
        The outputs `rms` and `mean_amplitude` (MPa), `cycle_rate` (1/s), `cycle_damage`, `damage`
        and `damage_rate` (1/s) and `life` (s), and the table `spectrum`. Life is infinite at a
        `scale` of zero. It is NaN for a sample with an impossible mode or S-N curve, and under
        rainflow for an exponent outside 1 to `LARGEST_EXPONENT`.
        """
        psd, warnings = self._psd(model)
        modes = self._modes(model)
        usual = np.reshape(model.at_means(modes), (-1, 3))
        moments = _moments(psd, modes, usual)
        scale = model.checked("scale", self.scale, math.isfinite, "finite")
        with under("sn"):
            log_c, k = self.sn.build(model)
        usual_scale, usual_k = model.at_means([scale, k])
        warnings += self._warnings_of_damping(model, usual) + _modes_outside(psd, usual)
        rms, artefact = np.abs(scale) * np.sqrt(moments.m0), None
        if self.method == "rainflow":
            record = self._record(model, psd, usual, usual_k)
            outputs = _outputs(rms, record.amplitudes(model, name, modes), log_c, k)
            warnings += record.warnings(usual_k)
            if self.duration is None:  # a given one may be the length of a real event
                stand_ins = partial(_outputs, rms, dirlik(moments), k=k)
                artefact = _record_scatter(name, record, usual_k, outputs, stand_ins, log_c)
        else:
            outputs = _outputs(rms, _SPECTRAL[self.method](moments), log_c, k)
        return Built(
            outputs=outputs,
            artefact=artefact,
            units={"rms": "MPa", "mean_amplitude": "MPa", "life": "s"},
            tables=lambda: {"spectrum": _spectrum_rows(name, psd, usual, usual_scale)},
            warnings=warnings,
        )

    def _psd(self, model: Model) -> tuple[Psd, tuple[str, ...]]:
        key, unit = ("base_psd", "g^2/Hz") if self.modes else ("stress_psd", "MPa^2/Hz")
        # A test specification gives breakpoints on log axes; an FE program gives dense samples.
        interpolation = self.interpolation or ("log_log" if self.modes else "linear")
        source, column = getattr(self, key), self.column
        if isinstance(source, PsdFile) and source.column is not None:
            self.refuse(("column",), f"beside that of '{key}'")
            column = source.column
        with under(key):
            return read_psd(model.files.table(source, self.sheet), unit, interpolation, column)

    def _modes(self, model: Model) -> list[Node]:
        """Each mode's frequency, damping and gain in turn."""
        nodes = []
        for at, mode in enumerate(self.modes or ()):
            with under("modes", at):
                nodes += mode.build(model)
        return nodes

    def _warnings_of_damping(self, model: Model, usual: Floats) -> tuple[str, ...]:
        for mode, damping in zip(self.modes or (), usual[:, 1], strict=True):
            if damping >= _HEAVY_DAMPING and not model.has_unit(mode.damping):
                return (
                    f"a damping of {damping:.3g} is {damping:.0%} of critical, far more than a "
                    f"structure has. Write '{damping:.3g} %' if it is a percentage, or "
                    f"'{100 * damping:.3g} %' to confirm it.",
                )
        return ()

    def _record(self, model: Model, psd: Psd, modes: Floats, k: float) -> Record:
        if not 1 <= k <= LARGEST_EXPONENT:
            raise InputError(
                f"the S-N exponent is {k:.6g}, and rainflow takes 1 to {LARGEST_EXPONENT}",
                "Check the curve, or use a spectral method such as dirlik.",
                path=("sn",),
            )

        def fixed(key: str, unit: str) -> float | None:
            text = getattr(self, key)
            return None if text is None else model.fixed(key, model.positive(key, text, unit))

        return plan_record(psd, modes, fixed("duration", "s"), fixed("sampling_rate", "Hz"))


def _moments(psd: Psd, modes: Sequence[Node], usual: Floats) -> Moments:
    if needs_a_run(modes):
        cause = "a mode depends on a step that runs only for a solver"
        raise InputError(
            cause, "Give the modes as formulas; such a step may set 'scale'.", path=("modes",)
        )
    at_means = spectrum.spectral_moments(psd, usual[None])[:, 0]
    if not 0 < at_means.min() <= at_means.max() < math.inf:
        raise InputError(
            f"the variance of the stress is {at_means[0]:.6g} MPa²",
            "Check the PSD and the gains. For no vibration, set scale: 0.",
        )
    if variables_of(modes):
        return Moments(*call(partial(_sampled_moments, psd), modes, len(Moments._fields)))
    return Moments(*map(as_node, at_means))


def _sampled_moments(psd: Psd, *rows: Floats) -> Floats:
    return spectrum.spectral_moments(psd, np.column_stack(rows).reshape(-1, len(rows) // 3, 3))


def _outputs(rms: Node, amplitudes: Amplitudes, log_c: Node, k: Node) -> dict[str, Node]:
    cycle_damage = np.exp(k * np.log(rms) + amplitudes.log_moment(k) - log_c)
    damage = amplitudes.rate * cycle_damage
    return {
        "rms": rms,
        "cycle_rate": amplitudes.rate,
        "mean_amplitude": rms * np.exp(amplitudes.log_moment(1.0)),
        "cycle_damage": cycle_damage,
        "damage": damage,
        "damage_rate": damage,
        "life": 1 / damage,
    }


def _record_scatter(
    name: str,
    record: Record,
    k: float,
    outputs: dict[str, Node],
    stand_ins: Callable[[Node], dict[str, Node]],
    log_c: Node,
) -> Artefact:
    """Dirlik's damage stands in for that of the records, with their scatter as a lognormal."""
    spread = math.sqrt(math.log1p(record.scatter(k) ** 2))
    scattered = log_c + spread**2 / 2 + spread * variable(f"{name}.theta1")
    present, absent = (
        {outputs[key]: node for key, node in stand_ins(each).items()} for each in (scattered, log_c)
    )
    text = (
        f"the records of '{name}' last {record.duration:.3g} s and differ in damage by about "
        f"{record.scatter(k):.0%}, a scatter that a part which vibrates for longer does not have. "
        "Without it, {change}. Use method: dirlik, or a longer 'duration'."
    )
    return Artefact(present=present, absent=absent, text=text)


def _modes_outside(psd: Psd, modes: Floats) -> tuple[str, ...]:
    low, high = psd.frequency[[0, -1]]
    if not modes.size or any(low <= frequency <= high for frequency in modes[:, 0]):
        return ()
    return (
        f"no mode lies within the base PSD, {low:.6g} to {high:.6g} Hz, so nothing resonates. "
        "Check the units of the frequencies.",
    )


def _spectrum_rows(name: str, psd: Psd, modes: Floats, scale: float) -> Rows:
    frequency = spectrum.resolving_frequencies(psd, modes)
    density = scale**2 * spectrum.stress_psd(psd, modes, frequency)
    pairs = zip(frequency.tolist(), density.tolist(), strict=True)
    return [{"step": name, "frequency": f, "psd": value} for f, value in pairs]
