tank:
  volume: 100 m3
  grid: mixed
  inlets:
    feed: {file: feed.csv}
  outlets: {weir: {}}
kinetics: {model: first_order, parameters: {k: 1 1/h}}
time: steady
