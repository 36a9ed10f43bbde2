# A moving-bed reactor in two stages, whose film is solved for substrate and oxygen together.
#
# All values are our choice. Oxygen limits the film in the first stage, so more air buys more removal.
#
#   tankcfd run moving_bed.yaml --set "tanks.first.aerators.air.kla=30 1/h"    # twice the air in the first stage
title: Moving-bed biofilm reactor

tanks:
  first:
    volume: 250 m3
    grid: mixed
    inlets:
      feed: {flow: 9000 m3/d, concentration: {S: 140 mg/L, X: 10 mg/L}}
    outlets: {sieve: {}}
    aerators:
      air: {kla: 15 1/h}
    carriers: &carriers
      media:
        count: 200000 1/m3
        area_each: 15 cm2           # 300 m2 of film in each m3
        film:                       # in place of an empirical `flux`
          thickness: 0.25 mm
          density: 25 g/L
          diffusivity: {S: 6e-10 m2/s, O2: 1.7e-9 m2/s}
          transfer: {S: 1 m/d, O2: 2.5 m/d}
          kinetics: &biology
            model: monod_oxygen
            parameters: {mu_max: 3.5 1/d, K_s: 15 mg/L, K_o: 0.4 mg/L, K_d: 0.08 1/d, Y: 0.6, alpha_1: 0.5, alpha_2: 1.42}

  second:
    volume: 250 m3
    grid: mixed
    inlets: {feed: {from: first.sieve}}
    outlets: {sieve: {}}
    aerators:
      air: {setpoint: 4 mg/L}
    carriers: *carriers

kinetics: *biology                  # the few cells in the water grow as those in the film do
temperature: 15 degC
time: steady
