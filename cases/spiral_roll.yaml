# A spiral-roll aeration tank in 3D: air along one wall turns the water over, with ASM1 and return sludge.
#
# The report shows the roll, the gas hold-up and the oxygen. All sizes and loads are our choice.
#
#   z = 4.5  ~~~~~~~~~~~~~~
#           | o  ->  ->    |     seen along the tank
#           | o          | |
#           | o  <-  <-  v |
#   z = 0   |_===__________|
#         y = 0            6
title: Spiral-roll aeration tank

tanks:
  basin:
    size: {x: 24 m, y: 6 m, z: 4.5 m}
    grid: {cell: {x: 1 m, y: 0.3 m, z: 0.3 m}}    # the flow changes slowly along the tank
    hydraulics: turbulent
    inlets:
      feed:
        at: {x: 0, y: [2.4, 3.6], z: [3.6, 4.2]}
        flow: 1800 m3/d
        concentration: {S_I: 30, S_S: 70, X_I: 50, X_S: 200, X_BH: 30, S_NH: 30, S_ND: 7, X_ND: 10, S_ALK: 7}
      sludge: {at: {x: 0, y: [2.4, 3.6], z: [0.3, 0.9]}, from: clarifier.return}
    outlets:
      weir: {at: {x: 24, y: [2.4, 3.6], z: [4.2, 4.5]}}
    aerators:
      # `sote` is the supplier's clean-water efficiency at this depth; `alpha` allows for the sludge.
      diffusers: {at: {y: [0, 1.5], z: 0.3}, air: 600 m3/h, bubble: 3 mm, sote: 0.25, alpha: 0.6}
    probes:
      early: {at: {x: 3, y: 3, z: 2.25}}
      late: {at: {x: 21, y: 3, z: 2.25}}
    # The feed holds no nitrifiers (X_BA), so the tank must be seeded with them.
    initial: {S_I: 30, X_I: 1000, X_BH: 2000, X_BA: 100, X_P: 400, S_O: 2, S_NO: 10, S_NH: 5, S_ALK: 5}

settlers:
  clarifier:
    model: ideal
    escape: 0.002
    inlets: {feed: {from: basin.weir}}
    outlets:
      effluent: {}
      return: {flow: 1800 m3/d}
      waste: {flow: 32 m3/d}

temperature: 15 degC
kinetics: {model: asm1}
time: steady
