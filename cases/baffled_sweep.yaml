# A sweep: where should the baffled tank's first plate stand, at two flows?
#
#   tankcfd sweep baffled_sweep.yaml    then open results/baffled_sweep/report.html, or sweep.csv
#
# Stop it whenever you like: run again, it does only what is missing.
title: Where to hang the first plate
case: baffled.yaml

vary:                               # any key of the case, by the path that --set takes
  tank.plates.hanging.at.x: {from: 3 m, to: 11 m, count: 5}
  tank.inlets.feed.flow: [4200 m3/d, 6000 m3/d]

sample: grid                        # every combination, so 10 runs
command: run                        # `tracer` would compare baffle factors instead
