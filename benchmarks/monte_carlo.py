"""Monte Carlo on the cantilever beam, against blocked NumPy and OpenTURNS.

All three draw 12 normals per sample and count failures at the case's 14 levels. fatrel also
gathers the moments of life and of the four stresses, and guards against overload.
"""

import math

import numpy as np
import openturns as ot

import fatrel
from benchmarks.harness import CASES, Line, best_seconds
from fatrel.kernels.arrays import Floats

BLOCK = 8192
SAMPLES = 2**23

NORMALS = [(9, 0.01), (0.2, 0.005), (0.4, 0.005)]
LOGNORMALS = [(221.7, 5), (80, 3), (60, 2), (70, 2), (65, 2)]
LOG_INTERCEPT, SLOPE, SCATTER = 12.2 * math.log(10), 3.68, 0.04


def _log_parameters(mean: float, std: float) -> tuple[float, float]:
    variance = math.log1p((std / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def with_numpy(samples: int, levels: Floats) -> Floats:
    """In place, in blocks that stay in cache, with the S-N curve reduced to one log and one exp."""
    random = np.random.Generator(np.random.SFC64(1))
    parameters = np.array(NORMALS + [_log_parameters(*each) for each in LOGNORMALS])
    centre, scale = parameters.T[:, :, None]
    x, work = np.empty((12, BLOCK)), np.empty((4, BLOCK))
    failures = np.zeros(len(levels))
    for _ in range(samples // BLOCK):
        random.standard_normal(out=x)
        x[:8] *= scale
        x[:8] += centre
        np.exp(x[3:8], out=x[3:8])
        (length, width, height, ultimate), stress, scatter = x[:4], x[4:8], x[8:]
        stress *= 0.006 * length / (width * height * height)
        np.subtract(2 * ultimate, stress, out=work)
        stress *= ultimate
        stress /= work
        np.log(stress, out=work)
        work *= SLOPE
        work -= LOG_INTERCEPT
        scatter *= SCATTER
        scatter += 1
        work *= scatter
        damage = np.exp(work, out=work).sum(axis=0)
        failures += [np.count_nonzero(damage >= 1 / cycles) for cycles in levels]
    return failures / samples


def beam_in_openturns(last_line: str) -> tuple[ot.Distribution, ot.Function]:
    """The variables, and the function whose `last_line` turns `damage` into `y`."""
    ot.TBB.Disable()
    ot.Log.Show(ot.Log.ERROR)
    marginals = [ot.Normal(*each) for each in NORMALS]
    marginals += [ot.LogNormal(*_log_parameters(*each)) for each in LOGNORMALS]
    program = "var k := 0.006 * l / (b * h * h);"
    for i in range(4):
        program += f"var s{i} := f{i} * k;"
        program += f"var m{i} := {LOG_INTERCEPT} - {SLOPE} * log(s{i} * su / (2 * su - s{i}));"
    terms = " + ".join(f"exp(-m{i} * (1 + {SCATTER} * u{i}))" for i in range(4))
    names = ["l", "b", "h", "su", *(f"{letter}{i}" for letter in "fu" for i in range(4))]
    model = ot.SymbolicFunction(names, ["y"], f"{program} var damage := {terms}; {last_line}")
    return ot.JointDistribution(marginals + [ot.Normal()] * 4), model


def with_openturns(samples: int, levels: Floats) -> Floats:
    (inputs, model), failures = beam_in_openturns("y := damage"), np.zeros(len(levels))
    for _ in range(samples // BLOCK):
        damage = np.asarray(model(inputs.getSample(BLOCK)))[:, 0]
        failures += [np.count_nonzero(damage >= 1 / cycles) for cycles in levels]
    return failures / samples


def measure() -> list[Line]:
    settings = ["scenarios=null", "expect=[]", f"solvers.mcs.samples={SAMPLES}"]
    case = fatrel.load(CASES / "cantilever_beam.yaml", settings)
    levels = case.scenarios["base"].problem.thresholds

    def with_fatrel(workers: int) -> Floats:
        result = fatrel.solve(case, solvers=["mcs"], workers=workers)
        return np.array([row["pf"] for row in result["summary"]])

    rivals = {
        "one": lambda: with_fatrel(1),
        "two": lambda: with_fatrel(2),
        "numpy": lambda: with_numpy(SAMPLES, levels),
        "openturns": lambda: with_openturns(SAMPLES, levels),
    }
    pf = with_fatrel(1)
    for name, rival in rivals.items():
        if not np.all(abs(rival() - pf) < 5 * np.sqrt(2 * pf * (1 - pf) / SAMPLES)):
            raise AssertionError(f"{name} solves another problem")
    ns = {name: 1e9 * s / SAMPLES for name, s in best_seconds(rivals, rounds=3).items()}
    return [
        Line("Beam, mcs with 2²³ samples on one core", ns["one"], "ns/sample"),
        Line("  speed over blocked NumPy", ns["numpy"] / ns["one"], "x", at_least=5),
        Line("  speed over OpenTURNS", ns["openturns"] / ns["one"], "x", at_least=15),
        Line("  two threads over one", ns["one"] / ns["two"], "x", at_least=1.7),
    ]
