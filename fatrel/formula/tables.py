"""Functions given by a table, which the tape reads by itself."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fatrel.formula.graph import Node, apply
from fatrel.kernels.arrays import Floats, Value
from fatrel.kernels.splines import spline_coefficients, spline_values


@dataclass(frozen=True, eq=False)
class Polyline:
    """Straight between its points, whose `x` rises, and level beyond them."""

    __name__: ClassVar[str] = "interp"

    x: Floats
    y: Floats
    source: str = ""  # for messages

    def __call__(self, at: Value) -> Value:
        return apply(self, at) if isinstance(at, Node) else np.interp(at, self.x, self.y)

    def extended(self, at: Node) -> Value:
        """With the end slopes continued."""
        slopes = np.diff(self.y) / np.diff(self.x)
        below, above = np.minimum(at - self.x[0], 0.0), np.maximum(at - self.x[-1], 0.0)
        return self(at) + slopes[0] * below + slopes[-1] * above

    @property
    def packed(self) -> Floats:
        slopes = np.append(np.diff(self.y) / np.diff(self.x), 0.0)
        return np.concatenate([[self.x.size], self.x, self.y, slopes])


@dataclass(frozen=True, eq=False)
class EvenSpline:
    """Polynomials of degree five on even steps from `start`. Beyond the ends it is level.

    `coefficients` has a row for each step, highest power first, in the share of that step.
    """

    __name__: ClassVar[str] = "spline"

    start: float
    step: float
    coefficients: Floats

    @classmethod
    def through(cls, grid: Floats, values: Floats) -> "EvenSpline":
        """Each step takes the polynomial through its six nearest points of an even grid."""
        return cls(
            float(grid[0]), float(np.ptp(grid) / (grid.size - 1)), spline_coefficients(values)
        )

    def __call__(self, at: Value) -> Value:
        if isinstance(at, Node):
            return apply(self, at)
        return spline_values(self.start, self.step, self.coefficients, at)

    @property
    def packed(self) -> Floats:
        head = [len(self.coefficients), self.start, 1 / self.step]
        return np.concatenate([head, self.coefficients.ravel()])
