# Gao, Wang, Xu and Qin's cantilever tube, section 2.4. Every input is published.
# Job: Reproducing the papers' benchmarks
title: Cantilever tube

variables:  # Table 1; the base scenario reads its intervals as uniform, as the paper does
  t:        {dist: normal, mean: 5, std: 0.1, unit: mm}
  D:        {dist: normal, mean: 42, std: 0.5, unit: mm}
  strength: {dist: normal, mean: 200, std: 20, unit: MPa}
  P:        {dist: normal, mean: 12000, std: 1200, unit: N}
  T:        {dist: normal, mean: 90, std: 9, unit: N*m}
  L2:       {dist: uniform, lower: 59.75, upper: 60.25, unit: mm}
  L1:       {dist: interval, lower: 119.75, upper: 120.25, as: uniform, unit: mm}
  theta1:   {dist: interval, lower: 0, upper: 10, as: uniform, unit: deg}
  theta2:   {dist: interval, lower: 5, upper: 15, as: uniform, unit: deg}
  F1:       {dist: gumbel, location: 3000, scale: 300, unit: N}
  F2:       {dist: gumbel, location: 3000, scale: 300, unit: N}

model:
  M: F1 * L1 * cos(radians(theta1)) + F2 * L2 * cos(radians(theta2))  # eq. 23
  A: pi / 4 * (D**2 - (D - 2 * t)**2)
  I: pi / 64 * (D**4 - (D - 2 * t)**4)
  tau: 1000 * T * D / (4 * I)  # eq. 22
  sigma_x: (P + F1 * sin(radians(theta1)) + F2 * sin(radians(theta2))) / A + M * D / (2 * I)
  sigma_mises: sqrt(sigma_x**2 + 3 * tau**2)  # eq. 21

response: [sigma_mises]

failure: {kind: limit_state, g: strength - sigma_mises}  # eq. 20

solvers:  # all five draw the same 1e6 samples
  - mcs
  - {method: kriging, points: 100, test_points: 50}
  - dc_kriging
  - gak
  - dcgak

scenarios:
  bounds:
    variables.L1.as: bounds
    variables.theta1.as: bounds
    variables.theta2.as: bounds
    solvers: [{method: mcs, samples: 3e7}]

# The tolerance of mcs is four standard errors: of its own samples, or of the paper's 10,000.
expect:
  - {solver: mcs, value: 0.006757, atol: 3.3e-4, evidence: exact, source: &exact quasi-Monte Carlo}
  - {scenario: bounds, solver: mcs, quantity: pf_min, value: 0.006173, rtol: 0.01,
     evidence: exact, source: *exact}
  - {scenario: bounds, solver: mcs, quantity: pf_max, value: 0.007063, rtol: 0.01,
     evidence: exact, source: *exact}
  - {solver: dcgak, table: comparison, quantity: reliability_error, value: 0, atol: 2e-4,
     evidence: exact, source: Monte Carlo on the same samples}

  - {solver: kriging, table: surrogate, where: &mises {quantity: sigma_mises}, quantity: rmse,
     at_most: 1.0291, evidence: reproduced, source: &table2 "Gao et al., Table 2"}
  - {solver: dc_kriging, table: surrogate, where: *mises, quantity: rmse, at_most: 0.6639,
     evidence: reproduced, source: *table2}
  - {solver: gak, table: surrogate, where: *mises, quantity: rmse, at_most: 0.0752,
     evidence: reproduced, source: *table2}
  - {solver: dcgak, table: surrogate, where: *mises, quantity: rmse, at_most: 0.1838,
     evidence: reproduced, source: *table2}
  - {solver: dcgak, table: surrogate, where: *mises, quantity: mape, at_most: 1.29e-4,
     evidence: reproduced, source: *table2}
  - {solver: mcs, quantity: reliability, value: 0.9934, atol: 0.0033,
     evidence: reproduced, source: &table3 "Gao et al., Table 3"}
  - {solver: dcgak, quantity: reliability, value: 0.9935, atol: 0.0033,
     evidence: reproduced, source: *table3}
