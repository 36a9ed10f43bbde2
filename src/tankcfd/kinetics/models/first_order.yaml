# After Oleynik and Teterya (2001).
description: Removal in proportion to the substrate

species:
  S: {description: substrate}
substrate: S

parameters:
  k: {unit: 1/d, description: rate constant}

processes:
  removal:
    rate: k * S
    coefficients: {S: -1}
