# The single-flight probability of failure of a cracked hole, with inspections and repair. The
# inputs are made up, and are not design data.
# Job: Planning inspections
title: Through crack at a fastener hole
variables:
  flaw: {dist: lognormal, median: 0.02, log_std: 0.9, unit: mm}   # equivalent initial flaw size
  Kc: {dist: normal, mean: 35, std: 3}                            # MPa√m
  gust: {dist: gumbel, location: 110, scale: 7, varies: per_cycle}  # a flight's largest stress, MPa
  mended: {dist: exponential, mean: 0.05, unit: mm}               # the flaw that a repair leaves
failure:
  kind: fracture
  unit: flight
  cycles: [8000, 12000]
  period: 1
  geometry: {shape: hole_through, radius: 3 mm, width: 100 mm, cracks: 1}
  initial: {a: flaw}
  critical: {a: 25 mm}
  material: {law: paris, C: 1e-10, n: 3, toughness: Kc}
  blocks: [{max: 80, min: 0, count: 10}]
  peak: gust
scenarios:
  inspected:
    failure.cycles: 12000
    failure.inspections: [{at: 8000, pod: "normal_cdf(log(c / 0.0015) / 0.6)", repair: mended}]
expect:   # by quadrature
  - {solver: auto, cycles: [8000, 12000], value: [2.3235e-4, 6.9157e-2], rtol: 0.05}
  - {solver: auto, table: hazard, quantity: hazard, cycles: [8000, 12000],
     value: [3.2356e-7, 9.0879e-5], rtol: 0.05}
  - {solver: auto, table: hazard, quantity: lincoln, cycles: [8000, 12000],
     value: [4.4886e-7, 6.7654e-3], rtol: 0.05}
  - {scenario: inspected, solver: auto, value: 7.8658e-4, rtol: 0.05}
  - {scenario: inspected, solver: auto, table: hazard, quantity: hazard, value: 7.8457e-7,
     rtol: 0.05}
  - {scenario: inspected, solver: auto, table: inspections, quantity: found, cycles: 8000,
     value: 0.81339, rtol: 0.01}
