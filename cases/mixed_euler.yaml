# A stirred tank by explicit Euler steps, as a spreadsheet would work it out.
#
# Table 4.1 of Lemesh (2020), with all of its values. The tank's water is replaced 6 times a day.
#
#   tankcfd run mixed_euler.yaml --set "tank.inlets.feed.flow=12388 m3/d"    # once a day
#   tankcfd run mixed_euler.yaml --set tank.inlets.feed.flow=0               # no flow
#   tankcfd run mixed_euler.yaml --set numerics=null                         # without the error of the steps
title: Stirred tank by Euler's method

tank:
  volume: 12388 m3
  grid: mixed
  inlets:
    feed: {flow: 74328 m3/d, concentration: {S: 140 mg/L}}
  outlets: {weir: {}}
  initial: {S: 140 mg/L}

kinetics:
  model: first_order
  parameters: {k: 32 1/d}

numerics: {reaction: euler, step: 0.12 h}
time: {end: 2.04 h}
