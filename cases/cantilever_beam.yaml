# Hu, Du, Conrad, Twohy and Walmsley, "Fatigue reliability analysis for structures with known
# loading trend", section 6.1. Every input is published.
# Job: Reproducing the papers' benchmarks
title: Cantilever beam under four load blocks

constants: {c: 12.2, d: 3.68}

variables:  # Table 1
  l:  {dist: normal, mean: 9, std: 0.01, unit: in}
  b:  {dist: normal, mean: 0.2, std: 0.005, unit: in}
  h:  {dist: normal, mean: 0.4, std: 0.005, unit: in}
  Su: {dist: lognormal, mean: 221.7, std: 5, unit: ksi}
  F1: {dist: lognormal, mean: 80, std: 3, unit: lbf}
  F2: {dist: lognormal, mean: 60, std: 2, unit: lbf}
  F3: {dist: lognormal, mean: 70, std: 2, unit: lbf}
  F4: {dist: lognormal, mean: 65, std: 2, unit: lbf}

model:  # eq. 54, which gives psi, in ksi
  stress_per_force: 6 * l / (b * h**2) / 1000
  s1: F1 * stress_per_force
  s2: F2 * stress_per_force
  s3: F3 * stress_per_force
  s4: F4 * stress_per_force

failure:
  kind: stress_life
  cycles: [8000, 9000, 11000, 12000, 14000, 15000, 16000, 18000, 20000, 22000, 24000, 26000,
           28000, 30000]
  blocks:
    - {max: s1, min: 0}
    - {max: s2, min: 0}
    - {max: s3, min: 0}
    - {max: s4, min: 0}
  mean_stress: {rule: goodman, ultimate: Su}
  sn:  # eqs. 58-60
    stress: amplitude
    median: 10**(c - d * log10(stress))
    scatter: {dist: lognormal, log_std: 0.04 * log(median)}
    dependence: independent  # as the paper has it

solvers:
  - form
  - sorm
  - improved_form
  - improved_sorm
  - {method: mcs, samples: 3e6}

scenarios:
  required_life: {failure.cycles: 15000}  # Table 2, whose calls are for this level alone

# A printed value may be off by half its last digit: 0.5% for three digits.
# The tolerance of mcs is four standard errors of 3e6 samples, times √2 against another such run.
expect:
  - {scenario: required_life, solver: form, value: 0.0056, atol: 5e-5,
     evidence: reproduced, source: &table2 "Hu et al., Table 2"}
  - {scenario: required_life, solver: sorm, value: 0.0085, atol: 5e-5,
     evidence: reproduced, source: *table2}
  - {scenario: required_life, solver: improved_form, value: 0.0096, atol: 5e-5,
     evidence: reproduced, source: *table2}
  - {scenario: required_life, solver: mcs, value: 0.0095, atol: 3.2e-4,
     evidence: reproduced, source: *table2}
  - {scenario: required_life, solver: form, quantity: calls, at_most: 261,
     evidence: reproduced, source: *table2}
  - {scenario: required_life, solver: sorm, quantity: calls, at_most: 352,
     evidence: reproduced, source: *table2}
  - {scenario: required_life, solver: improved_form, quantity: calls, at_most: 80,
     evidence: reproduced, source: *table2}
  - {scenario: required_life, solver: improved_sorm, quantity: calls, at_most: 135,
     evidence: reproduced, source: *table2}
  - scenario: required_life
    solver: improved_sorm
    value: 0.0096
    evidence: differs
    source: *table2
    reason: &repeated From 11,000 to 16,000 cycles the paper's improved SORM repeats its improved
      FORM, with no correction for curvature.

  - solver: form
    cycles: &printed [8000, 9000, 11000, 12000, 14000, 16000, 18000, 20000, 22000, 24000, 26000,
                      28000, 30000]
    value: [2.13e-5, 6.89e-5, 4.44e-4, 9.43e-4, 3.30e-3, 8.93e-3, 0.0199, 0.0385, 0.0662, 0.1037,
            0.1507, 0.2058, 0.2670]
    rtol: 0.005
    evidence: reproduced
    source: &table3 Hu et al., Table 3
  - solver: sorm
    cycles: *printed
    value: [3.13e-5, 1.03e-4, 6.73e-4, 1.44e-3, 5.06e-3, 0.0136, 0.0298, 0.0557, 0.0923, 0.1387,
            0.1928, 0.2516, 0.3120]
    rtol: 0.005
    evidence: reproduced
    source: *table3
  - solver: improved_form
    cycles: *printed
    value: [2.78e-5, 1.04e-4, 7.75e-4, 1.68e-3, 5.83e-3, 0.0150, 0.0315, 0.0570, 0.0925, 0.1386,
            0.1948, 0.2598, 0.3306]
    rtol: 0.005
    evidence: reproduced
    source: *table3
  - solver: improved_sorm
    cycles: [8000, 9000, 18000, 20000, 22000, 24000, 26000, 28000, 30000]
    value: [2.95e-5, 1.11e-4, 0.0339, 0.0616, 0.1005, 0.1505, 0.2092, 0.2725, 0.3385]
    rtol: 0.005
    evidence: reproduced
    source: *table3
  - solver: mcs
    cycles: *printed
    value: [3.07e-5, 1.14e-4, 7.69e-4, 1.63e-3, 5.66e-3, 0.0151, 0.0330, 0.0615, 0.1018, 0.1534,
            0.2148, 0.2830, 0.3550]
    atol: [1.9e-5, 3.5e-5, 9.0e-5, 1.3e-4, 2.5e-4, 4.0e-4, 5.8e-4, 7.8e-4, 9.9e-4, 1.2e-3,
           1.3e-3, 1.5e-3, 1.6e-3]
    evidence: reproduced
    source: *table3
  - solver: improved_sorm
    cycles: [11000, 12000, 14000, 16000]
    value: [7.75e-4, 1.68e-3, 5.83e-3, 0.0150]
    evidence: differs
    source: *table3
    reason: *repeated

  - solver: improved_sorm
    cycles: [11000, 12000, 14000, 15000, 16000]
    value: [8.280e-4, 1.802e-3, 6.251e-3, 1.035e-2, 1.613e-2]
    rtol: 0.005
    evidence: exact
    source: &independent independent computation
  - solver: mcs
    cycles: [8000, 9000, 11000, 12000, 14000, 15000, 16000, 18000, 20000, 22000, 24000, 26000,
             28000, 30000]
    value: [3.437e-5, 1.137e-4, 7.565e-4, 1.621e-3, 5.679e-3, 9.544e-3, 1.514e-2, 3.297e-2,
            6.153e-2, 0.1019, 0.1537, 0.2150, 0.2831, 0.3549]
    atol: [1.4e-5, 2.5e-5, 6.3e-5, 9.3e-5, 1.7e-4, 2.2e-4, 2.8e-4, 4.1e-4,
           5.5e-4, 7.0e-4, 8.3e-4, 9.5e-4, 1.0e-3, 1.1e-3]
    evidence: exact
    source: *independent
