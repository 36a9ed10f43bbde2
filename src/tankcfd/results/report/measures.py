"""Stored values in the units that engineers read."""

import re
from typing import NamedTuple

DAY = 86400.0


class Measure(NamedTuple):
    """A unit for showing values, and the factor that takes a stored value to it."""

    unit: str
    factor: float = 1.0

    def label(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def number(self, value: float | None) -> str:
        return "–" if value is None else number(value * self.factor)

    def text(self, value: float | None) -> str:
        return "–" if value is None else f"{self.number(value)} {self.unit}".rstrip()


PLAIN = Measure("")
PERCENT = Measure("%", 100)
FLOW = Measure("m³/d", DAY)
LOAD = Measure("kg/d", DAY / 1000)
PER_HOUR = Measure("1/h", 3600)
MICRONS = Measure("µm", 1e6)

_USUAL = {
    "g/m3": Measure("mg/L"),
    "mol/m3": Measure("mmol/L"),
    "m3/s": FLOW,
    "g/s": LOAD,
    "mol/s": Measure("kmol/d", DAY / 1000),
    "1/s": Measure("1/d", DAY),
    "g/m2/s": Measure("g/m²/d", DAY),
}


def measure_of(unit: str, largest: float = 0.0) -> Measure:
    """For values stored in `unit`. A time takes the unit that suits the `largest` of them."""
    if unit == "s":
        for name, size, least in (("d", DAY, 3), ("h", 3600, 1), ("min", 60, 2)):
            if largest >= least * size:
                return Measure(name, 1 / size)
    return _USUAL.get(unit) or Measure(re.sub(r"(?<=[ms])[23]\b", lambda power: "²³"[int(power[0]) - 2], unit))


def speed_measure(largest: float) -> Measure:
    return Measure("mm/s", 1000) if 0 < largest < 0.05 else Measure("m/s")


def duration(seconds: float | None) -> str:
    return measure_of("s", seconds or 0.0).text(seconds)


def rough(error: float) -> float:
    """An error has no more than two figures that mean anything."""
    return float(f"{error:.2g}")


def number(value: float) -> str:
    """Four figures, with an exponent only far from 1."""
    if 9999 < abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.4g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")
