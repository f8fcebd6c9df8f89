# A welded joint under wave loading, with the risk in each year of service against a target.
# Job: A welded joint
title: Welded joint, DNV-RP-C203 detail D in air
variables:
  B: {dist: lognormal, median: 1, cov: 0.25}      # the error of the stress analysis
  Delta: {dist: lognormal, median: 1, cov: 0.3}   # Miner's sum at failure
failure:
  kind: stress_life
  unit: year
  cycles: [5, 10, 20]
  period: 1
  target: {hazard: 1e-3}
  spectrum: {weibull: {shape: 0.8, scale: 7 * B}, count: 5e6}   # stress ranges in one year, MPa
  sn: {standard: dnv_rp_c203, detail: D, environment: air}
  miner: Delta
expect:   # by quadrature
  - {solver: auto, cycles: [5, 10, 20], value: [1.373e-4, 1.730e-3, 1.318e-2], rtol: 0.03}
  - {solver: auto, table: hazard, quantity: hazard, cycles: [5, 10, 20],
     value: [8.30e-5, 5.14e-4, 1.668e-3], rtol: 0.03}
  - {solver: auto, table: target, quantity: cycles_reached, value: 14.18, rtol: 0.03}
