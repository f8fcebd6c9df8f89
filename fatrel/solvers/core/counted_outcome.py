"""A problem's outcome at chosen points of u, with the calls counted."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fatrel.formula.program import Program
from fatrel.kernels.arrays import Floats
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.core.streams import Stream


@dataclass
class CountedOutcome:
    """For a search, which runs on one thread: its draws follow from the seed and their order.

    Points are columns in standard normal space, of shape (dimension, count).

    Attributes
    ----------
    program
        Gives the outcome at such points.
    drawing
        Draws independent standard normal points.
    calls
        The points evaluated so far.
    chunk
        The last random stream used.
    """

    problem: ScalarProblem
    seed: int
    rng: Generator
    program: Program
    drawing: Program
    calls: int = 0
    chunk: int = Stream.SEARCH

    @classmethod
    def of(cls, problem: ScalarProblem, seed: int) -> "CountedOutcome":
        space = problem.space
        programs = space.program([problem.outcome]), space.sampler(space.normals)
        return cls(problem, seed, np.random.default_rng(seed), *programs)

    @property
    def dimension(self) -> int:
        return self.problem.space.dimension

    def normals(self, size: int) -> Floats:
        self.chunk += 1
        return self.drawing.sample(size, self.seed, self.chunk)

    def outcomes(self, points: Floats, scale: float = 1.0) -> Floats:
        """NaN counts as a failure unless the case says it is safe, so that a search finds it."""
        self.calls += points.shape[1]
        outcomes = self.program.evaluate(points, scale)[0]
        settled = math.inf if self.problem.on_nan == "safe" else -math.inf
        return np.where(np.isnan(outcomes), settled, outcomes)
