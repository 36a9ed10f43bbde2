# A stirred tank rides out a shock load: the feed is 30 % stronger for three hours.
#
# After Lemesh (2020), with all of its values. At a steady feed the outlet is 140 / (1 + k V/Q) = 15.26 mg/L.
#
#   tankcfd run mixed_first_order.yaml --set tank.inlets.feed.concentration.S=140    # steady feed
#   tankcfd run mixed_first_order.yaml \
#     --set "tank.inlets.feed.flow={steps: [[0 h, 48500 m3/d], [5 h, 63050 m3/d], [8 h, 48500 m3/d]]}"    # more flow too
title: Shock load on a stirred tank

tank:
  volume: 12388 m3
  grid: mixed                       # one cell
  inlets:
    feed:
      flow: 48500 m3/d
      concentration:
        S: {steps: [[0 h, 140], [5 h, 182], [8 h, 140]]}
  outlets: {weir: {}}
  initial: {S: 140 mg/L}

kinetics:
  model: first_order
  parameters: {k: 32 1/d}

time: {end: 12 h}
