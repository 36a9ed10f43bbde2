# Do plates help? First-order removal in a tank with two, one or none.
#
# Table 4.2 of Lemesh (2020). The places of the openings and plates are our choice. With so little diffusion the
# cells at the plates' tips matter: see what `tankcfd refine` says.
#
#   tankcfd run plates_first_order.yaml --set tank.plates.standing=null    # one plate
#   tankcfd run plates_first_order.yaml --set tank.plates=null             # no plates
title: Plates with first-order removal

tank:
  size: {x: 20 m, y: 5 m, z: 5 m}
  grid: {cell: 0.1 m, axes: xz}
  inlets:
    feed: {at: {x: 0, z: [4, 5]}, flow: 4200 m3/d, concentration: {S: 140 mg/L}}
  outlets:
    weir: {at: {x: 20, z: [4, 5]}}
  plates:
    hanging: {at: {x: 7, z: [1.5, 5]}}
    standing: {at: {x: 13, z: [0, 3.5]}}
  diffusivity: 2e-4 m2/d
  initial: {S: 140 mg/L}

kinetics:
  model: first_order
  parameters: {k: 25 1/d}

time: {end: 2.52 h}
