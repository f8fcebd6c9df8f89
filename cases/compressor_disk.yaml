# Li, Liu, Yang, Zhou and Ding's centrifugal compressor disk, section 3. Its geometry is not
# published, so this is a stand-in, and nothing in it is fitted. The curves are not design data and
# were not checked against the FAA's document; see data/README.md and data/LICENSE-damocles.txt.
# Job: A rotor's risk from a stress field
title: Centrifugal compressor disk

constants: {rho: 4450}  # published, Table 2; kg/m^3

variables:  # published, section 3.2
  B: {dist: lognormal, median: 1, cov: 0.2}
  S: {dist: lognormal, median: 1, cov: 0.2}

model:
  disk:
    use: rotating_disk
    # Assumed: an impeller hub with a flat back. A tip speed of 440 m/s suits the pressure ratio
    # of 3.8 that Table 1 gives.
    profile:
      radius [mm]: [12, 16, 20, 24, 28, 32, 36, 40, 45, 50, 56, 62, 70, 80, 90, 100, 110, 120]
      front [mm]: [70.0, 65.8, 59.8, 53.4, 47.0, 41.0, 35.5, 30.5, 25.2, 20.7, 16.3,
                   13.0, 9.8, 7.2, 5.7, 4.9, 4.5, 4.2]
      back [mm]: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    speed: 35000   # published, Table 1
    rim_load: 20   # assumed: the pull of the blades
    material:      # published, Table 2, but for the two assumed thermal constants
      {E: 120000, nu: 0.361, density: rho, expansion: 9e-6, conductivity: 7}
    thermal: {bore: 288.15, rim: 445.83, reference: 288.15}  # Table 1's inlet and outlet

failure:
  kind: crack_growth
  cycles: 20000
  material:  # published, Table 2
    {law: paris, C: 9.25e-13, n: 3.87, threshold: 0, toughness: 64.5, density: rho,
     yield_strength: 834}
  stress_factor: B
  rate_factor: S
  anomalies: {table: data/hard_alpha_2017.csv, tails: truncate}  # eq. 22
  zones: {step: disk}

solvers:
  - integration
  - {method: mcs, samples: 2e7}
  - {method: importance, samples: 1.6e6}

scenarios:
  inspected:
    failure.inspections: [{at: 10000, pod: data/pod_ultrasonic_3fbh.csv}]
  paper:  # the paper's bands of 34.5 MPa, and its grid
    failure.zones.zoning: bands
    solvers.integration.step: 0.05

expect:
  - scenario: paper
    solver: integration
    table: risk
    quantity: events_per_cycle
    value: 4.0867e-11
    evidence: differs
    source: Li et al., Table 3
    reason: The paper gives neither its zones and volumes nor its shape factors.
  # Four standard errors of mcs.
  - {solver: importance, table: comparison, quantity: pf_error, value: 0, atol: 0.012,
     evidence: exact, source: &own Monte Carlo on the same model}
  - {solver: integration, table: comparison, quantity: pf_error, value: 0, atol: 0.012,
     evidence: exact, source: *own}
  - {scenario: inspected, solver: integration, table: comparison, quantity: pf_error, value: 0,
     atol: 0.012, evidence: exact, source: *own}
