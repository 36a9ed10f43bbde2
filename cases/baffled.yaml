# Start here: a tank with two plates, seen from the side, removing BOD by first-order decay.
#
#   tankcfd check baffled.yaml    its volume, residence time and grid; solves nothing
#   tankcfd run baffled.yaml      then open results/baffled/report.html
#   tankcfd run baffled.yaml --set "tank.inlets.feed.flow=6000 m3/d"    a change, without editing the file
#
#   z = 5   feed ->  ~~~~~~~|~~~~~~~~~~~~~~~  -> weir
#                   |       |       |       |
#                   |       |       |       |
#   z = 0           |_______________|_______|
#                 x = 0     7      13      20
#
# x is length, y width and z height, from a bottom corner. A bare number is in m or mg/L. Anything else needs its
# unit, and any usual one will do: 175 m3/h, 48.6 L/s, 1.1 MGD.
title: Baffled tank

tank:
  size: {x: 20 m, y: 5 m, z: 5 m}

  # `axes: xz` solves a vertical section, the same across the width. Leave `axes` out for three dimensions.
  # `tankcfd refine baffled.yaml` tells whether the cells are small enough.
  grid: {cell: 0.1 m, axes: xz}

  # In `at`, one number is a plane, a pair is a range, and an axis that is left out means all of it.
  # The names (feed, weir, hanging, standing) are yours to choose.
  inlets:
    feed:
      at: {x: 0, z: [4, 5]}
      flow: 4200 m3/d               # or a schedule: {steps: [[0 h, 4200 m3/d], [3 h, 6000 m3/d]]}
      concentration: {S: 140 mg/L}  # S is the model's substrate, here BOD
  outlets:
    weir: {at: {x: 20, z: [4, 5]}}  # passes whatever comes in; with a `flow` it would be a pump

  plates:                           # thin walls
    hanging: {at: {x: 7, z: [1.5, 5]}}    # the water goes under this one
    standing: {at: {x: 13, z: [0, 3.5]}}  # and over this one

  probes:                           # points at which to record concentrations
    middle: {at: {x: 10, z: 2.5}}

  # The default flow is potential flow. It has no jets or eddies, so it makes a tank look better than it is.
  # `diffusivity` stands in for the mixing that it lacks: take it from a tracer test if you have one.
  # `hydraulics: turbulent` works the jets and eddies out, and takes longer.
  diffusivity: 1e-3 m2/s

  initial: {S: 140 mg/L}            # the tank starts full of untreated water

kinetics:
  model: first_order                # dS/dt = -k S; `tankcfd models` lists the others
  parameters: {k: 25 1/d}

time: {end: 6 h}                    # about two residence times; `time: steady` goes straight to the final state

output:
  every: 15 min                     # between the frames for the report and ParaView
