# Monod growth in a small stirred tank, whose feed is 70 % stronger for a while.
#
# After Lemesh (2020). The times of the shock and the length of the run are our choice.
#
#   tankcfd run mixed_monod.yaml --set tank.inlets.feed.concentration.S=160    # steady feed
#   tankcfd run mixed_monod.yaml --set tank.inlets.feed.flow=0                 # batch
title: Monod growth in a stirred tank

tank:
  volume: 54 m3
  grid: mixed
  inlets:
    feed:
      flow: 430 m3/d
      concentration:
        S: {steps: [[0 h, 160], [2 h, 272], [4 h, 160]]}
        X: 1500 mg/L                # the return sludge, mixed into the feed
  outlets: {weir: {}}
  initial: {S: 160 mg/L, X: 1500 mg/L}

kinetics:
  model: monod
  # Lemesh lists these rates per day, but the printed results follow only if they are per hour.
  parameters: {mu_max: 1.04 1/h, K_s: 100 mg/L, K_d: 0.055 1/h, Y: 0.55}

time: {end: 6 h}
