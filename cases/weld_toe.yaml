# A surface crack at a weld toe under wave loading, and what an inspection that found nothing is
# worth. The inputs are made up, and are not design data.
# Job: Planning inspections
title: Surface crack at a weld toe
variables:
  flaw: {dist: lognormal, median: 2e-4, log_std: 0.4, unit: m}
  C: {dist: lognormal, median: 6e-12, log_std: 0.5}   # for m per cycle and MPa√m
  B: {dist: lognormal, median: 1, log_std: 0.2}       # the error of the stress analysis
failure:
  kind: fracture
  unit: year
  cycles: [10, 20]
  geometry: {shape: surface, thickness: 20 mm, width: 400 mm, weld: {length: 25 mm}}
  initial: {a: flaw, c: 2 * flaw}
  critical: {a: 16 mm}
  material: {law: paris, C: C, n: 3}
  spectrum: {weibull: {shape: 0.8, scale: 6 * B}, count: 5e6}   # stress ranges in one year, MPa
solvers: [importance]
scenarios:
  nothing_found:
    failure.cycles: 20
    failure.inspections: [{at: 10, pod: 1 - exp(-a / 0.002), result: none}]
expect:   # by SciPy's integration of the growth, and quadrature over the variables
  - {solver: importance, cycles: [10, 20], value: [3.051e-3, 3.120e-2], rtol: 0.04}
  - {scenario: nothing_found, solver: importance, value: 1.226e-2, rtol: 0.04}
