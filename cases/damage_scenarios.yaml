# Gu, Tang, Yang, Wang and Zhang's two-site example, section 4. Every input is published.
# The scenarios differ in which variables are drawn anew each cycle.
# Job: Reproducing the papers' benchmarks
title: Cumulative damage at two sites

variables:  # the base scenario is S1: all are drawn once per part
  x1:  {dist: normal, mean: 1, std: 0.5}
  x2:  {dist: normal, mean: 2, std: 0.5}
  x3:  {dist: normal, mean: 0, std: 1}
  Dth: {dist: normal, mean: 1, std: 0.15}

model:  # eq. 16; d1 alone is eq. 15
  d1: (x1**2 + x1 * x3 + x2**2) / 1000
  d2: (x1**2 + x2**2 + x3**2) / 1000

failure:
  kind: cumulative_damage
  cycles: 100
  sites: {P1: d1, P2: d2}
  threshold: Dth

solvers:
  - mcs
  - clt
  - {method: asm, max_calls: 21, sampling: sobol, samples: 131072}
  - method: asm  # Table 1 learns the first site alone
    label: asm_one_site
    max_calls: 23
    sampling: sobol
    samples: 131072
    set: {failure.sites: {P1: d1}}

scenarios:
  S2: {variables.x1.varies: per_cycle, variables.x2.varies: per_cycle,
       variables.x3.varies: per_cycle, solvers.asm_one_site: null}
  S3: {variables.x1.varies: per_cycle, variables.x2.varies: per_cycle, solvers.asm_one_site: null}

# The tolerance of mcs is four standard errors: of its own 1e6 samples against an exact value, and
# of those and the paper's 1e5 against a printed one. The mean and std of d1 are printed to two
# digits, so they also allow for rounding.
expect:
  - {solver: mcs, quantity: reliability, value: 0.86643, atol: 0.0014,
     evidence: exact, source: &exact quadrature}
  - {scenario: S2, solver: mcs, quantity: reliability, value: 0.98917, atol: 0.00042,
     evidence: exact, source: *exact}
  - {scenario: S3, solver: mcs, quantity: reliability, value: 0.94605, atol: 0.00091,
     evidence: exact, source: *exact}
  - {scenario: S2, solver: clt, quantity: reliability, value: 0.98917, atol: 0.001,
     evidence: exact, source: *exact}
  - {scenario: S3, solver: clt, quantity: reliability, value: 0.94605, atol: 0.001,
     evidence: exact, source: *exact}
  - {solver: asm, quantity: reliability, value: 0.86643, atol: 0.002,
     evidence: exact, source: *exact}
  - {scenario: S2, solver: asm, quantity: reliability, value: 0.98917, atol: 0.002,
     evidence: exact, source: *exact}
  - {scenario: S3, solver: asm, quantity: reliability, value: 0.94605, atol: 0.002,
     evidence: exact, source: *exact}
  - {solver: asm_one_site, quantity: d1.mean, value: 0.0055, rtol: 0.01,
     evidence: exact, source: &closed closed form}
  - {solver: asm_one_site, quantity: d1.std, value: 0.00254951, rtol: 0.01,
     evidence: exact, source: *closed}
  - {solver: asm_one_site, quantity: d1.skewness, value: 0.67132, rtol: 0.01,
     evidence: exact, source: *closed}
  - {solver: asm_one_site, quantity: d1.kurtosis, value: 3.67456, rtol: 0.01,
     evidence: exact, source: *closed}

  - {solver: mcs, quantity: d1.mean, value: 0.0055, atol: 5e-5,
     evidence: reproduced, source: &table1 "Gu et al., Table 1"}
  - {solver: mcs, quantity: d1.std, value: 0.0026, atol: 8e-5,
     evidence: reproduced, source: *table1}
  - {solver: mcs, quantity: d1.skewness, value: 0.6556, atol: 0.042,
     evidence: reproduced, source: *table1}
  - {solver: mcs, quantity: d1.kurtosis, value: 3.6704, atol: 0.18,
     evidence: reproduced, source: *table1}
  - {solver: mcs, quantity: P1.mean, cycles: 100, value: 0.5509, atol: 0.0034,
     evidence: reproduced, source: &table2 "Gu et al., Table 2"}
  - {solver: mcs, quantity: P1.std, cycles: 100, value: 0.2552, atol: 0.0028,
     evidence: reproduced, source: *table2}
  - {scenario: S2, solver: mcs, quantity: P1.mean, cycles: 100, value: 0.5499, atol: 0.00034,
     evidence: reproduced, source: *table2}
  - {scenario: S2, solver: mcs, quantity: P1.std, cycles: 100, value: 0.0255, atol: 0.00024,
     evidence: reproduced, source: *table2}
  - {scenario: S3, solver: mcs, quantity: P1.mean, cycles: 100, value: 0.5504, atol: 0.0014,
     evidence: reproduced, source: *table2}
  - {scenario: S3, solver: mcs, quantity: P1.std, cycles: 100, value: 0.1030, atol: 0.00097,
     evidence: reproduced, source: *table2}
  - {solver: mcs, quantity: reliability, value: 0.8670, atol: 0.0045,
     evidence: reproduced, source: &table3 "Gu et al., Table 3"}
  - {scenario: S2, solver: mcs, quantity: reliability, value: 0.9897, atol: 0.0014,
     evidence: reproduced, source: *table3}
  - {scenario: S3, solver: mcs, quantity: reliability, value: 0.9460, atol: 0.0030,
     evidence: reproduced, source: *table3}
