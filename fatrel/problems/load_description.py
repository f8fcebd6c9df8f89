"""The keys that several questions share, in plain words: the loading and Miner's sum."""

from collections.abc import Iterator, Sequence

from fatrel.inputs.spec import Spec
from fatrel.model.loads.history import History
from fatrel.model.loads.loading import Loading
from fatrel.model.loads.scaled import Scaled
from fatrel.model.loads.spectrum import Spectrum
from fatrel.problems.description import Statement, given_keys, stated, table_name

_LISTED = 4
_RESIDUES = {
    "repeat": "Cycles are counted by rainflow, as if the history repeated without end. So every "
    "cycle closes, and the largest range counts in full.",
    "half": "Cycles are counted by rainflow. A range that does not close within the history "
    "counts as half a cycle.",
}


def loading_statements(keys: Loading, unit: str) -> Iterator[Statement]:
    """`unit` is what one load cycle is called."""
    if keys.blocks:
        listed = "; ".join(given_keys(block) for block in keys.blocks[:_LISTED])
        count = len(keys.blocks)
        text = f"One {unit} holds {count} blocks" if count > 1 else f"One {unit} holds one block"
        more = f"; and {count - _LISTED} more" * (count > _LISTED)
        defaults = ["A block with no count occurs once."] * _lack(keys.blocks, "count")
        sized = [block for block in keys.blocks if block.range or block.amplitude]
        defaults += ["A block with no mean has a mean of zero."] * _lack(sized, "mean")
        yield Statement(
            "Loading", " ".join([f"{text} ({listed}{more}).", *defaults]), "failure.blocks"
        )
    elif keys.spectrum:
        yield Statement("Loading", _spectrum(keys.spectrum, unit), "failure.spectrum")
    elif keys.history:
        histories = keys.history if isinstance(keys.history, tuple) else (keys.history,)
        yield history_statement(histories, unit)
        for residue, history in {each.residue: each for each in histories}.items():
            yield stated(history, "history.residue", "Counting", _RESIDUES[residue])


def history_statement(histories: Sequence[History], unit: str) -> Statement:
    parts = [
        ("one pass" if each.count == "1" else f"{each.count} passes")
        + f" of {table_name(each.file)}"
        + f", column {each.column}" * bool(each.column)
        + _scaling(each)
        for each in histories[:_LISTED]
    ]
    more = f"; and {len(histories) - _LISTED} more histories" * (len(histories) > _LISTED)
    return Statement("Loading", f"One {unit} is {'; '.join(parts)}{more}.", "failure.history")


def miner_statement(question: Spec, limit: str) -> Statement:
    text = f"Damage adds up linearly, by Miner's rule. The part fails when the sum reaches {limit}."
    return stated(question, "miner", "Damage sum", text)


def _spectrum(keys: Spectrum, unit: str) -> str:
    if keys.weibull:
        return (
            f"One {unit} holds {keys.count} ranges from a Weibull distribution "
            f"({given_keys(keys.weibull)}){_scaling(keys)}. Their mean stress is {keys.offset}."
        )
    times = "once" if keys.count == "1" else f"{keys.count} times"
    return (
        f"One {unit} holds the cycles of {table_name(keys.file or keys.matrix)} {times}"
        f"{_scaling(keys)}. All the cycles of a bin are taken at its centre."
    )


def _scaling(keys: Scaled) -> str:
    offset = f", plus {keys.offset}" * (keys.offset != "0" and not getattr(keys, "weibull", None))
    return f", times {keys.scale}" * (keys.scale != "1") + offset


def _lack(specs: Sequence[Spec], key: str) -> bool:
    return any(key not in spec.model_fields_set for spec in specs)
