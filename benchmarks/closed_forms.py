"""Limit states of standard normals with an exact pf, each built to mislead a search."""

import math
from collections.abc import Callable

from scipy import integrate, stats
from scipy.special import ndtr


def _each(pattern: str, count: int, first: int = 0) -> list[str]:
    return [pattern.format(f"x{at}") for at in range(first, count)]


def _idle(first: int, count: int) -> str:
    """Variables that a search must carry along, though they change nothing."""
    return f" + 0 * ({' + '.join(_each('{}', count, first))})"


def _any_beyond(*distances: float) -> float:
    return 1 - math.prod(ndtr(distance) for distance in distances)


def _over_normal(function: Callable[[float], float], low: float, high: float) -> float:
    return integrate.quad(lambda y: function(y) * stats.norm.pdf(y), low, high, epsabs=0)[0]


def closed_forms() -> list[dict]:
    ball = stats.ncx2.cdf(0.3**2, 2, 2.5**2 + 3**2)
    problems = {
        "hidden ball": (
            2,
            "min(4.5 - x0, 50 * ((x0 + 2.5)^2 + (x1 + 3)^2 - 0.09))",
            ndtr(-4.5) + ball,
        ),
        "steep minor mode": (2, "min(4 - x0, 100 * (4.7 - x1))", _any_beyond(4, 4.7)),
        "steep major mode": (
            8,
            "min(4.8 - x0, exp(3 * (4.3 + x1)) - 1)" + _idle(2, 8),
            _any_beyond(4.8, 4.3),
        ),
        "mode with no slope": (
            6,
            "min(4.6 - x0, where(x1 > 4.2, -1, 10))" + _idle(2, 6),
            _any_beyond(4.6, 4.2),
        ),
        "sphere": (20, "60 - " + " - ".join(_each("{}^2", 20)), stats.chi2.sf(60, 20)),
        "twelve modes": (12, f"4.5 - max({', '.join(_each('{}', 12))})", _any_beyond(*[4.5] * 12)),
        "cube": (8, f"4.8 - max({', '.join(_each('abs({})', 8))})", 1 - (1 - 2 * ndtr(-4.8)) ** 8),
        "plane": (50, "4.5 * sqrt(50) - " + " - ".join(_each("{}", 50)), ndtr(-4.5)),
        "parabola": (
            2,
            "5 - x0 - 0.3 * x1^2",
            _over_normal(lambda y: ndtr(0.3 * y * y - 5), -12, 12),
        ),
        "parallel system": (
            4,
            "max(2 - x0, 2 - x1, 1.5 - x2, 1 - x3)",
            ndtr(-2) ** 2 * ndtr(-1.5) * ndtr(-1),
        ),
        "hyperbola": (2, "12 - x0 * x1", _over_normal(lambda y: 2 * ndtr(-12 / y), 0.1, 14)),
        "thin slab": (3, "abs(x0 - 4) - 0.01" + _idle(1, 3), ndtr(-3.99) - ndtr(-4.01)),
        "far plane": (5, "7 * sqrt(5) - " + " - ".join(_each("{}", 5)), ndtr(-7)),
        "uneven modes": (
            30,
            "min(4.2 - x0, 4.6 - x1, 4.9 + x2)" + _idle(3, 30),
            _any_beyond(4.2, 4.6, 4.9),
        ),
    }
    return [
        {
            "name": name,
            "variables": {x: {"dist": "normal", "mean": 0, "std": 1} for x in _each("{}", count)},
            "g": g,
            "pf": float(pf),
        }
        for name, (count, g, pf) in problems.items()
    ]
