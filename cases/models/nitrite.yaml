# A model file. The values are our choice, within the usual range; fit them to your own sludge.
description: Nitrification in two steps, by way of nitrite
temperature: 20 degC                # at which the parameters hold

species:
  NH4: {description: ammonium as N}
  NO2: {description: nitrite as N}
  NO3: {description: nitrate as N}
  O2: {description: dissolved oxygen}
  AOB: {phase: particulate, description: ammonium oxidisers as COD}
  NOB: {phase: particulate, description: nitrite oxidisers as COD}
oxygen: O2                          # what aerators supply
solids: TSS                         # what settles
substrate: NH4                      # the food in F/M

parameters:
  mu_AOB: {unit: 1/d, default: 0.8 1/d, theta: 1.1}
  mu_NOB: {unit: 1/d, default: 0.8 1/d, theta: 1.06}
  b: {unit: 1/d, default: 0.1 1/d, theta: 1.03}
  K_NH4: {unit: mg/L, default: 0.75}
  K_NO2: {unit: mg/L, default: 0.5}
  K_O_AOB: {unit: mg/L, default: 0.3}
  K_O_NOB: {unit: mg/L, default: 1.1}
  Y_AOB: {default: 0.18}
  Y_NOB: {default: 0.06}

processes:                          # each species changes by its coefficient times the rate
  ammonium_oxidation:
    rate: mu_AOB * monod(NH4, K_NH4) * monod(O2, K_O_AOB) * AOB
    coefficients: {AOB: 1, NH4: -1/Y_AOB, NO2: 1/Y_AOB, O2: 1 - 3.43/Y_AOB}
  nitrite_oxidation:
    rate: mu_NOB * monod(NO2, K_NO2) * monod(O2, K_O_NOB) * NOB
    coefficients: {NOB: 1, NO2: -1/Y_NOB, NO3: 1/Y_NOB, O2: 1 - 1.14/Y_NOB}
  AOB_respiration:
    rate: b * monod(O2, K_O_AOB) * AOB
    coefficients: {AOB: -1, O2: -1}
  NOB_respiration:
    rate: b * monod(O2, K_O_NOB) * NOB
    coefficients: {NOB: -1, O2: -1}

derived:
  TSS: {value: 0.75 * (AOB + NOB)}

composition:                        # every process is checked against these on loading
  N: {NH4: 1, NO2: 1, NO3: 1}
  COD: {AOB: 1, NOB: 1, O2: -1, NO2: -3.43, NO3: -4.57}
