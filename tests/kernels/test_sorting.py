import numpy as np
import pytest

from fatrel.kernels.sorting import sort_order, sorted_values

NORMAL = np.random.default_rng(0).normal(size=50_000)


@pytest.mark.parametrize(
    "values",
    [
        NORMAL,
        np.exp(40 * NORMAL),
        NORMAL.round(),
        np.where(NORMAL > 1, np.inf, np.where(NORMAL < -2, -np.inf, 1 + 1e-15 * NORMAL)),
        np.where(NORMAL > 3, np.nan, NORMAL),
        np.zeros(50_000),
        np.sign(NORMAL[::-1]) * np.exp(100 * NORMAL),
        5e-324 * (9 * NORMAL).round(),
    ],
    ids=["signed", "wide", "ties", "infinite", "nan", "equal", "signed and wide", "subnormal"],
)
def test_it_sorts_as_numpy_does(values):
    np.testing.assert_array_equal(sorted_values(values), np.sort(values))
    np.testing.assert_array_equal(sort_order(values), np.argsort(values, kind="stable"))
