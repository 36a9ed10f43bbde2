# An aerated biofilter for treatment: oxygen limits it near the inlet, and substrate further on.
#
#   tankcfd run filter_aerated.yaml                                        see results/filter_aerated/profile.csv
#   tankcfd run filter_aerated.yaml --set "filter.aeration.kla=60 1/h"     what would more air buy?
title: Aerated biofilter

filter:
  height: 1.6 m
  velocity: 4 m/h                   # the flow over the bed's whole area
  grain_diameter: 5 mm
  porosity: 0.42                    # of the clean bed
  conductivity: 0.12 m/s            # of the clean bed; without it, head loss is given only as a ratio
  feed: {S: 110 mg/L, O2: 1 mg/L}

  aeration:                         # saturation follows from `temperature` unless it is given here
    kla: 35 1/h
    contact: 0.05                   # the share of the film that bubbles touch,
    contact_transfer: 0.3 m/h       # and how fast oxygen crosses there

  film:
    shape: sphere
    thickness: 0.2 mm               # as backwashing keeps it
    density: 25 g/L                 # biomass per volume of film
    diffusivity: {S: 6e-10 m2/s, O2: 1.7e-9 m2/s}
    transfer: {S: 1 m/d, O2: 2.5 m/d}
    kinetics:
      model: monod_oxygen
      parameters: {mu_max: 3.5 1/d, K_s: 15 mg/L, K_o: 0.4 mg/L, K_d: 0.08 1/d, Y: 0.6, alpha_1: 0.5, alpha_2: 1.42}

temperature: 16 degC
