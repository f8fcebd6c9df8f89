# Li, Gao, Chen and Yang's turbine blade under combined high- and low-cycle fatigue, section 4.1.
# Their FE model and spectra are not published, so this is a stand-in. Each value is marked
# published, assumed or calibrated. Meeting the fitted Table 3 does not validate the physics.
# Job: A blade under combined fatigue
title: Turbine blade, combined high- and low-cycle fatigue

constants:
  s0: 1000.6            # calibrated: peak stress at the means, MPa
  w: 0.36866            # calibrated: the share of it that is centrifugal
  m: 1000               # published: vibration cycles per flight
  coupling_scale: 0.01  # assumed: eq. 8 as printed caps the life far below the paper's own mean

calibrate: {s0: {lower: 500, upper: 2000}, w: {lower: 0, upper: 1}}

variables:  # published, Table 1
  speed:     {dist: normal, mean: 9600, std: 480, unit: rpm}
  E:         {dist: normal, mean: 99, std: 4.95, unit: GPa}
  rho:       {dist: normal, mean: 8570, std: 428.5, unit: kg/m^3}
  nu:        {dist: normal, mean: 0.328, std: 0.0164}
  sigma_f:   {dist: normal, mean: 1381.77, std: 27.6354, unit: MPa}
  epsilon_f: {dist: normal, mean: 0.68, std: 0.034}
  b:         {dist: normal, mean: -0.09, std: 0.0018}
  c:         {dist: normal, mean: -0.56, std: 0.0112}

model:
  # Assumed: a centrifugal part, and a thermal part that is restrained in two directions.
  centrifugal: rho / 8570 * (speed / 9600)**2
  thermal: (1 - 0.328) / (1 - nu)
  s: s0 * (w * centrifugal + (1 - w) * thermal)
  lcf_damage: 1 / strain_life(s / (2000 * E), s / 2, 1000 * E, sigma_f, epsilon_f, b, c)  # eq. 3

  hcf:
    use: random_vibration
    base_psd:  # assumed
      frequency [Hz]: [20, 100, 1000, 2500]
      psd [g^2/Hz]: [0.008, 0.04, 0.04, 0.0064]
    modes:  # frequencies published, Table 2; damping and gain (MPa per g) assumed
      - {frequency: 225.2, damping: 0.02, gain: 4.8}
      - {frequency: 698.3, damping: 0.02, gain: 1.5}
      - {frequency: 1039.4, damping: 0.02, gain: 0.7}
      - {frequency: 1124.6, damping: 0.02, gain: 0.6}
      - {frequency: 1974.1, damping: 0.02, gain: 0.3}
      - {frequency: 2334.9, damping: 0.02, gain: 0.2}
    sn: {sigma_f: sigma_f, b: b}  # eq. 4
    method: dirlik
  hcf_damage: m * hcf.cycle_damage

  hcf_life: basquin(hcf.mean_amplitude, sigma_f, b)
  amplitude_ratio: hcf.mean_amplitude / (s / 2)  # eq. 6
  coupling: coupling_scale * coupling_damage(m, hcf_life, amplitude_ratio)  # eq. 8
  damage: lcf_damage + hcf_damage + coupling  # eq. 9

failure: {kind: life, life: 1 / damage, cycles: [5000, 10000, 15000, 20000]}

solvers:
  - {method: mcs, samples: 1e5}
  - {method: dpim, points: 1050}
  # As in the paper: a linear trend, trained on DPIM's points, with the life laws learnt too.
  - {method: kriging, design: dpim, points: 1050, trend: linear, samples: 1e5,
     set: {response: [damage]}}
  # The paper's hybrid method: a stress history for each point, counted by rainflow.
  - method: dpim
    label: dpim_hybrid
    points: 1050
    set: {model.hcf.method: rainflow, model.hcf.duration: 25 s}

scenarios:  # Figure 9: base is S1
  linear: {model.damage: lcf_damage + hcf_damage}  # S2, eq. 7
  fatigue_only: {model.damage: lcf_damage}         # S3
  literal_coupling: {constants.coupling_scale: 1, failure.cycles: [1000, 1100]}

expect:
  - {solver: mcs, quantity: life.mean, value: 11318, rtol: 0.005,
     evidence: fitted, source: &table3 "Li et al., Table 3"}
  - {solver: mcs, quantity: life.std, value: 3736.8, rtol: 0.015,
     evidence: fitted, source: *table3}
  - solver: mcs
    quantity: reliability
    cycles: &levels [5000, 10000, 15000, 20000]
    value: [0.9868, 0.5723, 0.1475, 0.0247]
    atol: 0.03
    evidence: predicted
    source: &table4 Li et al., Table 4
  - {solver: dpim, quantity: reliability, cycles: *levels, value: [0.9851, 0.5753, 0.1503, 0.0223],
     atol: 0.04, evidence: predicted, source: *table4}
  - {solver: dpim, table: comparison, quantity: kl_divergence, cycles: 10000, at_most: 0.03,
     evidence: exact, source: &own Monte Carlo on the same model}
  - {solver: dpim_hybrid, table: comparison, quantity: kl_divergence, cycles: 10000, at_most: 0.03,
     evidence: exact, source: *own}
  - scenario: literal_coupling
    solver: mcs
    quantity: life.mean
    value: 11318
    evidence: differs
    source: *table3
    reason: As printed, eq. 8 alone uses up the life in under 2,800 flights at any vibration.
