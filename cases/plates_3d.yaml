# A tank in three dimensions, where the water winds through gaps in three plates.
#
# Table 4.6 of Lemesh (2020). The places of the openings, plates and gaps, and the diffusivity, are our choice. The
# run ends long before the feed reaches the weir; `--set time=steady` shows what the plates do.
#
#   tankcfd run plates_3d.yaml \
#     --set "tank.plates={under: {at: {x: 5, z: [1, 4]}}, over: {at: {x: 10, z: [0, 3]}}}"    # two whole plates
#   tankcfd run plates_3d.yaml --set tank.plates=null    # no plates
title: Plates with gaps

tank:
  size: {x: 15 m, y: 4 m, z: 4 m}
  grid: {cell: 0.25 m}
  inlets:
    feed: {at: {x: 0, y: [1, 3], z: [3, 4]}, flow: 1353 m3/d, concentration: {S: 140 mg/L, X: 200 mg/L}}
  outlets:
    weir: {at: {x: 15, y: [1, 3], z: [3, 4]}}
  plates:
    first: {at: {x: 4}, gaps: [{y: [0, 1], z: [0, 2]}]}
    second: {at: {x: 7.5}, gaps: [{y: [3, 4], z: [2, 4]}]}
    third: {at: {x: 11}, gaps: [{y: [0, 1], z: [0, 2]}]}
  diffusivity: 2e-4 m2/d
  initial: {S: 140 mg/L, X: 200 mg/L}

kinetics:
  model: monod
  # Lemesh lists these rates per day, but the printed results follow only if they are per hour.
  parameters: {mu_max: 1.04 1/h, K_s: 100 mg/L, K_d: 0.055 1/h, Y: 0.55}

time: {end: 0.4 h}
