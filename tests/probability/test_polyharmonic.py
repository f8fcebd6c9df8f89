import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from fatrel.probability.polyharmonic import PolyharmonicSpline


def test_it_is_scipys_cubic_spline():
    points, places = np.random.default_rng(0).normal(size=(2, 300, 3))
    values = np.sin(points[:, :2])
    expected = RBFInterpolator(points, values, kernel="cubic", degree=2)(places)
    assert PolyharmonicSpline.through(points, values)(places) == pytest.approx(expected, abs=1e-5)


def test_repeated_points_on_one_line_are_no_trouble():
    points = np.outer([0, 1, 1, 2, 3], [1.0, 2])
    spline = PolyharmonicSpline.through(points, points[:, :1] ** 2)
    assert spline(points)[:, 0] == pytest.approx([0, 1, 1, 4, 9], abs=1e-6)
