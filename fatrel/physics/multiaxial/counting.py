"""The cycles of one place on one plane."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import inline, kernel, light_routine, routine
from fatrel.physics.multiaxial.criteria import DANG_VAN, FINDLEY, Criterion, signals
from fatrel.physics.rainflow import close_cycles

Indices = NDArray[np.int64]

_ZERO: Any = np.int64(0)  # a plain 0 would have each routine compiled once more, for that value


class LoadStates(NamedTuple):
    """The factor on each load case, either along histories or at the two ends of each cycle.

    Attributes
    ----------
    loads
        Shape (cases, states).
    counts
        How often each history, or each pair of states, occurs.
    ends
        Where each history ends among the states. Empty for pairs.
    repeats
        Whether each history follows itself, so that every cycle closes.
    """

    loads: Floats
    counts: Floats
    ends: Indices
    repeats: NDArray[np.bool_]

    @classmethod
    def of_pairs(cls, loads: Floats, counts: Floats) -> "LoadStates":
        return cls(np.ascontiguousarray(loads), counts, np.empty(0, np.int64), np.empty(0, bool))

    @property
    def size(self) -> int:
        return self.loads.shape[1]

    @property
    def likely_loads(self) -> Floats:
        """Without the far tail of a distribution of ranges."""
        if self.ends.size:
            return self.loads
        return self.loads[:, np.repeat(self.counts >= 1e-9 * self.counts.sum(), 2)]


class Counter(NamedTuple):
    """Working space. The rows of `cycles` are amplitudes, means and counts.

    For a shear criterion, a cycle's mean is its normal-stress term.
    """

    signals: Floats
    cycles: Floats
    stack: Floats
    times: Indices  # of each cycle's two reversals, then of the stack's


@routine
def counter_for(states: LoadStates) -> Counter:
    room = states.loads.shape[1] + 2 * states.ends.size + 2
    return Counter(
        np.empty((8, room)), np.empty((3, room)), np.empty((4, room)), np.empty((3, room), np.int64)
    )


@inline
def first_highest(values: Floats, start: int, end: int) -> int:
    top = start
    for at in range(start, end):
        top = at if values[at] > values[top] else top
    return top


@inline
def _normal_term(rising: float, falling: float, middle: float, half: float, tie: float) -> float:
    """From the highest of g + tie τ and of g - tie τ in a cycle, where g is the normal term.

    Findley takes the highest g. Dang Van takes the highest g + |τ - its middle|, less `half`.
    """
    return max(rising - tie * middle, falling + tie * middle) - tie * half


@light_routine
def _pairs(counter: Counter, counts: Floats, kind: int) -> int:
    signal, term = counter.signals[7], counter.signals[0]
    amplitudes, means, weights = counter.cycles[0], counter.cycles[1], counter.cycles[2]
    for at in range(counts.size):
        first, second = signal[2 * at], signal[2 * at + 1]
        amplitudes[at], means[at] = 0.5 * abs(first - second), 0.5 * (first + second)
        weights[at] = counts[at]
    if kind in (FINDLEY, DANG_VAN):
        for at in range(counts.size):
            means[at] = max(term[2 * at], term[2 * at + 1])
    return counts.size


@light_routine
def _rainflow(counter: Counter, signal: Floats, repeats: bool, count: float, found: int) -> int:
    amplitudes, means, counts = counter.cycles[0], counter.cycles[1], counter.cycles[2]
    left, turns = counter.stack[0], counter.stack[2]
    depth, full, _ = close_cycles(signal, left, amplitudes, means, found, turns)
    if repeats and depth:
        top, turned = first_highest(left, 0, depth), counter.stack[1]
        for at in range(depth + 1):
            turned[at] = left[(top + at) % depth]
        depth, full, _ = close_cycles(turned[: depth + 1], left, amplitudes, means, full, turns)
    total = full
    for at in range(0, depth - 1, 2 if repeats else 1):
        amplitudes[total] = abs(left[at + 1] - left[at])
        means[total] = 0.5 * (left[at + 1] + left[at])
        total += 1
    for at in range(np.uint64(found), np.uint64(total)):
        amplitudes[at] *= 0.5
        counts[at] = count if repeats or at < full else 0.5 * count
    return total


@light_routine
def _rainflow_in_time(
    counter: Counter, start: int, end: int, repeats: bool, count: float, tie: float, found: int
) -> int:
    """Point by point, to follow the normal term from a cycle's first reversal to its closing."""
    signal, term, cycles, times = (
        counter.signals[7],
        counter.signals[0],
        counter.cycles,
        counter.times,
    )
    level, rising, falling = counter.stack[0], counter.stack[1], counter.stack[2]
    size, t = end - start, start
    if repeats:
        t = first_highest(signal, start, end)
        for _ in range(size):  # back to where a plateau at the top begins
            before = t - 1 if t > start else end - 1
            t = before if signal[before] == signal[t] else t
            if t != before:
                break
    depth, direction = 0, 0
    held_up, held_down = term[t] + tie * signal[t], term[t] - tie * signal[t]
    for _ in range(size if repeats else size - 1):
        before, t = t, t + 1 if t + 1 < end else start
        last, here = signal[before], signal[t]
        up, down = term[t] + tie * here, term[t] - tie * here
        if here == last:
            held_up, held_down = max(held_up, up), max(held_down, down)
        else:
            heading = 1 if here > last else -1
            if heading != direction:
                level[depth], times[2, depth] = last, before
                rising[depth], falling[depth] = held_up, held_down
                depth, direction = depth + 1, heading
            while depth >= 2:
                a, b = depth - 2, depth - 1
                span = abs(level[b] - level[a])
                is_inner = abs(level[a] - level[a - 1]) >= span if a else repeats
                if abs(here - level[b]) < span or not is_inner:
                    break
                closing = term[before] + (term[t] - term[before]) * (level[a] - last) / (
                    here - last
                )
                top_up = max(rising[a], rising[b], closing + tie * level[a])
                top_down = max(falling[a], falling[b], closing - tie * level[a])
                middle = 0.5 * (level[a] + level[b])
                cycles[0, found], cycles[2, found] = 0.5 * span, count
                cycles[1, found] = _normal_term(top_up, top_down, middle, 0.5 * span, tie)
                times[0, found], times[1, found] = times[2, a], times[2, b]
                found, depth = found + 1, a
                if depth:
                    rising[a - 1] = max(rising[a - 1], top_up)
                    falling[a - 1] = max(falling[a - 1], top_down)
                else:
                    direction = 0
            held_up, held_down = up, down
        if depth:
            rising[depth - 1] = max(rising[depth - 1], up)
            falling[depth - 1] = max(falling[depth - 1], down)
    level[depth], times[2, depth] = signal[t], t
    for a in range(depth):
        half, middle = 0.5 * abs(level[a + 1] - level[a]), 0.5 * (level[a + 1] + level[a])
        cycles[0, found], cycles[2, found] = half, 0.5 * count
        cycles[1, found] = _normal_term(rising[a], falling[a], middle, half, tie)
        times[0, found], times[1, found] = times[2, a], times[2, a + 1]
        found += 1
    return found


