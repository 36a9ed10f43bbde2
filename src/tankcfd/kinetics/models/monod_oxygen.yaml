# After Oleynik and Teterya (2001).
description: Monod growth limited by substrate and oxygen

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
  O2: {description: dissolved oxygen}
substrate: S
oxygen: O2
solids: X

parameters:
  mu_max: {unit: 1/d, description: maximum specific growth rate}
  K_s: {unit: g/m3, description: half-saturation of substrate}
  K_o: {unit: g/m3, description: half-saturation of oxygen}
  Y: {description: biomass grown per substrate used}
  K_d: {unit: 1/d, description: decay rate}
  release: {default: 0, max: 1, description: substrate returned per biomass decayed}
  alpha_1: {description: oxygen used per substrate removed}
  alpha_2: {default: 1.42, description: oxygen used per biomass decayed}

processes:
  growth:
    rate: mu_max * monod(S, K_s) * monod(O2, K_o) * X
    coefficients: {S: -1/Y, X: 1, O2: -alpha_1/Y}
  decay:
    rate: K_d * X
    coefficients: {X: -1, S: release}
  endogenous_respiration:
    rate: K_d * monod(O2, K_o) * X
    coefficients: {O2: -alpha_2}
