# Extreme inputs on purpose: sludge piles up at four points in nearly still water, and the run stays stable.
#
# The corridor tank of Lemesh (2020). The places of the openings and injections, and the loads, are our choice.
# The warning about the flow is to be expected.
title: Corridor tank

tank:
  size: {x: 10 m, y: 5 m, z: 5 m}
  grid: {cell: 0.1 m, axes: xz}
  inlets:                           # 0.005 m/d through 5 m2
    feed: {at: {x: 0, z: [4, 5]}, flow: 0.025 m3/d, concentration: {S: 100 mg/L, X: 2 mg/L}}
  outlets:
    weir: {at: {x: 10, z: [4, 5]}}
  injections:
    first: {at: {x: 8.5, z: 3.5}, load: {X: 0.1 kg/h}}
    second: {at: {x: 8.5, z: 4.5}, load: {X: 0.1 kg/h}}
    third: {at: {x: 9.5, z: 3.5}, load: {X: 0.1 kg/h}}
    fourth: {at: {x: 9.5, z: 4.5}, load: {X: 0.1 kg/h}}
  diffusivity: 0.007 m2/d
  initial: {S: 100 mg/L, X: 2 mg/L}

kinetics:
  model: monod
  # Lemesh lists these rates per day, but the printed results follow only if they are per hour.
  parameters: {mu_max: 1.04 1/h, K_s: 100 mg/L, K_d: 0.055 1/h, Y: 0.55}

time: {end: 1.25 h}
