# A sweep by Latin hypercube: how an aerated biofilter answers to its loading, grains and air.
case: filter_aerated.yaml

vary:
  filter.velocity: {from: 2 m/h, to: 8 m/h}
  filter.grain_diameter: {from: 3 mm, to: 6 mm}
  filter.aeration.kla: {from: 10 1/h, to: 60 1/h, scale: log}

sample: {latin_hypercube: 40, seed: 1}    # each range is cut into 40 slices, and each slice gets one run
