# A laboratory flume in which a jet was measured: it persists in turbulent flow, and fades in potential flow.
#
# Lemesh (2020) measured 4.2, 4.0 and 3.8 cm/s at the three probes' distances from the inlet. The heights of the
# openings and probes are not given: we take 10 cm slots at the surface, and the middle of the jet. The feed is dyed.
#
#   tankcfd run laboratory.yaml --set tank.hydraulics=potential  # the jet spreads at once
title: Laboratory flume

tank:
  size: {x: 2 m, y: 0.5 m, z: 0.3 m}
  grid: {cell: 1 cm, axes: xz}
  hydraulics: turbulent
  inlets:
    slot: {at: {x: 0, z: [0.2, 0.3]}, flow: 2 L/s, concentration: {S: 1 mg/L}}
  outlets:
    weir: {at: {x: 2, z: [0.2, 0.3]}}
  probes:
    near: {at: {x: 10 cm, z: 0.25}}
    middle: {at: {x: 46 cm, z: 0.25}}
    far: {at: {x: 82 cm, z: 0.25}}

kinetics:
  model: first_order
  parameters: {k: 0}

time: {end: 5 min}
