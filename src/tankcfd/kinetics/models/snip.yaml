# After Oleynik and Teterya (2001).
description: The removal law of the design code SNiP 2.04.03-85

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
  O2: {description: dissolved oxygen}
substrate: S
oxygen: O2
solids: X

parameters:
  rho_max: {unit: 1/h, description: maximum removal per biomass}
  K_s: {unit: g/m3, description: half-saturation of substrate}
  K_o: {unit: g/m3, description: half-saturation of oxygen}
  phi: {unit: L/g, description: inhibition by decay products per total solids}
  ash: {max: 1, description: ash share of the solids}
  Y: {description: biomass grown per substrate used}
  K_d: {unit: 1/d, description: decay rate}
  release: {default: 0, max: 1, description: substrate returned per biomass decayed}
  alpha_1: {description: oxygen used per substrate removed}
  alpha_2: {default: 1.42, description: oxygen used per biomass decayed}

processes:
  removal:
    rate: rho_max * X * S * O2 / (S * O2 + K_s * O2 + K_o * S) / (1 + phi * X / (1 - ash))
    coefficients: {S: -1, X: Y, O2: -alpha_1}
  decay:
    rate: K_d * X
    coefficients: {X: -1, S: release}
  endogenous_respiration:
    rate: K_d * monod(O2, K_o) * X
    coefficients: {O2: -alpha_2}
