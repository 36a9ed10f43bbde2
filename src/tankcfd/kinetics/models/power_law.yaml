# After Oleynik and Teterya (2001).
description: Removal of any order in the substrate

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
substrate: S
solids: X

parameters:
  k: {unit: L/mg/h, description: removal per biomass and substrate at S = S_ref}
  S_ref: {unit: g/m3, description: reference concentration}
  n: {description: reaction order}
  Y: {description: biomass grown per substrate used}
  K_d: {unit: 1/d, description: decay rate}
  release: {default: 0, max: 1, description: substrate returned per biomass decayed}

processes:
  removal:
    rate: k * S_ref * (S / S_ref)^n * X
    coefficients: {S: -1, X: Y}
  decay:
    rate: K_d * X
    coefficients: {X: -1, S: release}
