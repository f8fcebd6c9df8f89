"""The factor on each load case, through the histories, blocks or spectrum of one load cycle."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fatrel.formula.graph import Node, as_node, variables_of
from fatrel.inputs.errors import InputError, suggest, under
from fatrel.inputs.tables.time_order import is_counter, is_time
from fatrel.inputs.units import conversion, split_quantity
from fatrel.kernels.arrays import Floats
from fatrel.model.loads.blocks import Block
from fatrel.model.loads.history import History
from fatrel.model.loads.scaled import LoadReader, needs_conversion
from fatrel.model.loads.spectrum import Spectrum
from fatrel.model.model import Model
from fatrel.physics.multiaxial.counting import Indices, LoadStates
from fatrel.problems.field.spec import FieldKeys

_UP_AND_DOWN = np.array([1.0, -1.0])


@dataclass(frozen=True, eq=False)
class LoadSequence:
    """A history, a block or a spectrum. A load case's factor is gain × shape + level.

    `shapes` is (cases, states). With `pair_counts`, the states are the two ends of each cycle.
    """

    name: str
    shapes: Floats
    gains: tuple[Node, ...]
    levels: tuple[Node, ...]
    count: Node
    pair_counts: Floats | None = None
    repeats: bool = True

    @cached_property
    def products(self) -> Floats:
        """The mean product of each two shapes."""
        if self.pair_counts is None:
            return self.shapes @ self.shapes.T / self.shapes.shape[1]
        return self.shapes * np.repeat(self.pair_counts, 2) @ self.shapes.T


@dataclass(frozen=True, eq=False)
class Superposition:
    """Its methods take `values`, those of `nodes` in one sample."""

    sequences: tuple[LoadSequence, ...]

    @property
    def nodes(self) -> list[Node]:
        return [node for each in self.sequences for node in (*each.gains, *each.levels, each.count)]

    @cached_property
    def owners(self) -> Indices:
        """The sequence of each state."""
        sizes = [each.shapes.shape[1] for each in self.sequences]
        return np.repeat(np.arange(len(sizes)), sizes)

    def split(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """Gains and levels of shape (sequences, cases), and counts."""
        rows = values.reshape(len(self.sequences), -1)
        cases = rows.shape[1] // 2
        return rows[:, :cases], rows[:, cases:-1], np.maximum(rows[:, -1], 0.0)

    def states(self, values: Floats) -> LoadStates:
        gains, levels, counts = self.split(values)
        loads = np.hstack(
            [
                gain[:, None] * each.shapes + level[:, None]
                for each, gain, level in zip(self.sequences, gains, levels, strict=True)
            ]
        )
        pairs = [each.pair_counts for each in self.sequences if each.pair_counts is not None]
        if pairs:
            return LoadStates.of_pairs(loads, np.concatenate(pairs) * counts[self.owners[::2]])
        ends = np.cumsum([each.shapes.shape[1] for each in self.sequences])
        return LoadStates(loads, counts, ends, np.array([each.repeats for each in self.sequences]))


@dataclass
class ChannelReader:
    """Joins the load cases to their channels. Its errors have paths below `failure`."""

    keys: FieldKeys
    model: Model
    response: dict[str, Node] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def read(
        self,
        history: History | tuple[History, ...] | None,
        blocks: tuple[Block, ...] = (),
        spectrum: Spectrum | None = None,
    ) -> Superposition:
        if spectrum:
            return Superposition((self._of_spectrum(spectrum),))
        if isinstance(history, History):
            return Superposition((self._of_history(history, "history", ("history",)),))
        if history:
            of_histories = (
                self._of_history(each, f"history[{at}]", ("history", at))
                for at, each in enumerate(history)
            )
            return Superposition(tuple(of_histories))
        named = {column for block in blocks for column in block.columns}
        for index, column in self._columns.items() if all(b.columns for b in blocks) else ():
            if column not in named:
                path = ("field", "loads", index, "column")
                raise InputError(f"no block has '{column}'", suggest(column, named), path=path)
        return Superposition(tuple(self._of_block(block, at) for at, block in enumerate(blocks)))

    @cached_property
    def _columns(self) -> dict[int, str]:
        """Of the load cases that vary. An only one needs no name."""
        loads = self.keys.loads
        columns = {at: load.column for at, load in enumerate(loads) if load.column is not None}
        if not columns and len(loads) > 1:
            remedy = "Give each load that varies a 'column'. One with none is constant."
            raise InputError("no load varies", remedy, path=("field", "loads"))
        cases = [(loads[at].file, loads[at].step, loads[at].stress) for at in columns]
        if len(set(cases)) < len(cases):
            self.notes.append("Several columns drive one and the same load case.")
        return columns or {0: ""}

    @cached_property
    def _scales(self) -> list[tuple[Node, str]]:
        """The factor on each load case for one unit of its load, and that unit if it is given."""
        scales = []
        for index, load in enumerate(self.keys.loads):
            with under("field", "loads", index):
                typed = split_quantity(load.applied or "")
                unit = typed[1] if typed else ""
                # A constant load's scale is the load itself.
                of_scale = "" if index in self._columns else unit
                scale = self._reader(f"field.loads[{index}]").value(load, "scale", of_scale)
                if of_scale:
                    self._expect(scale, of_scale, "'scale'")
                if load.applied is not None:
                    if index not in self._columns and "scale" not in load.model_fields_set:
                        remedy = "Give the load itself as 'scale', or remove 'applied'."
                        raise InputError("a constant load lacks 'scale'", remedy, path=("applied",))
                    applied = self.model.checked(
                        "applied", load.applied, bool, "other than 0", unit
                    )
                    scale = scale / self.model.fixed("applied", applied)
            scales.append((scale, unit))
        return scales

    def _expect(self, node: Node, unit: str, reader: str) -> None:
        """Only a bare variable or a typed quantity is converted, so a formula may be off."""
        units = self.model.scope.units
        units.within("")
        if unit:
            units.expect(node, unit, reader)
        else:
            units.follow(node)

    def _reader(self, name: str, unit: str = "") -> LoadReader:
        return LoadReader(self.model, name, unit, self.response)

    def _sequence(
        self,
        name: str,
        channels: dict[int, tuple[Floats, Node, Node]],
        count: Node,
        pair_counts: Floats | None = None,
        repeats: bool = True,
    ) -> LoadSequence:
        """From the shape, the gain and the level of each channel that moves."""
        size = next(iter(channels.values()))[0].size
        shapes, gains, levels = np.zeros((len(self._scales), size)), [], []
        for index, (scale, _) in enumerate(self._scales):
            if index in channels:
                shapes[index], gain, level = channels[index]
                gains.append(scale * gain)
                levels.append(scale * level)
            else:
                gains.append(as_node(0))
                levels.append(as_node(0) if index in self._columns else scale)
        return LoadSequence(name, shapes, tuple(gains), tuple(levels), count, pair_counts, repeats)

    def _of_history(self, history: History, name: str, path: tuple[str | int, ...]) -> LoadSequence:
        reader, names = self._reader(name), set(self._columns.values())
        with under(*path):
            if names != {""}:
                history.refuse(["column"], "where the loads of the field name theirs")
            if len(names) > 1:
                history.refuse(["offset"], "to several channels; add a constant load to the field")
            unit = self._scales[next(iter(self._columns))][1]
            scale, offset = reader.value(history, "scale"), reader.value(history, "offset", unit)
            self._expect(offset, unit, "'offset'")
            count = reader.count(history.count)
        channels = {}
        for index, column in self._columns.items():
            loads, has_unit = self._channel(history, path, index, column)
            if unit := self._scales[index][1]:
                factor = scale * self._scales[index][0]
                self._expect(factor, "1" if has_unit else unit, f"the scale of loads[{index}]")
            middle = float(loads.mean())
            channels[index] = loads - middle, scale, scale * middle + offset
        if names != {""}:
            self._note_unread(history, names)
        return self._sequence(name, channels, count, repeats=history.residue == "repeat")

    def _channel(
        self, history: History, path: tuple[str | int, ...], index: int, column: str
    ) -> tuple[Floats, bool]:
        channel = history.model_copy(update={"column": column}) if column else history
        try:
            with under(*path):
                series = self.model.workspace.once(
                    (channel.key(False), "series"), lambda: channel.series(self.model, False)
                )
        except InputError as error:
            if column and error.path[-1:] == ("column",):
                error.path = ("field", "loads", index, "column")
            raise
        self.warnings += series.warnings
        factor = self._unit_factor(index, series.unit, column or "the history")
        return series.loads * factor, series.unit not in (None, "-", "1")

    def _unit_factor(self, index: int, given: str | None, what: str) -> float:
        """To the unit of `applied`."""
        wanted, load = self._scales[index][1], self.keys.loads[index]
        if wanted and given:
            with under("field", "loads", index, "applied"):
                return conversion(given, wanted)[0]
        if wanted:
            self.notes.append(f"{what} has no unit, and is taken in {wanted}.")
        elif given and given not in ("-", "1"):
            is_doubtful = needs_conversion(given) and load.applied is None
            (self.warnings if is_doubtful else self.notes).append(
                f"The stresses of loads[{index}] are taken as those of {load.applied or 1} {given} "
                f"of {what}. 'applied' gives the load of the FE run, with its unit."
            )
        return 1.0

    def _note_unread(self, history: History, names: set[str]) -> None:
        table = self.model.files.table(history.file, history.sheet)
        read = {table.find(name) for name in (*names, history.time or "")}
        unread = [
            name
            for name in table.headers
            if name not in read and not is_time(table, name) and not is_counter(name)
        ]
        if not unread:
            return
        listed = ", ".join(unread[:6]) + f" and {len(unread) - 6} more" * (len(unread) > 6)
        text = f"No load reads the history's {listed}."
        for index, load in enumerate(self.keys.loads):
            if load.column is None and "scale" not in load.model_fields_set:
                remedy = f"Give loads[{index}] its 'column', or scale: 1 if it is constant."
                self.warnings.append(f"{text} {remedy}")
                return
        self.notes.append(text)

    def _of_block(self, block: Block, at: int) -> LoadSequence:
        name, channels = f"blocks[{at}]", {}
        with under("blocks", at):
            for column in block.columns.keys() - self._columns.values():
                remedy = suggest(column, filter(None, self._columns.values())) or "Give it to one."
                cause = f"no load of the field has the column '{column}'"
                raise InputError(cause, remedy, path=("columns", column), at_key=True)
            if not block.columns and len(set(self._columns.values())) > 1:
                remedy = (
                    "Give each its own, as in columns: {Fx: {max: 10, min: 0}, Fy: {range: 4}}."
                )
                raise InputError("the field has several columns, and this block has one", remedy)
            count = self._reader(name).count(block.count)
        for index, column in self._columns.items():
            if block.columns and column not in block.columns:
                continue
            inner = ("columns", column) if block.columns else ()
            reader = self._reader(".".join((name, *inner[1:])), self._scales[index][1])
            with under("blocks", at, *inner):
                swing, mean, given = block.columns.get(column, block).swing(reader)
            for node in *given, swing + mean:
                self._expect(node, reader.unit, f"the load of {name}")
            channels[index] = _UP_AND_DOWN, swing, mean
        return self._sequence(name, channels, count, np.ones(1))

    def _of_spectrum(self, spectrum: Spectrum) -> LoadSequence:
        if len(set(self._columns.values())) > 1:
            remedy = "Give the loads that follow it one 'column', or use a history."
            raise InputError("a spectrum has only one channel", remedy, path=("field", "loads"))
        unit = self._scales[next(iter(self._columns))][1] if spectrum.weibull else ""
        with under("spectrum"):
            load = spectrum.load(self._reader("spectrum", unit))
        for node in load.unit_carriers if unit else ():
            self._expect(node, unit, "the spectrum")
        self.warnings += load.warnings
        amplitudes, means, counts = load.cycles
        if load.weibull:
            if variables_of(load.weibull[:1]):
                path = ("spectrum", "weibull", "shape")
                raise InputError("'shape' cannot be random with a field", "Fix it.", path=path)
            amplitudes = amplitudes ** (1 / self.model.at_means(load.weibull[:1])[0])
            gain, level = load.stresses(1.0, 0.0)
        else:
            level = load.stresses(0.0, 0.0)[1]
            gain = load.stresses(0.0, 1.0)[1] - level
        shape = (means[:, None] + amplitudes[:, None] * _UP_AND_DOWN).ravel()
        channels = {}
        for index in self._columns:
            factor = self._unit_factor(index, load.unit or unit or None, "the spectrum")
            channels[index] = shape, factor * gain, factor * level
        return self._sequence("spectrum", channels, load.count, counts)
