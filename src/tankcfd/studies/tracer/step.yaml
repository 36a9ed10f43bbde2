description: A soluble tracer that nothing changes

species:
  tracer: {description: the share of the water that has entered since time 0}

processes:
  none:
    rate: 0 * tracer
    coefficients: {tracer: -1}
