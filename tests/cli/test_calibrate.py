import json
import math

import pytest
from click.testing import CliRunner
from scipy import special

from fatrel.case.shipped import shipped_cases
from fatrel.cli import main
from tests.long import long

BAR = """
    constants: {area: 3, unused: 1}
    variables:
      force: {dist: normal, mean: 1000, std: 100}
    failure: {kind: limit_state, g: 250 - force / area}
    solvers: [form, {method: mcs, samples: 2e5}]
"""
LIFE = """
    constants: {median: 5000, scatter: 0.2}
    calibrate: {median: {lower: 0}, scatter: {lower: 0.01, upper: 2}}
    variables:
      life: {dist: lognormal, median: median, log_std: scatter}
    failure: {kind: life, life: life, cycles: [6000, 15000]}
    solvers: [{method: mcs, sampling: sobol, samples: 65536}, form]
    expect:
"""


def calibrate(*arguments):
    run = CliRunner().invoke(main, ["calibrate", *map(str, arguments), "--json"])
    rows = json.loads(run.stdout)["constants"] if run.stdout else []
    return run, {row["constant"]: row["value"] for row in rows}


@pytest.mark.parametrize(
    ("solver", "rtol", "start"),
    [("form", 1e-5, 1), ("mcs", 0.01, 1), ("mcs", 0.01, 30), long("form", 1e-5, 30)],
)
def test_sizes_a_part_from_where_all_or_none_fail(write_case, solver, rtol, start):
    options = "--fit", "area", "--pf", 0.01, "--solver", solver, "--set", f"constants.area={start}"
    run, values = calibrate(write_case(BAR), *options)
    assert run.exit_code == 0, run.stderr
    assert values["area"] == pytest.approx((1000 - 100 * special.ndtri(0.01)) / 250, rel=rtol)


def test_recovers_two_constants_from_moments(write_case):
    mean = 1e4 * math.exp(0.5**2 / 2)
    targets = {"mean": mean, "std": mean * math.sqrt(math.expm1(0.5**2))}
    case = LIFE + "".join(
        f"      - {{solver: mcs, quantity: life.{key}, value: {value}, rtol: 0.01, "
        "evidence: fitted}\n"
        for key, value in targets.items()
    )
    run, values = calibrate(write_case(case))
    assert run.exit_code == 0, run.stderr
    assert values == pytest.approx({"median": 1e4, "scatter": 0.5}, rel=5e-3)


def test_recovers_two_constants_from_sampled_probabilities(write_case):
    pf = [special.ndtr(math.log(cycles / 1e4) / 0.5) for cycles in (6000, 15000)]
    target = f"solver: mcs, cycles: [6000, 15000], value: [{pf[0]}, {pf[1]}], atol: 0.002"
    case = f"{LIFE}      - {{{target}, evidence: fitted}}\n"
    run, values = calibrate(write_case(case), "--set", "constants.scatter=0.4")
    assert run.exit_code == 0, run.stderr
    assert values == pytest.approx({"median": 1e4, "scatter": 0.5}, rel=5e-3)


def test_a_constant_with_no_effect_is_not_presented_as_fitted(write_case):
    run, _ = calibrate(write_case(BAR), "--fit", "unused", "--pf", 0.01)
    assert run.exit_code == 1 and "No value" in run.stderr


def test_more_constants_than_targets_is_bad_input(write_case):
    run, _ = calibrate(write_case(BAR), "--fit", "area", "--fit", "unused", "--pf", 0.01)
    assert run.exit_code == 2 and "2 constants" in run.stderr


def test_the_door_cams_coefficient_comes_from_calibration():
    _, values = calibrate(shipped_cases()["door_cam"])
    assert values["k_disengage"] == pytest.approx(1213.5, abs=0.05)


def probabilities(solver, atol):
    pf = [float(special.ndtr(math.log(cycles / 1e4) / 0.5)) for cycles in (6000, 15000)]
    target = f"solver: {solver}, cycles: [6000, 15000], value: {pf}, atol: {atol}"
    return f"{LIFE}      - {{{target}, evidence: fitted}}\n"


def test_steps_over_the_jumps_of_few_points(write_case):
    settings = "--set", "solvers=[{method: dpim, points: 500}]", "--set", "constants.median=9000"
    run, values = calibrate(write_case(probabilities("dpim", 0.005)), *settings)
    assert run.exit_code == 0, run.stderr
    assert values == pytest.approx({"median": 1e4, "scatter": 0.5}, rel=0.03)


def test_a_start_at_which_all_fail_is_named_as_the_cause(write_case):
    run, _ = calibrate(write_case(probabilities("mcs", 0.005)), "--set", "constants.median=50")
    assert run.exit_code == 1 and "Start nearer" in run.stderr


@pytest.mark.parametrize(("upper", "warns"), [(0.495, True), (2, False)])
def test_a_constant_at_its_bound_warns(write_case, upper, warns):
    case = write_case(probabilities("form", 0.005))
    run, _ = calibrate(case, "--set", f"calibrate.scatter.upper={upper}")
    assert (run.exit_code, "'scatter' ended at a bound" in run.stderr) == (0, warns)


@pytest.mark.parametrize(("pf", "warns"), [(1e-4, True), (0.3, False)])
def test_a_size_that_rests_on_few_failures_warns(write_case, pf, warns):
    run, _ = calibrate(write_case(BAR), "--fit", "area", "--pf", pf, "--solver", "mcs")
    assert (run.exit_code, "wider than the tolerance" in run.stderr) == (0, warns)


@pytest.mark.parametrize(
    "setting", ["scenarios.other={constants.area: 6}", "solvers.form.set={constants.area: 6}"]
)
def test_a_constant_with_two_values_is_refused(write_case, setting):
    case = f"""{BAR}
    scenarios: {{other: {{seed: 2}}}}
    expect:
      - &target {{solver: form, value: 0.01, rtol: 0.01, evidence: fitted}}
      - {{<<: *target, scenario: other}}
    """
    run, _ = calibrate(write_case(case), "--fit", "area", "--set", setting)
    assert run.exit_code == 2 and "one value" in run.stderr
