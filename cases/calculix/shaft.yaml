# First run `ccx shaft` in this folder: it turns shaft.inp into the stresses of three moments.
# The loads are generated, and the curve and the scatter are examples, not material data.
# Job: From an FE result
title: Grooved shaft under bending and torsion (needs ccx)

variables:
  bending: {dist: lognormal, median: 1, cov: 0.12}
  torsion: {dist: lognormal, median: 1, cov: 0.2}

failure:
  kind: stress_life
  unit: hour
  cycles: [100, 200, 500]
  target: {pf: 1e-2}
  history: {file: shaft_loads.csv, count: 120}   # 30 seconds of service
  field:
    file: shaft.frd
    length_unit: mm
    loads:
      - {step: 1, column: Mx, applied: 100 N*m, scale: bending}
      - {step: 2, column: My, applied: 100 N*m, scale: bending}
      - {step: 3, column: Mz, applied: 100 N*m, scale: torsion}
    where: 0.01 < z < 0.07                       # in m; away from the clamp and the load
  mean_stress: {rule: goodman, ultimate: 900}
  sn:
    stress: amplitude
    median: 1e6 * (350 / stress)^7
    scatter: {dist: lognormal, log_std: 0.4}
