# A biofilter for post-treatment: how tall must the bed be to meet a target, with a film that grows to suit its food?
#
#   tankcfd run filter_polishing.yaml
#   tankcfd run filter_polishing.yaml --set filter.target.S=1     out of reach: the message gives the lowest S
title: Polishing filter

filter:
  target: {S: 4 mg/L}               # in place of `height`
  velocity: 6 m/h
  grain_diameter: 3 mm
  porosity: 0.38
  conductivity: 0.04 m/s
  feed: {S: 25 mg/L}

  film:
    growth:                         # in place of `thickness`: at each depth, growth makes up for the losses
      detachment: 0.25 1/d
      detachment_power: 2           # narrower pores shear more film off
      max_fill: 0.35                # backwashing keeps the film to this share of the pores
    density: 18 g/L
    diffusivity: {S: 6e-10 m2/s}
    transfer: {S: 1.2 m/d}
    kinetics:
      model: monod                  # takes oxygen to be plentiful; `monod_oxygen` checks that
      parameters: {mu_max: 3 1/d, K_s: 18 mg/L, K_d: 0.07 1/d, Y: 0.5}
