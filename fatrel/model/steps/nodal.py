"""Steps that can give at every node of their mesh what formulas read at a site."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.model.model import Built
from fatrel.model.steps.step import FieldStep


@dataclass(frozen=True, eq=False)
class NodalSection:
    """A rotor's section at the variables' means, with no stress concentration factor."""

    points: Floats  # (2, nodes): r and z in m
    triangles: NDArray[np.int64]  # (3, elements)
    is_half: bool  # of a section that is symmetric about z = 0
    values: Mapping[str, Floats]  # by the name of a site's output, such as hoop


@dataclass(frozen=True, eq=False, kw_only=True)
class SectionStep(FieldStep):
    """Its outputs at a site are named `SITE.QUANTITY`."""

    sites: Mapping[str, tuple[float, float]]  # r and z in m
    section: Callable[[], NodalSection]


@dataclass(frozen=True, eq=False, kw_only=True)
class SpanStep(Built):
    """`along_span` gives each output that depends on `station`, from the root to the tip."""

    along_span: Callable[[], Mapping[str, Floats]]
