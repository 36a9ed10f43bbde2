title: "Аеротенк, format 1"
tanks:
  basin:
    size: {x: 6, y: 2, z: 2}
    grid: {cell: 1, axes: xz, grading: 1}
    inlets:
      feed: {file: inputs/feed.csv, at: {x: 0, z: [1, 2]}}
      sludge: {at: {x: 0, z: [0, 1]}, from: clarifier.return}
    outlets: {weir: {at: {x: 6, z: [1, 2]}}}
    plates: {hanging: {at: {x: 2, z: [1, 2]}}}
    obstacles: {sill: {at: {x: [4, 5], z: [0, 1]}}}
    probes: {middle: {at: {x: 3, z: 1}}}
    hydraulics: potential
    diffusivity: 1e-3 m2/s
    initial: {S: 50, X: 2000}
settlers:
  clarifier:
    model: takacs
    area: 20 m2
    depth: 3
    layers: 4
    feed_layer: 2
    parameters:
      v0: 474 m/d
      v0_max: 250 m/d
      r_h: 0.000576 m3/g
      r_p: 0.00286 m3/g
      f_ns: 0.00228
      X_t: 3000 g/m3
    inlets: {feed: {from: basin.weir}}
    outlets: {overflow: {}, return: {flow: 8 m3/h}}
temperature: 20 degC
kinetics:
  model: monod
  parameters: {mu_max: 3 1/d, K_s: 60, Y: 0.6, K_d: 0.06 1/d, release: 0}
time:
  end: 20 min
numerics:
  advection: limited
  reaction: adaptive
  step: 5 min
  tolerance: auto
output:
  every: 10 min
  average_from: 0 h
  fields: true
  vtk: false
  report: false
  checkpoint_every: 10 min
