# After Oleynik and Teterya (2001).
description: Flocs sorb the substrate up to a capacity, then grow on it

species:
  S: {description: substrate}
  X: {phase: particulate, description: active biomass}
  S_ads: {phase: particulate, description: substrate held on the flocs}
substrate: S
solids: TSS

parameters:
  k_c: {unit: L/mg/h, description: sorption rate constant}
  a_cap: {description: sorption capacity per biomass}
  S_cap: {unit: g/m3, default: 0, description: fixed sorption capacity}
  mu_max: {unit: 1/d, description: maximum specific growth rate}
  K_ads: {unit: g/m3, description: half-saturation of sorbed substrate}
  Y: {description: biomass grown per substrate used}
  K_d: {unit: 1/d, description: decay rate}
  release: {default: 0, max: 1, description: substrate returned per biomass decayed}
  k_des: {unit: 1/h, default: 0, description: desorption per biomass}
  k_m: {unit: 1/h, default: 0, description: maintenance use per biomass}

terms:
  held: monod(S_ads, 0.01)  # stops desorption and maintenance as the flocs empty; in g/m3

processes:
  sorption:
    rate: k_c * S * (S_cap + a_cap * X - S_ads)
    coefficients: {S: -1, S_ads: 1}
  growth:
    rate: mu_max * monod(S_ads, K_ads) * X
    coefficients: {S_ads: -1/Y, X: 1}
  decay:
    rate: K_d * X
    coefficients: {X: -1, S: release}
  desorption:
    rate: k_des * held * X
    coefficients: {S_ads: -1, S: 1}
  maintenance:
    rate: k_m * held * X
    coefficients: {S_ads: -1}

derived:
  TSS: {value: X + S_ads, description: suspended solids}
