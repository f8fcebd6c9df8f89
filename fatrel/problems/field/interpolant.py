"""Smooth functions of the random inputs, through their values at the probes."""

from collections.abc import Sequence

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.probability.polyharmonic import PolyharmonicSpline

# The proportions of the loads change a stress factor far more than their common size or the
# material do, so distances along those two are shrunk.
_NEARER = 0.25


class Interpolant:
    """A polyharmonic spline. Beyond the probes it is level, so that no far sample goes wild.

    `inputs` is (inputs, probes), with `of_loads` loads first; `outputs` is (outputs, probes).
    """

    def __init__(self, inputs: Floats, of_loads: int, outputs: Floats) -> None:
        self._ends = inputs.min(axis=1, keepdims=True), inputs.max(axis=1, keepdims=True)
        self._has_one_sign = (self._ends[0] * self._ends[1])[:, 0] > 0
        places = self._stretched(inputs)
        self._centre = places.mean(axis=1, keepdims=True)
        places -= self._centre
        rows, of_scales = np.eye(len(inputs)), _whitening(places[:of_loads])
        if (common := of_scales @ self._has_one_sign[:of_loads]).any():
            common /= np.linalg.norm(common)
            of_scales -= (1 - _NEARER) * np.outer(common, common) @ of_scales
        of_material = _NEARER * _whitening(places[of_loads:])
        matrix = np.vstack([of_scales @ rows[:of_loads], of_material @ rows[of_loads:]])
        self._matrix = _axes(matrix @ places)[0] @ matrix
        room = 0.25 * np.ptp(outputs, axis=1)
        self._limits = outputs.min(axis=1) - room, outputs.max(axis=1) + room
        self._spline = PolyharmonicSpline.through((self._matrix @ places).T, outputs.T)

    def __call__(self, *inputs: Floats) -> Floats:
        places = self._stretched(np.clip(np.array(inputs), *self._ends)) - self._centre
        return np.clip(self._spline((self._matrix @ places).T), *self._limits).T

    def _stretched(self, inputs: Floats) -> Floats:
        """In logarithms, a common factor on the loads is one direction."""
        places = inputs.copy()
        places[self._has_one_sign] = np.log(abs(places[self._has_one_sign]))
        return places


def _axes(places: Floats) -> Sequence[Floats]:
    """The directions in which the columns vary, and by how much."""
    if not places.size:
        return np.empty((0, len(places))), np.empty(0)
    directions, sizes, _ = np.linalg.svd(places, full_matrices=False)
    is_real = sizes > 1e-7 * sizes.max()
    return directions.T[is_real], sizes[is_real] / np.sqrt(places.shape[1])


def _whitening(places: Floats) -> Floats:
    spreads = places.std(axis=1)
    spreads[spreads == 0] = np.inf
    directions, sizes = _axes(places / spreads[:, None])
    return directions / sizes[:, None] / spreads
