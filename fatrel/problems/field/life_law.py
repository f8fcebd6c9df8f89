"""What a field needs of its question."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fatrel.formula.graph import Node
from fatrel.kernels.arrays import Floats
from fatrel.model.loads.cycles import Load, Record
from fatrel.model.loads.scaled import scaled_load
from fatrel.model.model import Model
from fatrel.problems.problem import ScalarProblem

_BLOCK_LIMITS = (24, 64, 256, 1024)  # a part may have dozens of sites, so few are tried first


@dataclass(frozen=True, eq=False)
class LocalLoad:
    """A history, block or spectrum at one place: its stress is scale × these numbers + offset."""

    name: str
    record: Record
    signal: Floats  # the numbers that `record` counts
    scale: Node
    offset: Node
    count: Node

    def counted(self, model: Model) -> Load:
        load = scaled_load(
            self.name, model, self.record, self.scale, self.offset, self.count, _BLOCK_LIMITS
        )
        return load if self.record.cycles.counts.size > 1 else replace(load, reductions=None)


@dataclass(frozen=True, eq=False, kw_only=True)
class LifeLaw:
    """A question's material.

    Attributes
    ----------
    cycle, damage
        Variables for an amplitude and a mean, and the damage of that one cycle.
    material
        All that `damage` reads beside those.
    at_place
        The question's ordinary problem for one place, and the sum of `damage` in it.
    with_memory
        The damage of a stress history at the values of `material`, if the order matters.
    limit
        The sum of `damage` at which a place fails.
    scatter
        Its family, its spread and the latent variable that draws it, if there is any.
    """

    cycle: tuple[Node, Node]
    damage: Node
    material: Sequence[Node]
    at_place: Callable[[Sequence[LocalLoad]], tuple[ScalarProblem, Node]]
    with_memory: Callable[[Floats, Floats], float] | None = None
    limit: Node
    scatter: tuple[str, Node, Node] | None = None
