"""One bubble in clean water at 20 °C, and the pressure that it rises through."""

import math

from tankcfd.numerics.arrays import Floats

GRAVITY = 9.81
_VISCOSITY = 1.004e-6
_SURFACE_TENSION = 0.0728 / 998.2
"""Over the water's density."""
_OXYGEN_DIFFUSIVITY = 2.0e-9
_ATMOSPHERES_PER_METRE = 0.0966


def slip_speed(diameter: float) -> float:
    """How fast a bubble rises through water with surfactants in it (Tomiyama and others, 1998)."""
    buoyancy = 4 * GRAVITY * diameter / 3
    eotvos = GRAVITY * diameter**2 / _SURFACE_TENSION
    deformed = speed = math.sqrt(buoyancy / (8 * eotvos / (3 * (eotvos + 4))))
    for _ in range(60):  # each pass gains at least a factor of 2
        reynolds = speed * diameter / _VISCOSITY
        speed = math.sqrt(buoyancy / (24 * (1 + 0.15 * reynolds**0.687) / reynolds))
    return min(speed, deformed)


def higbie_coefficient(diameter: float) -> float:
    """The liquid film's transfer coefficient k_L in m/s, for a surface renewed once in each diameter risen."""
    return 2 * math.sqrt(_OXYGEN_DIFFUSIVITY * slip_speed(diameter) / (math.pi * diameter))


def pressure(depth: Floats) -> Floats:
    """In atm."""
    return 1 + _ATMOSPHERES_PER_METRE * depth


def expansion(depth: Floats, temperature: float) -> Floats:
    """The volume of air that takes 1 m³ at 20 °C and 1 atm."""
    return (temperature + 273.15) / 293.15 / pressure(depth)
