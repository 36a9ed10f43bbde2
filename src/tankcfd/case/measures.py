"""Each kind of quantity in a case: its dimension, the values it may take, and those it takes in real plants."""

import math
from typing import NamedTuple

from tankcfd.errors import InputError
from tankcfd.reading.units import parse_unit, quantity, split_quantity

_BARE = [parse_unit(unit).dimension for unit in ("", "m", "g/m3", "mol/m3")]
_DAY = 86400.0


class Measure(NamedTuple):
    """Bounds are in metres, seconds and grams."""

    like: str
    positive: bool = False
    least: float = 0.0
    most: float = math.inf
    usual: tuple[float, float] = (0.0, math.inf)
    """A value other than 0 outside this range gets a warning."""
    meant: tuple[str, ...] = ()
    """Units that such a value may have been meant in, the likeliest first."""

    @property
    def bare(self) -> bool:
        """Whether a number needs no unit."""
        return self.like != "degC" and parse_unit(self.like).dimension in _BARE

    def above_zero(self) -> "Measure":
        return self._replace(positive=True)

    def fault(self, value: float) -> str | None:
        """How to end the sentence "it ...", if the value is not allowed."""
        if self.positive and value <= 0:
            return "must be above 0"
        if value < self.least:
            return "cannot be negative" if self.least == 0 else f"must be at least {self.least:g}"
        return f"must be at most {self.most:g}" if value > self.most else None

    def doubt(self, value: float, text: str) -> str | None:
        """How to end the sentence "it ...", if the value is far outside any plant's range."""
        low, high = self.usual
        if value == 0 or low <= abs(value) <= high:
            return None
        doubt = f"is far {'above' if abs(value) > high else 'below'} what plants have"
        for unit in self.meant:
            try:
                number, _ = split_quantity(text)
                if low <= abs(quantity(f"{number} {unit}", self.like)) <= high:
                    return f"{doubt}; did you mean {number} {unit}?"
            except InputError:
                break
        return f"{doubt}; check its unit"


NUMBER = Measure("")
SHARE = Measure("", most=1.0)
POSITION = Measure("m", least=-math.inf)
LENGTH = Measure("m", positive=True)
TANK_LENGTH = Measure("m", True, usual=(2e-3, 1500), meant=("mm", "m"))
DEPTH = Measure("m", True, usual=(2e-3, 200), meant=("mm", "cm", "m"))
AREA = Measure("m2", True, usual=(1e-4, 1e6), meant=("m2",))
VOLUME = Measure("m3", True, usual=(1e-5, 1e8), meant=("m3", "L"))
FLOW = Measure("m3/d", usual=(1e-11, 100), meant=("m3/d", "L/s"))
AIR = Measure("m3/h", usual=(1e-10, 100), meant=("m3/h",))
CONCENTRATION = Measure("mg/L", usual=(0, 1e5), meant=("mg/L",))
MOLAR = Measure("mol/m3", usual=(0, 2000), meant=("mmol/L",))
OXYGEN = Measure("mg/L", usual=(0, 80), meant=("mg/L",))
LOAD = Measure("kg/d", usual=(0, 5e4), meant=("kg/d", "kg/h"))
MOLAR_LOAD = Measure("mol/d")
TIME = Measure("h")
DURATION = Measure("h", True, usual=(0, 100 * 365 * _DAY), meant=("h", "s"))
TEMPERATURE = Measure("degC", most=100, usual=(0, 45), meant=("degF",))
DIFFUSIVITY = Measure("m2/s", usual=(0, 1000), meant=("m2/d",))
VISCOSITY = Measure("m2/s", True, usual=(1e-7, 0.1), meant=("mm2/s", "m2/s"))
KLA = Measure("1/d", usual=(0, 0.5), meant=("1/d", "1/h"))
RATE = Measure("1/d", usual=(0, 0.01), meant=("1/d", "1/h"))
THRUST = Measure("N", least=-math.inf, usual=(0, 1e8), meant=("N",))
BUBBLE = Measure("mm", True, usual=(2e-5, 0.1), meant=("mm",))
SPECIFIC_AREA = Measure("m2/m3", usual=(0, 5e4), meant=("m2/m3",))
CARRIER_AREA = Measure("m2", True, usual=(0, 50), meant=("cm2", "mm2"))
COUNT = Measure("1/m3")
FLUX = Measure("g/m2/d", usual=(0, 1000 / _DAY), meant=("g/m2/d",))
SETTLING_SPEED = Measure("m/d", usual=(0, 0.1), meant=("m/d", "m/h"))
HINDRANCE = Measure("m3/g", usual=(0, 0.1), meant=("m3/kg",))
FILTER_SPEED = Measure("m/h", True, usual=(1e-8, 0.1), meant=("m/h", "m/d"))
CONDUCTIVITY = Measure("m/s", True, usual=(0, 20), meant=("m/d",))
GRAIN = Measure("mm", True, usual=(2e-5, 0.3), meant=("mm",))
FILM_THICKNESS = Measure("mm", True, usual=(1e-7, 0.02), meant=("mm", "µm"))
FILM_DENSITY = Measure("g/L", True, usual=(500, 1e6), meant=("g/L", "mg/L"))
FILM_DIFFUSIVITY = Measure("m2/s", True, usual=(1e-13, 1e-7), meant=("m2/h", "cm2/s", "m2/d", "cm2/d", "m2/s"))
FILM_TRANSFER = Measure("m/h", usual=(0, 0.02), meant=("m/h", "m/d"))
FILM_RATE = Measure("1/h")
