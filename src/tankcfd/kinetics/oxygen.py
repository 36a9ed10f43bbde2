"""How much oxygen fresh water holds in contact with air."""

import math
from typing import Any


def saturation(temperature: float, pressure_atm: Any = 1.0) -> Any:
    """In g/m³, at a temperature from 0 to 40 °C (Benson and Krause, 1984). The pressure may be an array."""
    kelvin = temperature + 273.15
    at_one_atmosphere = math.exp(
        -139.34411 + 1.575701e5 / kelvin - 6.642308e7 / kelvin**2 + 1.243800e10 / kelvin**3 - 8.621949e11 / kelvin**4
    )
    vapour = math.exp(11.8571 - 3840.70 / kelvin - 216961 / kelvin**2)
    virial = 0.000975 - 1.426e-5 * temperature + 6.436e-8 * temperature**2
    return at_one_atmosphere * (pressure_atm - vapour) * (1 - virial * pressure_atm) / ((1 - vapour) * (1 - virial))
