# The tank of baffled.yaml in turbulent flow: jets round the plates, and eddies behind them.
#
# The jets carry some water to the weir in a quarter of the residence time, which potential flow cannot show.
# The eddies do the mixing, so the tank needs no `diffusivity`.
#
#   tankcfd tracer baffled_turbulent.yaml
#   tankcfd tracer baffled_turbulent.yaml --set tank.hydraulics=potential
title: Baffled tank in turbulent flow

tank:
  size: {x: 20 m, y: 5 m, z: 5 m}
  grid: {cell: 0.1 m, axes: xz}
  hydraulics: turbulent
  inlets:
    feed: {at: {x: 0, z: [4, 5]}, flow: 4200 m3/d, concentration: {S: 140 mg/L}}
  outlets:
    weir: {at: {x: 20, z: [4, 5]}}
  plates:
    hanging: {at: {x: 7, z: [1.5, 5]}}
    standing: {at: {x: 13, z: [0, 3.5]}}
  probes:
    middle: {at: {x: 10, z: 2.5}}
  initial: {S: 140 mg/L}

kinetics:
  model: first_order
  parameters: {k: 25 1/d}

time: {end: 6 h}

output:
  every: 15 min
