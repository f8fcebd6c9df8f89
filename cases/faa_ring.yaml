# The calibration ring of FAA Advisory Circular 33.14-1, with the figures that the damocles
# package quotes. Neither they nor the curves were checked against the circular, and they are not
# design data. For credit see data/README.md and data/LICENSE-damocles.txt.
# Job: A rotor's risk from a stress field
title: FAA calibration ring

constants: {rho: 4450}  # kg/m^3

model:
  ring:
    use: rotating_disk
    profile: [[0.300, 0.100], [0.425, 0.100]]  # radius and thickness, m
    speed: 6800
    rim_load: 50
    material: {E: 120000, nu: 0.361, density: rho}
    sites:
      bore: {radius: 0.300}

failure:
  kind: crack_growth
  cycles: 20000
  material: {law: paris, C: 9.25e-13, n: 3.87, toughness: 64.5, density: rho, yield_strength: 834}
  anomalies: {table: data/hard_alpha_2001.csv, tails: extrapolate}
  zones: {step: ring}
  target_risk: 1e-9

solvers: [integration]

scenarios:
  inspected:
    failure.inspections: [{at: 10000, pod: data/pod_ultrasonic_3fbh.csv}]
  # K rises as an embedded crack nears a surface.
  near_surface:
    failure.near_surface: true
  near_surface_inspected:
    failure.near_surface: true
    failure.inspections: [{at: 10000, pod: data/pod_ultrasonic_3fbh.csv}]

expect:
  # The acceptance bands, as their middle and half their width.
  - {solver: integration, table: risk, quantity: events_per_cycle, value: 1.60e-9, atol: 0.33e-9,
     evidence: reproduced, source: &band "AC 33.14-1, acceptance band"}
  - {scenario: inspected, solver: integration, table: risk, quantity: events_per_cycle,
     value: 1.183e-9, atol: 0.347e-9, evidence: reproduced, source: *band}
  - {solver: integration, table: risk, quantity: events_per_cycle, value: 1.415e-9, rtol: 0.03,
     evidence: exact, source: &lame independent computation on Lamé's stresses}
  - {scenario: inspected, solver: integration, table: risk, quantity: events_per_cycle,
     value: 1.079e-9, rtol: 0.03, evidence: exact, source: *lame}
  - {scenario: near_surface, solver: integration, table: risk, quantity: events_per_cycle,
     value: 1.63e-9, rtol: 0.03, evidence: exact, source: *lame}
  - {scenario: near_surface_inspected, solver: integration, table: risk,
     quantity: events_per_cycle, value: 1.28e-9, rtol: 0.03, evidence: exact, source: *lame}
