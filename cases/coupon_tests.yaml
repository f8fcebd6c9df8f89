# A failure probability from 16 coupon tests, with the confidence that they allow.
#
# The coupons are generated, not measured. Their median life is 1e6 (stress / 300 MPa)^-8, with a
# lognormal scatter of 0.4 in ln life, from NumPy's default generator with the seed 1. Two lasted
# 2e6 cycles, and are run-outs.
# Job: From coupon tests
title: A part whose S-N curve is fitted to generated coupons
model:
  alloy: {use: fitted, law: basquin, file: coupons.csv}
failure:
  kind: stress_life
  cycles: [3e5, 5e5]
  blocks: [{amplitude: 300 MPa}]
  sn: {from: alloy, stress: amplitude}
expect:   # by quadrature over the posterior of the three parameters
  - {solver: auto, cycles: [3e5, 5e5], value: [2.202e-4, 8.037e-3], rtol: 0.05}
  - {solver: auto, table: confidence, where: {confidence: 0.95}, cycles: [3e5, 5e5],
     value: [7.13e-4, 3.44e-2], rtol: 0.1}
