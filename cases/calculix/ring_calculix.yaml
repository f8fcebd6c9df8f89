# Runs CalculiX (ccx) on the template ring.inp. ring_lame.yaml is the same case by formula.
# The scatter and the life law are examples, not material data.
# Job: Your own FE program
title: Rotating ring through CalculiX (needs ccx)

constants: {nu: 0.361}

variables:
  speed:    {dist: normal, mean: 6800, cov: 0.02, unit: rpm}
  density:  {dist: normal, mean: 4450, cov: 0.01, unit: kg/m^3}
  rim_load: {dist: normal, mean: 50, std: 5, unit: MPa}
  scatter:  {dist: lognormal, median: 1, log_std: 0.3}

model:
  omega_squared: (speed * pi / 30)**2
  tonnes_per_mm3: density * 1e-12
  rim_pressure: -rim_load
  fe:
    use: command
    templates: [ring.inp]
    run: [ccx, ring]
    timeout: 60
    outputs:
      # The columns are element, integration point, radial, axial and hoop stress.
      hoop: {file: ring.dat, pattern: '^ +\d+ +\d+ +\S+ +\S+ +(\S+)', take: max}
  hoop: fe.hoop

failure:
  kind: life
  life: scatter * 1e4 * (700 / hoop)**8
  cycles: 15000

solvers: [form, response_surface]

expect:
  - {solver: form, value: &pf 4.5495e-03, rtol: 0.05, source: &lame quadrature on Lamé's formula}
  - {solver: response_surface, value: *pf, rtol: 0.05, source: *lame}
