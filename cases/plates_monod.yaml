# Monod growth in a tank with two plates, one or none.
#
# Table 4.3 of Lemesh (2020). The places of the openings and plates are our choice.
#
#   tankcfd run plates_monod.yaml --set tank.plates.standing=null    # one plate
#   tankcfd run plates_monod.yaml --set tank.plates=null             # no plates
title: Plates with Monod growth

tank:
  size: {x: 15 m, y: 4 m, z: 5 m}
  grid: {cell: 0.1 m, axes: xz}
  inlets:
    feed: {at: {x: 0, z: [4, 5]}, flow: 3495 m3/d, concentration: {S: 360 mg/L, X: 200 mg/L}}
  outlets:
    weir: {at: {x: 15, z: [4, 5]}}
  plates:
    hanging: {at: {x: 5, z: [1, 5]}}
    standing: {at: {x: 10, z: [0, 4]}}
  diffusivity: 2e-4 m2/d
  initial: {S: 360 mg/L, X: 200 mg/L}

kinetics:
  model: monod
  # Lemesh lists these rates per day, but the printed results follow only if they are per hour.
  parameters: {mu_max: 1.04 1/h, K_s: 100 mg/L, K_d: 0.055 1/h, Y: 0.55}

time: {end: 1.5 h}
