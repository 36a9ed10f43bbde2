# Moving carriers between two screens, crowding towards the one where the water leaves.
#
# After Lemesh (2020). The places of the openings and screens, the carriers' dispersion and the film's k are our choice.
#
#   tankcfd run carriers_moving.yaml --set tank.carriers.moving.screens=closed    # no carriers gained or lost
title: Moving carriers

tank:
  size: {x: 20 m, y: 5 m, z: 5 m}
  grid: {cell: 0.1 m, axes: xz}
  inlets:
    feed: {at: {x: 0, z: [4, 5]}, flow: 4704 m3/d, concentration: {S: 150 mg/L, X: 1200 mg/L}}
  outlets:
    weir: {at: {x: 20, z: [4, 5]}}
  carriers:
    moving:
      at: {x: [7, 13]}
      count: 90000 1/m3             # at the start
      max_count: 120000 1/m3        # when packed
      area_each: 0.001 m2
      dispersion: 2e-3 m2/s
      screens: fixed                # as Lemesh has it: none at the first screen, packed at the second
      suspended: false
      flux: {species: S, k: 2 g/m2/d, order: 0.57}
  probes:
    upstream: {at: {x: 8, z: 2.5}}
    downstream: {at: {x: 12, z: 2.5}}
  diffusivity: 3e-4 m2/d
  initial: {S: 150 mg/L, X: 1200 mg/L}

kinetics:
  model: monod
  parameters: {mu_max: 1.04 1/d, K_s: 100 mg/L, K_d: 0.055 1/d, Y: 0.55}

time: {end: 4.21 h}
