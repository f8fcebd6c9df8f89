# `fatrel optimize` sizes the hub and the web of disk.inp, running CalculiX (ccx) some dozens of times.
# The scatter and the life law are examples, not material data.
# Job: Sizing a part
title: Disk with a hub and a web, sized through CalculiX (needs ccx)

constants: {hub: 20, web: 8}   # half thicknesses, mm

variables:
  speed:   {dist: normal, mean: 10000, cov: 0.02, unit: rpm}
  blades:  {dist: normal, mean: 2500, cov: 0.04, unit: kN}   # their pull at 10,000 rpm
  scatter: {dist: lognormal, median: 1, log_std: 0.3}

model:
  mid_hub: hub / 2
  mid_web: web / 2
  taper: (hub + web) / 2
  omega_squared: convert(speed, "rpm", "rad/s")^2
  rim_pressure: -convert(blades, "kN", "N") * (speed / 10000)^2 / (2 * pi * 300 * 2 * web)
  mass: 4.45e-6 * 4 * pi * (4867 * hub + 38883 * web)   # kg
  fe:
    use: command
    templates: [disk.inp]
    run: [ccx, disk]
    timeout: 60
    outputs:
      # The columns are element, integration point, radial, axial and hoop stress.
      bore_hoop:  {file: disk.dat, pattern: '^ +1 +\d+ +\S+ +\S+ +(\S+)', take: max}
      web_radial: {file: disk.dat, pattern: '^ +6 +\d+ +(\S+)', take: max}

failure:
  kind: life
  life: scatter * 1e4 * (600 / max(fe.bore_hoop, fe.web_radial))^8
  unit: flight
  cycles: 15000
  target: {pf: 1e-3}

optimize:
  minimize: mass
  vary: {hub: {lower: 5, upper: 40}, web: {lower: 2, upper: 15}}
  subject_to: ["hub >= web"]
