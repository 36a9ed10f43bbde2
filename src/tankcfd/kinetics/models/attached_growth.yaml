# After Chen and Chai (2005).
description: Suspended biomass and a film that exchange cells

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
  X_att: {phase: attached, description: biomass in the film}
substrate: S
solids: X

parameters:
  mu_max: {unit: 1/d, description: maximum specific growth rate}
  K_s: {unit: g/m3, description: half-saturation of substrate}
  Y: {description: biomass grown per substrate used}
  K_d: {unit: 1/d, description: decay rate}
  release: {default: 0, max: 1, description: substrate returned per biomass decayed}
  K_d_att: {unit: 1/h, description: decay rate of the film}
  k_att: {unit: 1/h, description: attachment rate}
  k_det: {unit: 1/h, description: detachment rate}
  X_att_max: {unit: g/m3, description: film that the carriers can hold per volume of water}

terms:
  mu: mu_max * monod(S, K_s)
  filled: min(X_att / X_att_max, 1)
  staying: (1 - filled) / (1.1 - filled)  # the share of the film's growth that finds room on the carriers

processes:
  growth:
    rate: mu * X
    coefficients: {S: -1/Y, X: 1}
  decay:
    rate: K_d * X
    coefficients: {X: -1, S: release}
  film_growth:
    rate: mu * staying * X_att
    coefficients: {S: -1/Y, X_att: 1}
  shed_growth:
    rate: mu * (1 - staying) * X_att
    coefficients: {S: -1/Y, X: 1}
  attachment:
    rate: k_att * (1 - filled) * X
    coefficients: {X: -1, X_att: 1}
  detachment:
    rate: k_det * X_att
    coefficients: {X_att: -1, X: 1}
  film_decay:
    rate: K_d_att * X_att
    coefficients: {X_att: -1}
