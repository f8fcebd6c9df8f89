"""A blade's Campbell diagram, its crossings, and its response in frequency and in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fatrel.formula.graph import Node
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model, Rows
from fatrel.model.steps.rotating_blade.state import State
from fatrel.structures.blade.beam import Beam
from fatrel.structures.blade.modes import Curves
from fatrel.structures.blade.response import Modes

_SWEEP_PRESSURE = 1e-3  # MPa
_STATIONS = np.arange(101) / 100
_HALVINGS = 50  # bisections, which place a crossing to rounding
_MOST_TIMES = 20_000  # rows of the history: the result's size, against the fastest wave's detail


def blade_tables(
    name: str, state: State, curves: Curves, top_speed: float, orders: Sequence[int]
) -> dict[str, Rows]:
    """`state` is that at the means."""
    tables = {
        "campbell": _campbell(state, curves, top_speed),
        "crossings": _crossings(state, curves, top_speed, orders),
    }
    if state.harmonics:
        rows, count = curves(np.array([state.spin]))[:, 0], len(state.factors)
        modes = state.modes(np.exp(rows[:count]), rows[count:-1], rows[-1])
        tables |= {"harmonic": _sweep(modes), "vibration_history": _history(state, modes)}
    return {key: [{"step": name, **row} for row in rows] for key, rows in tables.items() if rows}


def along_span(
    model: Model, state: State, beam: Beam, centrifugal: Node, station: float
) -> dict[str, Floats]:
    """The outputs that depend on the station, at even steps, the section's rows and `station`."""
    stations = np.union1d(_STATIONS, [*beam.shape.span, station])
    modes = state.modes(*beam.solve(state.spin, len(state.factors), stations))
    mean = model.at_means([centrifugal])[0] * beam.shape.mean_stress(stations)
    outputs = {"station": stations, "mean_stress": mean}
    if waves := state.waves(modes):
        for harmonic, wave in zip(state.harmonics, waves, strict=True):
            outputs[f"order{harmonic.order}.stress"] = np.asarray(wave.amplitude)
        outputs["peak_stress"] = np.asarray(state.peak(waves))
    return outputs


def _frequencies(state: State, curves: Curves, speeds: Floats) -> Floats:
    eigenvalues = np.exp(curves(state.at_speed(speeds).spin)[: len(state.factors)])
    return np.array(state.frequencies(eigenvalues))


def _campbell(state: State, curves: Curves, top_speed: float) -> Rows:
    speeds = np.linspace(0, top_speed, 51)
    return [
        {"mode": mode, **row}
        for mode, frequencies in enumerate(_frequencies(state, curves, speeds), 1)
        for row in _rows(speed=speeds, frequency=frequencies)
    ]


def _crossings(state: State, curves: Curves, top_speed: float, orders: Sequence[int]) -> Rows:
    """A frequency over the speed only falls as the speed rises, so a pair crosses at most once."""
    mode, order = (np.ravel(a) for a in np.meshgrid(range(len(state.factors)), orders))
    low, high = np.zeros(len(mode)), np.full(len(mode), top_speed)

    def passed(speeds: Floats) -> Any:
        frequency = _frequencies(state, curves, speeds)[mode, np.arange(len(mode))]
        return state.at_speed(speeds).engine_order(order) >= frequency

    crosses = passed(high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = np.where(passed(middle), (low, middle), (middle, high))
    rows = _rows(mode=mode[crosses] + 1, order=order[crosses], speed=high[crosses])
    return [
        {**row, "margin": row["speed"] / state.speed - 1 if state.speed else None}
        for row in sorted(rows, key=lambda row: row["mode"])
    ]


def _sweep(modes: Modes) -> Rows:
    """An even grid, and points across each peak, which may be far narrower than its spacing."""
    even = np.linspace(0, 1.25 * max(modes.frequencies), 251)
    across = np.sinh(np.linspace(-3, 3, 25))
    peaks = np.array(modes.frequencies)[:, None] * (1 + np.outer(modes.dampings, across))
    frequency = np.union1d(even, peaks[(peaks > 0) & (peaks < even[-1])])
    return _rows(frequency=frequency, stress=modes.wave(frequency, _SWEEP_PRESSURE).amplitude)


def _history(state: State, modes: Modes) -> Rows:
    """One revolution, or ten periods of the slowest resonance."""
    waves = state.waves(modes)
    slowest, fastest = (pick(wave.frequency for wave in waves) for pick in (min, max))
    if not fastest:
        return []
    duration = 60 / state.speed if state.harmonics[0].mode is None else 10 / slowest
    time = np.linspace(0, duration, 1 + min(round(32 * fastest * duration), _MOST_TIMES))
    return _rows(time=time, stress=sum(wave.at(time) for wave in waves))


def _rows(**columns: Any) -> Rows:
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]
