# After Spalding (1958). Ages are in nominal times, and the feed's is 0.
# Water that is never replaced would age for ever and leave no steady state. So ageing slows beyond `oldest`, and
# stops at twice that.
description: The first two moments of the time that the water has spent in the plant

species:
  age: {description: mean age}
  square: {description: mean of the square of the age}

parameters:
  pace: {unit: 1/s, description: one over the nominal time}
  oldest: {unit: g/m3, description: the greatest age that is counted in full}
  one: {unit: g/m3, default: 1 g/m3}

processes:
  ageing:
    rate: pace * one * min(1, 2 - age / oldest)
    coefficients: {age: 1}
  squaring:
    rate: 2 * pace * age * min(1, 2 - square * one / (2 * oldest * oldest))
    coefficients: {square: 1}
