"""Monte Carlo with four variables of each family, and with sines, against blocked NumPy.

Both sum the four and count the sums above a limit, over 2²³ samples on one core. NumPy draws with
its own samplers from its quickest generator, in blocks that stay in cache. It truncates by drawing
again, which is quicker than SciPy's inverse. fatrel also gathers the moments and a density.
"""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import fatrel
from benchmarks.harness import Line, best_seconds
from fatrel.kernels.arrays import Floats

SAMPLES, BLOCK = 2**23, 8192
Draw = Callable[[np.random.Generator, int], Floats]

FAMILIES: dict[str, tuple[dict[str, object], Draw]] = {
    "normal": ({"mean": 3, "std": 1}, lambda r, n: r.normal(3, 1, n)),
    "lognormal": ({"median": 1, "log_std": 0.4}, lambda r, n: np.exp(r.normal(0, 0.4, n))),
    "uniform": ({"lower": 1, "upper": 3}, lambda r, n: r.uniform(1, 3, n)),
    "exponential": ({"scale": 2}, lambda r, n: r.exponential(2, n)),
    "weibull": ({"shape": 2.5, "scale": 2}, lambda r, n: 2 * r.standard_exponential(n) ** 0.4),
    "gumbel": ({"location": 2, "scale": 1}, lambda r, n: 2 - np.log(r.standard_exponential(n))),
    "gumbel_min": ({"location": 2, "scale": 1}, lambda r, n: 2 + np.log(r.standard_exponential(n))),
    "gamma": ({"shape": 3, "scale": 1}, lambda r, n: r.gamma(3, 1, n)),
    "beta": ({"alpha": 2, "beta": 5}, lambda r, n: r.beta(2, 5, n)),
    "burr": (
        {"scale": 2, "c": 3, "k": 4},
        lambda r, n: 2 * np.expm1(r.standard_exponential(n) / 4) ** (1 / 3),
    ),
}
_BOUNDED = ("uniform", "beta")


def _truncated(draw: Draw, lower: float, upper: float) -> Draw:
    def within(random: np.random.Generator, size: int) -> Floats:
        values = draw(random, size)
        outside = np.flatnonzero((values < lower) | (values > upper))
        while outside.size:
            values[outside] = again = draw(random, outside.size)
            outside = outside[(again < lower) | (again > upper)]
        return values

    return within


def _with_numpy(draw: Draw, term: Callable[[Floats], Floats], limit: float) -> float:
    random, failures = np.random.Generator(np.random.SFC64(1)), 0
    for _ in range(SAMPLES // BLOCK):
        totals = term(draw(random, 4 * BLOCK)).reshape(4, BLOCK).sum(axis=0)
        failures += np.count_nonzero(totals >= limit)
    return failures / SAMPLES


def _race(title: str, variable: dict[str, object], draw: Draw, function: str = "") -> Line:
    term = getattr(np, function or "asarray")
    limit = float(
        np.quantile(term(draw(np.random.default_rng(0), 40_000)).reshape(4, -1).sum(0), 0.99)
    )
    names = "abcd"
    case = {
        "variables": dict.fromkeys(names, variable),
        "failure": {
            "kind": "limit_state",
            "g": f"{limit}" + "".join(f" - {function}({x})" for x in names),
        },
        "solvers": [{"method": "mcs", "samples": SAMPLES}],
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.yaml").write_text(json.dumps(case), encoding="utf-8")
        loaded = fatrel.load(Path(folder, "case.yaml"))
    rivals = {
        "fatrel": lambda: fatrel.solve(loaded, workers=1)["summary"][0]["pf"],
        "numpy": partial(_with_numpy, draw, term, limit),
    }
    ours, theirs = (rival() for rival in rivals.values())
    if abs(ours - theirs) > 5 * np.sqrt(2 * theirs / SAMPLES):
        raise AssertionError(f"{title}: the two solve different problems")
    ns = {name: 1e9 * seconds / SAMPLES for name, seconds in best_seconds(rivals, 3).items()}
    what = f"Four {title}, {ns['fatrel']:.0f} ns: speed over NumPy"
    return Line(what, ns["numpy"] / ns["fatrel"], "x", at_least=2)


def measure() -> list[Line]:
    lines = []
    for name, (keys, draw) in FAMILIES.items():
        variable = {"dist": name, **keys}
        lines.append(_race(name, variable, draw))
        if name not in _BOUNDED:
            lower, upper = np.quantile(
                draw(np.random.default_rng(0), 10_000), [0.05, 0.95]
            ).tolist()
            bounded = variable | {"lower": lower, "upper": upper}
            lines.append(_race(f"truncated {name}", bounded, _truncated(draw, lower, upper)))
    keys, draw = FAMILIES["normal"]
    return [*lines, _race("sines of normals", {"dist": "normal", **keys}, draw, "sin")]
