# The BSM1 plant with its three aerated tanks as one baffled tank, solved in profile.
#
# Volumes, flows, kLa values and the influent are the benchmark's; see bsm1.yaml. The tank's shape, its plates,
# openings and diffusivity are our choice. The diffusivity stands in for the mixing that the air brings.
#
#   z = 5   feed ->  ~~~~~~~|~~~~~~~~~~~~~~~  -> weir
#                   |       |       |       |
#                   |  240  |  240  |  84   |    kLa, 1/d
#   z = 0           |_______________|_______| -> recycle
#                 x = 0     15      30      45
title: BSM1 with a baffled aeration tank

tanks:
  anoxic_1:
    volume: 1000 m3
    grid: mixed
    inlets:
      influent:
        flow: 18446 m3/d
        concentration:
          {S_I: 30, S_S: 69.5, X_I: 51.2, X_S: 202.32, X_BH: 28.17, S_NH: 31.56, S_ND: 6.95, X_ND: 10.59, S_ALK: 7}
      nitrate: {from: aerated.recycle}
      sludge: {from: clarifier.return}
    outlets: {weir: {}}
    # The influent holds no nitrifiers (X_BA), so the plant must be seeded with them.
    initial: &seed {S_I: 30, X_I: 1000, X_BH: 2000, X_BA: 100, X_P: 400, S_O: 1, S_NO: 5, S_NH: 10, S_ALK: 5}

  anoxic_2:
    volume: 1000 m3
    grid: mixed
    inlets: {feed: {from: anoxic_1.weir}}
    outlets: {weir: {}}
    initial: *seed

  aerated:
    size: {x: 45 m, y: 17.7733 m, z: 5 m}     # 3 x 1333 m3
    grid: {cell: 0.15 m, axes: xz}            # about 10 000 cells
    inlets:
      feed: {at: {x: 0, z: [4, 5]}, from: anoxic_2.weir}
    outlets:
      weir: {at: {x: 45, z: [4, 5]}}
      recycle: {at: {x: 45, z: [0, 1]}, flow: 55338 m3/d}
    plates:
      hanging: {at: {x: 15, z: [1, 5]}}
      standing: {at: {x: 30, z: [0, 4]}}
    aerators:
      first: {at: {x: [0, 15]}, kla: 240 1/d, saturation: 8 mg/L}
      second: {at: {x: [15, 30]}, kla: 240 1/d, saturation: 8 mg/L}
      third: {at: {x: [30, 45]}, kla: 84 1/d, saturation: 8 mg/L}
    diffusivity: 0.02 m2/s
    initial: *seed

settlers:
  clarifier:
    model: takacs
    area: 1500 m2
    depth: 4 m
    inlets: {feed: {from: aerated.weir}}
    outlets:
      effluent: {}
      return: {flow: 18446 m3/d}
      waste: {flow: 385 m3/d}

temperature: 15 degC
kinetics: {model: asm1}
time: steady
