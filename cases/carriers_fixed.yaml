# A bed of fixed biofilm carriers that fills a quarter of the tank, or less.
#
# Table 4.7 of Lemesh (2020). The places of the openings and the bed, and the film's k, are our choice. The run ends
# before the treated water reaches the weir; `--set time=steady` shows what the bed does.
#
#   tankcfd run carriers_fixed.yaml --set "tank.carriers.bed.at={x: [8, 9.8], z: [1, 5]}"    # 8 % of the tank
#   tankcfd run carriers_fixed.yaml --set "tank.carriers.bed.at={x: [8, 9], z: [3, 4]}"      # a small block
#   tankcfd run carriers_fixed.yaml --set tank.carriers=null                                 # no carriers
title: Fixed carriers

tank:
  size: {x: 18 m, y: 5 m, z: 5 m}
  grid: {cell: 0.1 m, axes: xz}
  inlets:
    feed: {at: {x: 0, z: [4, 5]}, flow: 4726 m3/d, concentration: {S: 150 mg/L, X: 1200 mg/L}}
  outlets:
    weir: {at: {x: 18, z: [4, 5]}}
  carriers:
    bed:
      at: {x: [6.5, 11]}
      area: 400 m2/m3
      flux: {species: S, k: 0.5 g/m2/d, order: 0.57}    # the film takes k S^0.57 per m2
      suspended: false              # as Lemesh has it; by default the sludge works inside the bed too
  diffusivity: 3e-4 m2/d
  initial: {S: 150 mg/L, X: 1200 mg/L}

kinetics:
  model: monod
  parameters: {mu_max: 1.04 1/d, K_s: 100 mg/L, K_d: 0.055 1/d, Y: 0.55}

time: {end: 0.34 h}
