# A film takes hold in a tank whose flow would wash suspended sludge out.
#
# The model and its values are Chen and Chai's (2005). The tank's size and its substrate at the start are our choice.
#
#   tankcfd run attached_growth.yaml --set "kinetics.parameters.k_det=0.12 1/h"    # too much shear: no film forms
#   tankcfd run attached_growth.yaml --set time=steady                             # the mature film
title: Start-up of a biofilm reactor

tank:
  volume: 1 m3
  grid: mixed
  inlets:
    feed: {flow: 1 m3/h, concentration: {S: 500 mg/L}}
  outlets: {weir: {}}
  probes: {inside: {}}              # the film, X_att, never leaves, so only a probe records it
  initial: {S: 500 mg/L, X: 1000 mg/L}

kinetics:
  model: attached_growth
  parameters:
    mu_max: 0.12 1/h
    K_s: 80 mg/L
    Y: 0.5
    K_d: 0.01 1/h
    K_d_att: 0.01 1/h
    k_att: 0.1 1/h
    k_det: 0.03 1/h
    X_att_max: 5000 mg/L

time: {end: 150 h}
