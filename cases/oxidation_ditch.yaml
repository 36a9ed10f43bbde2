# An oxidation ditch from above: a mixer drives the water round, through an aerated and an anoxic stretch.
#
# Sludge settles where the water is slower than 0.1 m/s; the summary gives that share of the floor.
# All sizes and loads are our choice.
#
#   y = 12   /---------- weir ------------\
#           |   ========================   |
#   y = 0    \--- mixer -> air -> --------/
#          x = 0                          60
#
#   tankcfd run oxidation_ditch.yaml --set "tanks.ditch.mixers.banana.thrust.x=500 N"  # too little thrust
title: Oxidation ditch

tanks:
  ditch:
    size: {x: 60 m, y: 12 m, z: 4 m}
    grid: {cell: {x: 0.5 m, y: 0.4 m}, axes: xy}
    hydraulics: turbulent
    plates:
      middle: {at: {y: 6, x: [6, 54]}}
    obstacles:                          # the corners, cut off
      south_west: {polygon: {xy: [[0, 0], [4, 0], [0, 4]]}}
      north_west: {polygon: {xy: [[0, 12], [4, 12], [0, 8]]}}
      south_east: {polygon: {xy: [[60, 0], [56, 0], [60, 4]]}}
      north_east: {polygon: {xy: [[60, 12], [56, 12], [60, 8]]}}
    mixers:
      banana: {at: {x: [14, 15], y: [0.8, 5.2]}, thrust: {x: 3000 N}}
    aerators:
      # Seen from above, the air gives oxygen but moves no water.
      diffusers: {at: {x: [22, 40], y: [0, 6], z: 0.25}, air: 1100 m3/h, sote: 0.22}
    inlets:
      feed:
        at: {y: 12, x: [18, 20]}
        flow: 3000 m3/d
        concentration: {S_I: 30, S_S: 70, X_I: 50, X_S: 200, X_BH: 30, S_NH: 30, S_ND: 7, X_ND: 10, S_ALK: 7}
      sludge: {at: {y: 12, x: [15, 17]}, from: clarifier.return}
    outlets:
      weir: {at: {y: 12, x: [40, 41], z: [3.7, 4]}}
    probes:
      after_air: {at: {x: 42, y: 3}}
      before_air: {at: {x: 20, y: 3}}
    initial: {S_I: 30, X_I: 1000, X_BH: 1500, X_BA: 100, X_P: 600, S_O: 1, S_NO: 5, S_NH: 2, S_ALK: 5}

settlers:
  clarifier:
    model: ideal
    escape: 0.002
    inlets: {feed: {from: ditch.weir}}
    outlets:
      effluent: {}
      return: {flow: 3000 m3/d}
      waste: {flow: 70 m3/d}

temperature: 15 degC
kinetics: {model: asm1}
time: steady
