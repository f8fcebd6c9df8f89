# Gu, Tang, Yang, Wang and Zhang's low-pressure turbine disk under creep and fatigue, section 5.
# Their FE model and its material constants are not published, so this is a stand-in. Each value is
# marked published, assumed or calibrated. Meeting the fitted R(850) does not validate the physics.
# Job: Reproducing the papers' benchmarks
title: Turbine disk, creep-fatigue

constants:
  blade_mass: 0.11749  # calibrated: one blade with its fixing, kg
  blades: 72  # published
  blade_radius: 0.21  # assumed: of a blade's centre of mass, m
  rim_radius: 0.18  # assumed, m
  rim_width: 0.022  # assumed, m
  groove_depth: 3  # assumed, mm
  holes: 8  # assumed
  hole_diameter: 6  # assumed, mm
  follow_up: 2  # assumed: a notch relaxes more slowly than a bar at fixed strain, which has 1

  # Assumed: GH4169 at 650 °C, from the material database of github.com/tangyuanze/CFre, in MPa
  # and s. The sites are cooler, so temperature acts through the thermal stress alone.
  yield_stress: 480  # cyclic curve
  K: 2008
  n: 0.39
  sigma_f: 1476  # strain-life curve
  epsilon_f: 0.162
  b: -0.086
  c: -0.58
  A: 5.8e-23  # creep rate
  n_creep: 5.2
  m_creep: -0.36
  phi: 114  # strain energy density at failure
  k: 0.14
  w_max: 46

calibrate: {blade_mass: {lower: 0.01, upper: 0.2}}

variables:  # published, Table 4 and section 5.3
  rho:    {dist: normal, mean: 8240, cov: 0.01, unit: kg/m^3}
  E:      {dist: normal, mean: 182, cov: 0.05, unit: GPa}
  lambda: {dist: normal, mean: 30.4, cov: 0.01, unit: W/(m*K)}
  alpha:  {dist: normal, mean: 1.87e-5, cov: 0.01, unit: 1/K}
  c1:     {dist: normal, mean: 9.2, cov: 0.00033, unit: mm}
  c2:     {dist: normal, mean: 76.7, cov: 0.00033, unit: mm}
  omega:  {dist: normal, mean: 300, cov: 0.01, unit: r/s}
  td:     {dist: normal, mean: 1440, cov: 0.01, unit: s}
  Dth:    {dist: normal, mean: 1, std: 0.15}

model:
  blade_pull: blades * blade_mass * blade_radius * (2 * pi * omega)**2  # N
  disk:
    use: rotating_disk
    profile:  # assumed: hub, web and rim
      - [0.040, 0.044]
      - [0.050, 0.044]
      - [0.058, 0.041]
      - [0.068, 0.033]
      - [0.085, 0.022]
      - [0.100, 0.016]
      - [0.115, 0.013]
      - [0.145, 0.012]
      - [0.155, 0.014]
      - [0.165, 0.019]
      - [0.172, rim_width]
      - [rim_radius, rim_width]
    mesh_size: 0.004
    speed: 60 * omega
    rim_load: blade_pull / (2 * pi * rim_radius * rim_width) / 1e6
    material: {E: E, nu: 0.3, density: rho, expansion: alpha, conductivity: lambda}  # nu assumed
    # Published: 450 °C at the bore and 580 °C at the rim. The gas and film are assumed to give it.
    thermal: {bore: 723.15, rim: {gas: 880, film: 500}}
    sites:  # assumed, as is what c1 and c2 measure
      # A groove in the web with root radius c1, as an elliptical notch.
      P1: {radius: 0.13, kt: 1 + 2 * sqrt(groove_depth / c1)}
      # Bolt holes on a circle of radius c2: 2 for equal biaxial stress, on the net section.
      P2: {radius: 0.0767, kt: 2 / (1 - holes * hole_diameter / (2 * pi * c2))}

  # Assumed: a flight runs from no stress to full speed and heat, dwells there, and returns.
  modulus: 1000 * E
  peak1: neuber_offset_stress(disk.P1.von_mises, modulus, yield_stress, K, n)
  mean1: peak1 - neuber_offset_stress(disk.P1.von_mises / 2, modulus, yield_stress, K, n)
  strain1: neuber_offset_strain(disk.P1.von_mises / 2, modulus, yield_stress, K, n)
  fatigue1: 1 / strain_life_morrow(strain1, mean1, modulus, sigma_f, epsilon_f, b, c)
  creep1: creep_energy_damage(peak1, td, modulus, follow_up, A, n_creep, m_creep, phi, k, w_max)
  d1: fatigue1 + creep1

  peak2: neuber_offset_stress(disk.P2.von_mises, modulus, yield_stress, K, n)
  mean2: peak2 - neuber_offset_stress(disk.P2.von_mises / 2, modulus, yield_stress, K, n)
  strain2: neuber_offset_strain(disk.P2.von_mises / 2, modulus, yield_stress, K, n)
  fatigue2: 1 / strain_life_morrow(strain2, mean2, modulus, sigma_f, epsilon_f, b, c)
  creep2: creep_energy_damage(peak2, td, modulus, follow_up, A, n_creep, m_creep, phi, k, w_max)
  d2: fatigue2 + creep2

failure:
  kind: cumulative_damage
  cycles: [850, 900, 950, 1000, 1050, 1100]
  sites: {P1: d1, P2: d2}
  threshold: Dth

solvers:
  - {method: asm, initial: 20, max_calls: 50}
  - form
  - sorm

expect:
  - {solver: sorm, quantity: reliability, cycles: 850, value: 0.9841, atol: 0.0005,
     evidence: fitted, source: &table5 "Gu et al., Table 5, MCS"}
  - solver: asm
    quantity: reliability
    cycles: [900, 950, 1000, 1050, 1100]
    value: [0.973, 0.9585, 0.9308, 0.9008, 0.8586]
    atol: 0.035
    evidence: predicted
    source: *table5
