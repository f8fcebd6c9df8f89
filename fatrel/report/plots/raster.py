"""Draws a surface of triangles into pixels, with no display."""

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.kernels.jit import kernel


@kernel
def rasterised(
    points: Floats, triangles: NDArray[np.int32], values: Floats, width: int, height: int
) -> tuple[NDArray[np.int32], Floats, Floats]:
    """At each pixel: the nearest triangle or -1, its depth, and the value between its corners.

    A point is its column, its row and its height toward the eye.
    """
    nearest = np.full((height, width), -1, np.int32)
    depths, shown = np.full((height, width), -np.inf), np.full((height, width), np.nan)
    for at in range(triangles.shape[0]):
        i, j, k = triangles[at, 0], triangles[at, 1], triangles[at, 2]
        x, y = points[i, 0], points[i, 1]
        ax, ay, bx, by = points[j, 0] - x, points[j, 1] - y, points[k, 0] - x, points[k, 1] - y
        area = ax * by - ay * bx
        if area == 0:
            continue
        left, right = x + min(0.0, ax, bx), x + max(0.0, ax, bx)
        low, high = y + min(0.0, ay, by), y + max(0.0, ay, by)
        for row in range(max(int(low), 0), min(int(high) + 1, height)):
            for column in range(max(int(left), 0), min(int(right) + 1, width)):
                u = ((column - x) * by - (row - y) * bx) / area
                v = (ax * (row - y) - ay * (column - x)) / area
                w = 1 - u - v
                depth = w * points[i, 2] + u * points[j, 2] + v * points[k, 2]
                if min(u, v, w) >= -1e-9 and depth > depths[row, column]:
                    nearest[row, column], depths[row, column] = at, depth
                    shown[row, column] = w * values[i] + u * values[j] + v * values[k]
    return nearest, depths, shown
