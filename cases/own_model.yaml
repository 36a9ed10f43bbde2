# Your own biology, in a model file: two-step nitrification along a channel with return sludge.
#
# The model is in models/nitrite.yaml. All values are our choice.
#
#   tankcfd run own_model.yaml --set tanks.channel.aerators.diffusers.setpoint=0.3    # little oxygen: nitrite is left
#   tankcfd run own_model.yaml --set "temperature=14 degC"                            # winter
title: Nitrite along a channel

tanks:
  channel:
    size: {x: 60 m, y: 5 m, z: 4 m}
    grid: {cell: 0.5 m, axes: x}
    inlets:
      feed: {at: {x: 0}, flow: 3000 m3/d, concentration: {NH4: 40 mg/L}}
      sludge: {at: {x: [0, 1], z: 4}, from: clarifier.return}
    outlets:
      weir: {at: {x: 60}}
    aerators:
      diffusers: {at: {}, setpoint: 2 mg/L}
    diffusivity: 0.05 m2/s
    initial: {AOB: 100 mg/L, NOB: 30 mg/L}

settlers:
  clarifier:
    model: ideal
    escape: 0.002
    inlets: {feed: {from: channel.weir}}
    outlets:
      effluent: {}
      return: {flow: 3000 m3/d}
      waste: {flow: 100 m3/d}

kinetics:
  model: models/nitrite.yaml
  parameters: {K_NH4: 1 mg/L}       # the others keep the file's defaults

temperature: 20 degC
time: steady
