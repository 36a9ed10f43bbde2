# After Oleynik and Teterya (2001).
description: Monod growth with an inhibitor that lowers the maximum rate

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
  I: {description: inhibitor}
substrate: S
solids: X

parameters:
  mu_max: {unit: 1/d, description: maximum specific growth rate}
  K_s: {unit: g/m3, description: half-saturation of substrate}
  K_i: {unit: g/m3, description: inhibition constant}
  Y: {description: biomass grown per substrate used}
  K_d: {unit: 1/d, description: decay rate}
  release: {default: 0, max: 1, description: substrate returned per biomass decayed}

processes:
  growth:
    rate: mu_max * monod(S, K_s) * inhibition(I, K_i) * X
    coefficients: {S: -1/Y, X: 1}
  decay:
    rate: K_d * X
    coefficients: {X: -1, S: release}
