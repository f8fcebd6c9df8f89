# Li, Gao, Chen and Yang's turbine blade under creep and low-cycle fatigue, section 4.2.
# Their FE model is not published, so this is a stand-in. Each value is marked published, assumed
# or calibrated. Meeting the fitted Table 6 does not validate the physics.
# Job: A blade under combined fatigue
title: Turbine blade, creep-fatigue

constants:
  s0: 1000.6            # calibrated in blade_ccf: peak stress at the means, MPa
  w: 0.36866            # calibrated in blade_ccf: the share of it that is centrifugal
  creep_share: 0.02836  # calibrated: creep stress over peak stress; too low to be physical
  thermal_gain: 1.0437  # calibrated: the hot blade's thermal stress over that of blade_ccf
  thermal_power: 0.5    # assumed: midway between 0 and 1, after both had been tried on Table 7
  hold_time: 1          # published: 1,000 flights in 1,000 h
  B: 2.8                # published

calibrate: {creep_share: {lower: 0, upper: 1}, thermal_gain: {lower: 0.5, upper: 2}}

variables:  # published, Table 5
  speed:     {dist: normal, mean: 9600, std: 480, unit: rpm}
  E:         {dist: normal, mean: 99, std: 4.95, unit: GPa}
  rho:       {dist: normal, mean: 8570, std: 428.5, unit: kg/m^3}
  nu:        {dist: normal, mean: 0.328, std: 0.0164}
  sigma_f:   {dist: normal, mean: 1381.77, std: 27.6354, unit: MPa}
  epsilon_f: {dist: normal, mean: 0.68, std: 0.034}
  b:         {dist: normal, mean: -0.09, std: 0.0018}
  c:         {dist: normal, mean: -0.56, std: 0.0112}
  T:         {dist: normal, mean: 1100, std: 55, unit: K}
  C:         {dist: normal, mean: 14.147, std: 0.7074}
  a0:        {dist: normal, mean: 4.2254, std: 0.2113}
  a1:        {dist: normal, mean: -8.1926, std: 0.4096}
  a2:        {dist: normal, mean: 31.4522, std: 1.5726}
  a3:        {dist: normal, mean: -63.8347, std: 3.1917}

model:
  # Assumed: a centrifugal part, and a thermal part that is restrained in two directions.
  centrifugal: rho / 8570 * (speed / 9600)**2
  thermal: thermal_gain * (1 - 0.328) / (1 - nu) * (T / 1100)**thermal_power
  s: s0 * (w * centrifugal + (1 - w) * thermal)
  fatigue_damage: 1 / strain_life(s / (2000 * E), s / 2, 1000 * E, sigma_f, epsilon_f, b, c)  # eq. 3

  # Assumed: the constants of eqs. 10-11 belong to degrees Rankine. In kelvin they give 4e14 h
  # at 980 °C and 235 MPa, in Rankine 67 h.
  rupture_time: larson_miller(creep_share * s, 1.8 * T, C, a0, a1, a2, a3)
  creep_damage: hold_time / rupture_time
  damage: lagneborg_attermo(fatigue_damage, creep_damage, B)  # eq. 15

failure: {kind: life, life: 1 / damage, cycles: [5000, 10000, 15000, 20000]}

solvers:
  - {method: mcs, samples: 1e5}
  - {method: dpim, points: 915}
  # As in the paper: a linear trend, trained on DPIM's points, with the life laws learnt too.
  - {method: kriging, design: dpim, points: 915, trend: linear, samples: 1e5,
     set: {response: [damage]}}

scenarios:  # Figure 12: base is S1
  linear: {constants.B: 0}                      # S2, eq. 14
  fatigue_only: {model.damage: fatigue_damage}  # S3

expect:
  - {solver: mcs, quantity: life.mean, value: 9864.9, rtol: 0.007,
     evidence: fitted, source: &table6 "Li et al., Table 6"}
  - {solver: mcs, quantity: life.std, value: 4836.2, rtol: 0.015,
     evidence: fitted, source: *table6}
  - solver: mcs
    quantity: reliability
    cycles: [5000, 10000, 15000, 20000]
    value: [0.8851, 0.3776, 0.1201, 0.0395]
    atol: 0.06
    evidence: predicted
    source: Li et al., Table 7
  - {solver: dpim, table: comparison, quantity: kl_divergence, cycles: 10000, at_most: 0.03,
     evidence: exact, source: Monte Carlo on the same model}
