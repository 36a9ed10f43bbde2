"""One case of each kind, which between them use nearly every key."""

import dataclasses
from collections.abc import Mapping

import numpy as np

TANK = """\
title: Two corridors
tank:
  size: {x: 12 m, y: 3 m, z: 4 m}
  grid: {cell: 0.2 m, axes: xz}
  inlets:
    feed: {at: {x: 0, z: [3, 4]}, flow: 864 m3/d, concentration: {S: 90 mg/L}}
  outlets:
    weir: {at: {x: 12, z: [3, 4]}}
  plates:
    curtain: {at: {x: 5, z: [1, 4]}}
  diffusivity: 2e-3 m2/s
  initial: {X: 1.5 g/L}
kinetics:
  model: monod
  parameters: {mu_max: 3 1/d, K_s: 40 mg/L, K_d: 0.1 1/d, Y: 0.5}
time: {end: 6 h}
"""

MIXED = """\
tank:
  volume: 125 m3
  grid: mixed
  inlets:
    feed: {flow: 36 m3/h, concentration: {S: 90}}
  outlets:
    weir:
kinetics:
  model: monod_oxygen
  parameters: {mu_max: 3 1/d, K_s: 40, K_o: 0.4, K_d: 0.1 1/d, Y: 0.5, alpha_1: 0.5, alpha_2: 1.4}
time: {end: 2 h}
"""

EQUIPPED = """\
tank:
  size: {x: 30 m, y: 6 m, z: 5 m}
  grid: {cell: {x: 0.5, y: 0.5, z: 0.25}, grading: 2}
  hydraulics: turbulent
  viscosity: 3e-6 m2/s
  inlets:
    feed:
      at: {x: 0, y: [2, 4], z: [4, 5]}
      flow: {ramps: [[0 h, 100 m3/h], [12 h, 200 m3/h]], repeat: 1 d}
      concentration: {S: {steps: [[0 h, 150], [1 h, 300]]}}
  outlets:
    weir: {at: {x: 30, z: [4, 5]}}
    pump: {at: {z: 0, x: [28, 29], y: [0, 1]}, flow: 5 L/s}
  plates:
    wall: {at: {x: 10}, gaps: [{y: [2, 3], z: [0, 1]}]}
  obstacles:
    pier: {at: {x: [12, 13], y: [0, 1]}}
    bench: {polygon: {xz: [[0, 0], [2, 0], [0, 1]]}, at: {y: [1, 5]}}
  injections:
    seed: {at: {x: 3, y: 3, z: 2}, load: {X: 3.6 kg/h}}
    dose: {at: {x: [5, 6]}, flow: 1 L/s, concentration: {S: 2 g/L}}
  carriers:
    blocks: {at: {x: [14, 16]}, area: 300 m2/m3, flux: {species: S, k: 0.864 g/m2/d, order: 0.5}}
    moving:
      at: {x: [16, 20]}
      count: 50000 1/m3
      max_count: 80000 1/m3
      area_each: 20 cm2
      dispersion: 1e-3 m2/s
      suspended: no
      film:
        thickness: 200 µm
        density: 25 g/L
        diffusivity: {S: 5e-10 m2/s, O2: 1.5e-9 m2/s}
        transfer: {S: 1 m/d, O2: 2 m/d}
        kinetics:
          model: monod_oxygen
          parameters: {mu_max: 3 1/d, K_s: 15, K_o: 0.4, K_d: 0.1 1/d, Y: 0.5, alpha_1: 0.5, alpha_2: 1.4}
  aerators:
    fine: {at: {x: [20, 26], y: [0, 2], z: 0.2}, air: 360 m3/h, sote: 25 %}
    held: {at: {x: [2, 8]}, setpoint: 2 mg/L}
    rest: {at: {}, kla: 1 1/h, saturation: 9}
  mixers:
    blade: {at: {x: [4, 4.5], y: [1, 3], z: [1, 3]}, thrust: {x: -0.6 kN}}
  probes:
    middle: {at: {x: 15, y: 3, z: 2.5}}
  diffusivity: {z: 1e-4 m2/s}
temperature: 59 °F
kinetics:
  model: monod_oxygen
  parameters: {mu_max: 3 1/d, K_s: 40, K_o: 0.4, K_d: 0.1 1/d, Y: 0.5, alpha_1: 0.5, alpha_2: 1.4}
time: {start: steady, end: 2 d}
numerics: {advection: upwind, tolerance: 1e-4}
output: {every: 3 h, average_from: 1 d, vtk: false, checkpoint_every: 2 min}
"""

PLANT = """\
tanks:
  anoxic: &basin
    volume: 800 m3
    grid: mixed
    inlets:
      sewage: {flow: 6000 m3/d, concentration: {S_S: 80, S_NH: 30 mg N/L, S_ALK: 6 mmol/L}}
      sludge: {from: clarifier.return}
    outlets: {weir: {}}
    initial: &seed {X_BH: 1500, X_BA: 80}
  aerobic:
    <<: *basin
    inlets: {feed: {from: anoxic.weir}}
    aerators: {floor: {kla: 200 1/d}}
    initial: *seed
settlers:
  clarifier:
    model: takacs
    area: 500 m2
    depth: 3.5 m
    parameters: {v0: 432 m/d}
    inlets: {feed: {from: aerobic.weir}}
    outlets: {effluent: {}, return: {flow: 5000 m3/d}, waste: {flow: 100 m3/d}}
  thickener:
    model: ideal
    solids: 30 g/L
    inlets: {feed: {from: clarifier.waste}}
    outlets: {liquor: {}, cake: {flow: 20 m3/d}}
kinetics: {model: asm1}
time: steady
"""

FILTER = """\
filter:
  height: 1.5 m
  velocity: 3.6 m/h
  grain_diameter: 3 mm
  porosity: 0.42
  conductivity: 0.02 m/s
  feed: {S: 30}
  aeration: {kla: 18 1/h}
  film:
    density: 30 g/L
    growth: {detachment: 0.5 1/d, max_fill: 0.3}
    diffusivity: {S: 5e-10 m2/s, O2: 1.5e-9 m2/s}
    transfer: {S: 1 m/d, O2: 2 m/d}
    kinetics:
      model: monod_oxygen
      parameters: {mu_max: 3 1/d, K_s: 15, K_o: 0.4, K_d: 0.1 1/d, Y: 0.5, alpha_1: 0.5, alpha_2: 1.4}
"""

ALL = {"tank": TANK, "mixed": MIXED, "equipped": EQUIPPED, "plant": PLANT, "filter": FILTER}


def contents(value):
    """A case, or a part of one, as data that can be compared; without what depends on its file's name and layout."""
    if dataclasses.is_dataclass(value):
        apart = ("name", "warnings", "resolved", "attachments", "fingerprint", "places", "offset")
        return {f.name: contents(getattr(value, f.name)) for f in dataclasses.fields(value) if f.name not in apart}
    if isinstance(value, Mapping):
        return {key: contents(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [contents(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
