# Gao, Wang, Xu and Qin's CFM56 fan blade under inlet distortion, sections 3 and 4.
# Their FE model is not published, so this is a stand-in. Each value is marked published, assumed
# or calibrated. Meeting the seven fitted numbers does not validate the physics.
# Job: A blade under combined fatigue
title: Fan blade under inlet distortion

constants:  # all calibrated
  k1: 0.99486        # factors on the beam's three frequencies
  k2: 0.90223
  k3: 0.78248
  station: 0.867456  # the critical node's place, as a share of the length
  load_6: 3.9231     # a factor on eq. 24's pressure at order 6
  load_24: 0.2593    # the same at orders 2 and 4
  scatter: 0.02341   # the coefficient of variation of every variable

calibrate:
  k1: {lower: 0.3, upper: 3}
  k2: {lower: 0.3, upper: 3}
  k3: {lower: 0.3, upper: 3}
  station: {lower: 0, upper: 0.99}
  load_6: {lower: 0}
  load_24: {lower: 0}
  scatter: {lower: 0.001, upper: 0.1}

variables:  # published means and families
  E:     {dist: normal, mean: 112, cov: scatter, unit: GPa}
  rho:   {dist: normal, mean: 4453, cov: scatter, unit: kg/m^3}
  nu:    {dist: normal, mean: 0.32, cov: scatter}
  speed: {dist: normal, mean: 4150, cov: scatter, unit: rpm}

model:
  blade:  # eqs. 26-28
    use: rotating_blade
    hub_radius: 0.3  # assumed, as are the section, the bending and the damping
    length: 0.55
    section: {chord: [140 mm, 200 mm], thickness: [14 mm, 4 mm]}
    bending: plate
    damping: 0.01
    material: {E: E, density: rho, nu: nu}
    speed: speed
    frequency_factors: [k1, k2, k3]
    station: station
    excitation: resonance
    # Eq. 24 is 0.1 of 1 atm. Assumed: the load grows with the dynamic pressure, as speed².
    inlet_pressure: 0.101325 * (speed / 4150)**2
    distortion:
      - {order: 6, amplitude: 0.1 * load_6, mode: 3}
  sigma_max: blade.peak_stress
  sigma_lim: 166 - 0.1693 * blade.mean_stress  # eqs. 25 and 29

response: [blade.f1, blade.f2, blade.f3, blade.mean_stress, sigma_max, sigma_lim]
fit: [blade.f1, blade.f2, blade.f3, sigma_max]  # Figures 11 and 12

failure: {kind: limit_state, g: sigma_lim - sigma_max}  # eqs. 30-32

solvers:  # Table 9. With equal `samples` they share their points.
  - {method: mcs, samples: 1e5}
  - {method: kriging, points: 100, samples: 1e5}
  - {method: dc_kriging, points: 100, samples: 1e5}
  - {method: gak, points: 100, samples: 1e5}
  - {method: dcgak, points: 100, samples: 1e5}

scenarios:  # base is the third mode alone
  three_modes:
    model.blade.distortion:
      - {order: 2, amplitude: 0.1 * load_24, mode: 1}
      - {order: 4, amplitude: 0.1 * load_24, mode: 2}
      - {order: 6, amplitude: 0.1 * load_6, mode: 3}
  engine_orders:  # the same loads at 138, 277 and 415 Hz, where eq. 24 puts them
    model.blade.excitation: engine_order
    model.blade.distortion:
      - {order: 2, amplitude: 0.1 * load_24}
      - {order: 4, amplitude: 0.1 * load_24}
      - {order: 6, amplitude: 0.1 * load_6}
    solvers: [{method: mcs, samples: 1e5}]

expect:
  - {solver: mcs, quantity: blade.f1.mean, value: 109.01, rtol: 0.001,
     evidence: fitted, source: &modal "Gao et al., section 3.2"}
  - {solver: mcs, quantity: blade.f2.mean, value: 252.14, rtol: 0.001,
     evidence: fitted, source: *modal}
  - {solver: mcs, quantity: blade.f3.mean, value: 435.13, rtol: 0.001,
     evidence: fitted, source: *modal}
  - {solver: mcs, quantity: blade.mean_stress.mean, value: 44.4741, rtol: 0.001,
     evidence: fitted, source: &table5 "Gao et al., Table 5"}
  - {solver: mcs, quantity: sigma_max.mean, value: 154.1441, rtol: 0.001,
     evidence: fitted, source: *table5}
  - {scenario: three_modes, solver: mcs, quantity: sigma_max.mean, value: 169.0441, rtol: 0.001,
     evidence: fitted, source: *table5}
  # Four standard errors of 1e5 samples.
  - {solver: mcs, quantity: reliability, value: 0.7935, atol: 0.0052,
     evidence: fitted, source: &table9 "Gao et al., Table 9"}
  - {scenario: three_modes, solver: mcs, quantity: reliability, value: 0.0545, atol: 0.04,
     evidence: predicted, source: *table9}
  # These errors are relative, so each bounds the difference in reliability too.
  - {solver: dcgak, table: comparison, quantity: reliability_error, value: 0, atol: 0.001,
     evidence: exact, source: &own Monte Carlo on the same samples}
  - {scenario: three_modes, solver: dcgak, table: comparison, quantity: pf_error, value: 0,
     atol: 0.001, evidence: exact, source: *own}
