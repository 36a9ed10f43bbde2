# A feed read from a table: the daily swing of flow and load, and the oxygen that it takes.
#
# All values are our choice, those in data/daily_feed.csv too. Put your own export in its place: it needs a time, a
# column `flow` and one for each species fed, with units in the headers.
title: A day's load

tanks:
  basin:
    volume: 1200 m3
    grid: mixed
    inlets:
      feed: {file: data/daily_feed.csv, repeat: 1 d}
      sludge: {from: clarifier.return}
    outlets: {weir: {}}
    aerators:
      diffusers:                    # less air at night
        kla: {steps: [[0 h, 2.5 1/h], [7 h, 5 1/h], [23 h, 2.5 1/h]], repeat: 1 d}
    initial: {S: 10 mg/L, X: 1800 mg/L, O2: 2 mg/L}

settlers:
  clarifier:
    model: ideal
    escape: 0.004
    inlets: {feed: {from: basin.weir}}
    outlets:
      effluent: {}
      return: {flow: 150 m3/h}
      waste: {flow: 4 m3/h}

kinetics:
  model: monod_oxygen
  parameters: {mu_max: 2.4 1/d, K_s: 33 mg/L, K_o: 0.6 mg/L, K_d: 0.06 1/d, Y: 0.55, alpha_1: 0.45}

temperature: 17 degC
time: {end: 7 d}
output: {average_from: 6 d}         # the outlets' means are those of the last day
