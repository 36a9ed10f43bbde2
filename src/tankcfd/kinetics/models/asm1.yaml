# Henze et al. (1987), with the parameters of the benchmark plant BSM1 (Alex et al., 2008).
# No parameter has a theta, as in the benchmark: at another temperature, give the rates that hold there.
description: Activated Sludge Model No. 1, for carbon removal, nitrification and denitrification
temperature: 15 degC

species:
  S_I: {description: soluble inert COD}
  S_S: {description: readily biodegradable COD}
  X_I: {phase: particulate, description: particulate inert COD}
  X_S: {phase: particulate, description: slowly biodegradable COD}
  X_BH: {phase: particulate, description: heterotrophs as COD}
  X_BA: {phase: particulate, description: autotrophs as COD}
  X_P: {phase: particulate, description: decay products as COD}
  S_O: {description: dissolved oxygen}
  S_NO: {description: nitrate and nitrite as N}
  S_NH: {description: ammonium and ammonia as N}
  S_ND: {description: soluble organic N}
  X_ND: {phase: particulate, description: particulate organic N}
  S_ALK: {unit: mol/m3, description: alkalinity}
untracked: [N2]
oxygen: S_O
solids: TSS
substrate: bCOD

parameters:
  mu_H: {unit: 1/d, default: 4 1/d, description: maximum growth rate of heterotrophs}
  K_S: {unit: g/m3, default: 10, description: half-saturation of substrate}
  K_OH: {unit: g/m3, default: 0.2, description: half-saturation of oxygen for heterotrophs}
  K_NO: {unit: g/m3, default: 0.5, description: half-saturation of nitrate}
  b_H: {unit: 1/d, default: 0.3 1/d, description: decay rate of heterotrophs}
  eta_g: {default: 0.8, description: anoxic growth over aerobic growth}
  mu_A: {unit: 1/d, default: 0.5 1/d, description: maximum growth rate of autotrophs}
  K_NH: {unit: g/m3, default: 1, description: half-saturation of ammonium}
  K_OA: {unit: g/m3, default: 0.4, description: half-saturation of oxygen for autotrophs}
  b_A: {unit: 1/d, default: 0.05 1/d, description: decay rate of autotrophs}
  k_a: {unit: m3/g/d, default: 0.05 m3/g/d, description: ammonification rate}
  k_h: {unit: 1/d, default: 3 1/d, description: maximum hydrolysis rate}
  K_X: {default: 0.1, description: half-saturation of hydrolysis as X_S per X_BH}
  eta_h: {default: 0.8, description: anoxic hydrolysis over aerobic hydrolysis}
  Y_H: {default: 0.67, max: 1, description: yield of heterotrophs}
  Y_A: {default: 0.24, max: 4.57, description: yield of autotrophs as COD per N}
  f_P: {default: 0.08, max: 1, description: share of decayed biomass that is inert}
  i_XB: {default: 0.08, description: N per COD in biomass}
  i_XP: {default: 0.06, description: N per COD in inert solids}

terms:
  aerobic: monod(S_O, K_OH)
  anoxic: inhibition(S_O, K_OH) * monod(S_NO, K_NO)
  growth: mu_H * monod(S_S, K_S) * X_BH
  # The usual form divides by X_BH; this equal one also holds where there is none.
  hydrolysis: k_h * X_BH / (K_X * X_BH + X_S) * (aerobic + eta_h * anoxic)
  denitrified: (1 - Y_H) / (2.86 * Y_H)

processes:
  aerobic_growth:
    rate: growth * aerobic
    coefficients: {S_S: -1/Y_H, X_BH: 1, S_O: -(1 - Y_H)/Y_H, S_NH: -i_XB, S_ALK: -i_XB/14}
  anoxic_growth:
    rate: eta_g * growth * anoxic
    coefficients:
      {S_S: -1/Y_H, X_BH: 1, S_NO: -denitrified, N2: denitrified, S_NH: -i_XB, S_ALK: (denitrified - i_XB)/14}
  nitrification:
    rate: mu_A * monod(S_NH, K_NH) * monod(S_O, K_OA) * X_BA
    coefficients:
      {X_BA: 1, S_O: -(4.57 - Y_A)/Y_A, S_NO: 1/Y_A, S_NH: -i_XB - 1/Y_A, S_ALK: -i_XB/14 - 1/(7 * Y_A)}
  heterotroph_decay:
    rate: b_H * X_BH
    coefficients: {X_BH: -1, X_S: 1 - f_P, X_P: f_P, X_ND: i_XB - f_P * i_XP}
  autotroph_decay:
    rate: b_A * X_BA
    coefficients: {X_BA: -1, X_S: 1 - f_P, X_P: f_P, X_ND: i_XB - f_P * i_XP}
  ammonification:
    rate: k_a * S_ND * X_BH
    coefficients: {S_ND: -1, S_NH: 1, S_ALK: 1/14}
  carbon_hydrolysis:
    rate: hydrolysis * X_S
    coefficients: {X_S: -1, S_S: 1}
  nitrogen_hydrolysis:
    rate: hydrolysis * X_ND
    coefficients: {X_ND: -1, S_ND: 1}

derived:
  TSS:
    value: 0.75 * (X_I + X_S + X_BH + X_BA + X_P)
    description: suspended solids
  COD:
    value: S_I + S_S + X_I + X_S + X_BH + X_BA + X_P
    description: total COD
  bCOD:
    value: S_S + X_S
    description: biodegradable COD outside the biomass
  BOD5:
    value: 0.25 * (S_S + X_S + (1 - f_P) * (X_BH + X_BA))
    description: five-day BOD as the benchmark reckons it for effluent
  TKN:
    value: S_NH + S_ND + X_ND + i_XB * (X_BH + X_BA) + i_XP * (X_P + X_I)
    description: Kjeldahl nitrogen
  TN:
    value: TKN + S_NO
    description: total nitrogen

composition:
  COD: {S_I: 1, S_S: 1, X_I: 1, X_S: 1, X_BH: 1, X_BA: 1, X_P: 1, S_O: -1, S_NO: -4.57, N2: -1.71}
  N: {X_I: i_XP, X_BH: i_XB, X_BA: i_XB, X_P: i_XP, S_NO: 1, S_NH: 1, S_ND: 1, X_ND: 1, N2: 1}
  charge: {S_NO: -1/14, S_NH: 1/14, S_ALK: -1}
