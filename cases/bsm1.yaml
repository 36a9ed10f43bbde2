# The IWA benchmark plant BSM1: ASM1 in five stirred tanks, and a layered settler.
#
# All values but the seed are the benchmark's (Alex et al. 2008), in open loop with its constant influent. ASM1's
# parameters and the settler's default to the benchmark's too.
#
# To run a fortnight of your own influent, or of the benchmark's dry weather, save it with the headers
#   time [d], flow [m3/d], S_I, S_S, X_I, X_S, X_BH, S_NH, S_ND, X_ND, S_ALK
# and go on from the steady state:
#   tankcfd run bsm1.yaml
#   tankcfd run bsm1.yaml -o results/weather --set "time={start: results/bsm1, end: 28 d}" \
#     --set "tanks.anoxic_1.inlets.influent={file: influent.csv, repeat: 14 d}" --set "output.average_from=21 d"
title: Benchmark Simulation Model No. 1

tanks:
  anoxic_1:
    volume: 1000 m3
    grid: mixed
    inlets:
      influent:
        flow: 18446 m3/d
        concentration:              # mg/L, but S_ALK in mol/m3
          {S_I: 30, S_S: 69.5, X_I: 51.2, X_S: 202.32, X_BH: 28.17, S_NH: 31.56, S_ND: 6.95, X_ND: 10.59, S_ALK: 7}
      nitrate: {from: aerated_3.recycle}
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

  aerated_1:
    volume: 1333 m3
    grid: mixed
    inlets: {feed: {from: anoxic_2.weir}}
    outlets: {weir: {}}
    aerators: {diffusers: {kla: 240 1/d, saturation: 8 mg/L}}
    initial: *seed

  aerated_2:
    volume: 1333 m3
    grid: mixed
    inlets: {feed: {from: aerated_1.weir}}
    outlets: {weir: {}}
    aerators: {diffusers: {kla: 240 1/d, saturation: 8 mg/L}}
    initial: *seed

  aerated_3:
    volume: 1333 m3
    grid: mixed
    inlets: {feed: {from: aerated_2.weir}}
    outlets:
      weir: {}
      recycle: {flow: 55338 m3/d}
    aerators: {diffusers: {kla: 84 1/d, saturation: 8 mg/L}}
    initial: *seed

settlers:
  clarifier:
    model: takacs
    area: 1500 m2
    depth: 4 m
    layers: 10
    feed_layer: 5                   # counted from the top
    inlets: {feed: {from: aerated_3.weir}}
    outlets:
      effluent: {}
      return: {flow: 18446 m3/d}
      waste: {flow: 385 m3/d}

kinetics: {model: asm1}
temperature: 15 degC
time: steady
