# Activated sludge: an aerated tank, and a settler that returns its sludge.
#
# The flow sheet and the model are Oleynik and Teterya's (2001), as are K_s, K_o and alpha_2. The rest is our choice.
#
#   tankcfd run recycle.yaml --set "tanks.basin.aerators.diffusers={setpoint: 2 mg/L}"    # what kLa would hold 2 mg/L?
#   tankcfd run recycle.yaml --set settlers.clarifier.thickening=2                        # washout
#   tankcfd run recycle.yaml --set "time={end: 5 d}"                                      # the start-up
title: Activated sludge with return

tanks:
  basin:
    volume: 1000 m3
    grid: mixed
    inlets:
      feed: {flow: 250 m3/h, concentration: {S: 250 mg/L}}
      sludge: {from: clarifier.return}
    outlets: {weir: {}}
    aerators:
      diffusers: {kla: 4 1/h, saturation: 9 mg/L}
    initial: {S: 50 mg/L, X: 2000 mg/L, O2: 2 mg/L}     # the feed has no sludge, so the tank needs a seed

settlers:
  clarifier:
    model: ideal
    thickening: 2.85                # solids in the underflow over those in the feed
    inlets: {feed: {from: basin.weir}}
    outlets:
      overflow: {}                  # the free outlet is the top
      return: {flow: 125 m3/h}      # pumps draw from the bottom
      waste: {flow: 5 m3/h}

kinetics:
  model: monod_oxygen
  parameters: {mu_max: 0.1 1/h, K_s: 33 mg/L, K_o: 0.625 mg/L, K_d: 0.0025 1/h, Y: 0.55, alpha_1: 0.45, alpha_2: 1.42}

time: steady
