# The ring of the CalculiX example, with the hoop stress at the bore in plane stress.
# The scatter and the life law are examples, not material data.
# Job: Your own FE program
title: Rotating ring by Lamé's formula

constants: {nu: 0.361, a: 0.300, b: 0.425}  # radii in m

variables:
  speed:    {dist: normal, mean: 6800, cov: 0.02, unit: rpm}
  density:  {dist: normal, mean: 4450, cov: 0.01, unit: kg/m^3}
  rim_load: {dist: normal, mean: 50, std: 5, unit: MPa}
  scatter:  {dist: lognormal, median: 1, log_std: 0.3}

model:
  spin: density * (speed * pi / 30)**2 * ((3 + nu) * b**2 + (1 - nu) * a**2) / 4e6
  hoop: spin + 2 * rim_load * b**2 / (b**2 - a**2)

response: [hoop]

failure:
  kind: life
  life: scatter * 1e4 * (700 / hoop)**8
  cycles: 15000

solvers: [form, response_surface]

expect:
  - {solver: form, value: &pf 4.5495e-03, rtol: 0.05, source: &lame quadrature on Lamé's formula}
  - {solver: response_surface, value: *pf, rtol: 0.01, source: *lame}