@light_routine
def count(
    tensors: Floats, plane: Floats, criterion: Criterion, states: LoadStates, counter: Counter
) -> int:
    """Leaves the cycles in `counter`, and gives their number."""
    signals(tensors, plane, criterion, states.loads, counter.signals)
    if not states.ends.size:
        return _pairs(counter, states.counts, criterion.kind)
    found, start, kind = _ZERO, _ZERO, criterion.kind
    for at in range(states.ends.size):
        end, repeats, times = states.ends[at], states.repeats[at], states.counts[at]
        if kind in (FINDLEY, DANG_VAN):
            tie = 1.0 if kind == DANG_VAN else 0.0
            found = _rainflow_in_time(counter, start, end, repeats, times, tie, found)
        else:
            found = _rainflow(counter, counter.signals[7, start:end], repeats, times, found)
        start = end
    return found


@kernel
def cycles_of(
    tensors: Floats, planes: Floats, criterion: Criterion, states: LoadStates
) -> tuple[Floats, Indices]:
    """The amplitudes, means and counts of several places in rows, and the place of each cycle."""
    counter, places = counter_for(states), tensors.shape[0]
    room = places * (counter.cycles.shape[1] if states.ends.size else states.counts.size)
    cycles, owners, total = np.empty((3, room)), np.empty(room, np.int64), 0
    for place in range(places):
        found = count(tensors[place], planes[place], criterion, states, counter)
        for at in range(found):
            owners[total + at] = place
            for row in range(3):
                cycles[row, total + at] = counter.cycles[row, at]
        total += found
    return cycles[:, :total], owners[:total]


@kernel
def signal_of(tensors: Floats, plane: Floats, criterion: Criterion, states: LoadStates) -> Floats:
    """What the criterion counts at one place, for each state."""
    out = counter_for(states).signals
    signals(tensors, plane, criterion, states.loads, out)
    return out[7, : states.loads.shape[1]]


@kernel
def reversal_times(
    tensors: Floats, plane: Floats, criterion: Criterion, states: LoadStates
) -> tuple[Indices, Floats]:
    """For each cycle of the histories: its two states in a column, and its amplitude."""
    counter, found, start = counter_for(states), _ZERO, _ZERO
    signals(tensors, plane, criterion, states.loads, counter.signals)
    for at in range(states.ends.size):
        end = states.ends[at]
        found = _rainflow_in_time(counter, start, end, states.repeats[at], 1.0, 0.0, found)
        start = end
    return counter.times[:2, :found], counter.cycles[0, :found]
