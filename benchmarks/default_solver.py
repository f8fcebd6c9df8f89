"""`auto` on the cantilever beam to a CoV of 1%, against FORM with importance sampling in OpenTURNS.

Both start from a model that is already built, run on one core, and are timed over the same seeds.
fatrel also gives the distribution of the life, and searches for other failure regions.
"""

from functools import partial

import numpy as np
import openturns as ot

import fatrel
from benchmarks.harness import CASES, Line, best_seconds
from benchmarks.monte_carlo import beam_in_openturns
from fatrel.case.case import Case

SEEDS, COV = range(1, 6), 0.01


def _with_openturns(event: ot.ThresholdEvent, start: ot.Point) -> float:
    found = []
    for seed in SEEDS:
        ot.RandomGenerator.SetSeed(seed)
        search = ot.AbdoRackwitz()
        search.setStartingPoint(start)
        form = ot.FORM(search, event)
        form.run()
        sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
        sampling.setBlockSize(1000)
        sampling.setMaximumOuterSampling(100_000)
        sampling.setMaximumCoefficientOfVariation(COV)
        sampling.run()
        found.append(sampling.getResult().getProbabilityEstimate())
    return float(np.mean(found))


def _with_fatrel(cases: list[Case]) -> float:
    return float(np.mean([fatrel.solve(case, workers=1)["summary"][0]["pf"] for case in cases]))


def _race(cycles: int) -> list[Line]:
    inputs, model = beam_in_openturns(f"y := -log({cycles} * damage)")
    margin = ot.CompositeRandomVector(model, ot.RandomVector(inputs))
    event = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)
    rivals = {"openturns": partial(_with_openturns, event, inputs.getMean())}
    for name, solver in ("plain", "{method: auto, sensitivity: false}"), ("full", "auto"):
        settings = [
            "scenarios=null",
            "expect=[]",
            f"failure.cycles={cycles}",
            f"solvers=[{solver}]",
        ]
        cases = [
            fatrel.load(CASES / "cantilever_beam.yaml", [*settings, f"seed={s}"]) for s in SEEDS
        ]
        rivals[name] = partial(_with_fatrel, cases)
    theirs, *ours = (rival() for rival in rivals.values())
    if not np.allclose(ours, theirs, rtol=5 * COV * (2 / len(SEEDS)) ** 0.5, atol=0):
        raise AssertionError("the two solve different problems")
    seconds = best_seconds(rivals, rounds=3)
    return [
        Line(f"Beam at {cycles:,} cycles, auto", seconds["plain"] / len(SEEDS), "s"),
        Line("  speed over OpenTURNS", seconds["openturns"] / seconds["plain"], "x", at_least=2),
        Line(
            "  the same with sensitivities", seconds["openturns"] / seconds["full"], "x", at_least=1
        ),
    ]


def measure() -> list[Line]:
    return [*_race(8000), *_race(15000)]
