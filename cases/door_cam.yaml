# Hu, Du, Conrad, Twohy and Walmsley, "Fatigue reliability analysis for structures with known
# loading trend", section 6.2. The base scenario has every input as published.
# Job: Reproducing the papers' benchmarks
title: Door cam

constants:
  d_shoulder: 0.187  # in
  k_engage: 1437     # ksi/in, eq. 63
  k_disengage: 1200  # ksi/in, eq. 64, printed with two digits

calibrate: [k_disengage]

variables:  # Table 6
  d_gap: {dist: normal, mean: 0.107, std: 0.009, unit: in}
  Su: {dist: lognormal, mean: 221.7, std: 5, unit: ksi}

model:
  d_open: d_shoulder - d_gap
  s1: k_engage * d_open - 0.1021
  s2: k_disengage * d_open - 0.5

failure:
  kind: stress_life
  cycles: 20000
  blocks:
    - {max: s1, min: 0}
    - {max: s2, min: 0}
  mean_stress: {rule: goodman, ultimate: Su}
  sn:  # eqs. 66-67
    stress: amplitude
    median: 10**(12.2 - 3.68 * log10(stress))
    scatter: {dist: lognormal, log_std: 0.03 * log(median)}
    dependence: independent  # as the paper has it

solvers:
  - form
  - sorm
  - improved_form
  - improved_sorm
  - {method: mcs, samples: 1e6}

scenarios:
  unrounded: {constants.k_disengage: 1213.5}  # fitted to the FORM value of Table 7

# The tolerance of mcs is four standard errors of 1e6 samples, times √2 against another such run.
expect:
  - {solver: form, value: 6.011e-4, rtol: 0.005, evidence: exact,
     source: &independent independent computation}
  - {solver: sorm, value: 6.913e-4, rtol: 0.005, evidence: exact, source: *independent}
  - {solver: improved_form, value: 7.069e-4, rtol: 0.005, evidence: exact, source: *independent}
  - {solver: improved_sorm, value: 7.151e-4, rtol: 0.005, evidence: exact, source: *independent}
  - {solver: mcs, value: 7.006e-4, atol: 1.06e-4, evidence: exact, source: *independent}
  - solver: form
    value: 6.53e-4
    evidence: differs
    source: &table7 Hu et al., Table 7
    reason: The paper prints the coefficient of eq. 64 rounded; see the scenario unrounded.

  - {scenario: unrounded, solver: form, value: 6.53e-4, rtol: 0.005,
     evidence: fitted, source: *table7}
  - {scenario: unrounded, solver: sorm, value: 7.55e-4, rtol: 0.005,
     evidence: predicted, source: *table7}
  - {scenario: unrounded, solver: improved_form, value: 7.70e-4, rtol: 0.005,
     evidence: predicted, source: *table7}
  - {scenario: unrounded, solver: improved_sorm, value: 7.82e-4, rtol: 0.005,
     evidence: predicted, source: *table7}
  - {scenario: unrounded, solver: mcs, value: 8.16e-4, atol: 1.6e-4,
     evidence: predicted, source: *table7}
  - {scenario: unrounded, solver: mcs, value: 7.654e-4, atol: 1.11e-4,
     evidence: exact, source: *independent}
