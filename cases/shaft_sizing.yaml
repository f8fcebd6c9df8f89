# `fatrel optimize` finds the lightest hollow shaft that meets the target in both scenarios.
# The loads, the curve and the scatter are examples, not material data.
# Job: Sizing a part
title: Hollow shaft in rotating bending, sized to a target

constants:
  d: 45       # mm
  bore: 15    # mm
  Kf: 1.6

variables:
  moment: {dist: lognormal, mean: 400, cov: 0.12, unit: N*m}

model:
  modulus: pi * (d^4 - bore^4) / (32 * d)              # mm^3
  stress: Kf * convert(moment, "N*m", "N*mm") / modulus
  mass: 7.85e-3 * pi / 4 * (d^2 - bore^2)              # kg for each metre

failure:
  kind: stress_life
  unit: year
  cycles: 20
  target: {pf: 1e-3}
  blocks: [{amplitude: stress, count: 1e6}]
  sn:
    stress: amplitude
    median: 1e6 * (300 / stress)^8
    scatter: {dist: lognormal, log_std: 0.4}

scenarios:
  corroded: {constants.Kf: 2.0, failure.cycles: 10}

optimize:
  minimize: mass
  vary: {d: {lower: 20, upper: 60}, bore: {lower: 0, upper: 55}}
  subject_to: ["d - bore >= 8"]
