# After Oleynik and Teterya (2001).
description: Logistic growth, which does not slow as the substrate runs out

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
substrate: S
solids: X

parameters:
  mu_max: {unit: 1/d, description: maximum specific growth rate}
  k_crowd: {unit: L/mg/h, description: self-inhibition of the biomass}
  Y: {description: biomass grown per substrate used}

processes:
  net_growth:
    rate: mu_max * X - k_crowd * X^2
    coefficients: {S: -1/Y, X: 1}
