# Contact stabilisation: flocs sorb the load in one tank, and digest it in another on their way back.
#
# The flow sheet and the model are Oleynik and Teterya's (2001). All values are our choice.
title: Contact tank with a regenerator

tanks:
  contact:
    volume: 700 m3
    grid: mixed
    inlets:
      feed: {flow: 250 m3/h, concentration: {S: 250 mg/L}}
      sludge: {from: regenerator.weir}
    outlets: {weir: {}}
    initial: &seed {S: 50 mg/L, X: 2000 mg/L}

  regenerator:                      # gets no feed; compare S_ads, the sorbed substrate, in the two tanks
    volume: 300 m3
    grid: mixed
    inlets: {sludge: {from: clarifier.return}}
    outlets: {weir: {}}
    initial: *seed

settlers:
  clarifier:
    model: ideal
    escape: 0.01                    # the share of the solids that goes over the top
    inlets: {feed: {from: contact.weir}}
    outlets:
      overflow: {}
      return: {flow: 125 m3/h}
      waste: {flow: 5 m3/h}

kinetics:
  model: sorption
  parameters: {k_c: 0.005 L/mg/h, a_cap: 0.3, mu_max: 0.1 1/h, K_ads: 50 mg/L, K_d: 0.0025 1/h, Y: 0.55}

time: steady
