# A batch: Monod growth with no flow in or out.
#
# Table 4.4 of Lemesh (2020), with all of its values.
#
#   tankcfd run batch_monod.yaml --set "kinetics.parameters.mu_max=1.04 1/d" \
#     --set "kinetics.parameters.K_d=0.055 1/d"    # rates per day
title: Monod batch

tank:
  size: {x: 15 m, y: 4 m, z: 5 m}
  grid: mixed
  probes: {water: {}}               # so that series.csv has the curves
  initial: {S: 360 mg/L, X: 200 mg/L}

kinetics:
  model: monod
  # Lemesh lists these rates per day, but the printed results follow only if they are per hour.
  parameters: {mu_max: 1.04 1/h, K_s: 100 mg/L, K_d: 0.055 1/h, Y: 0.55}

time: {end: 1.5 h}
