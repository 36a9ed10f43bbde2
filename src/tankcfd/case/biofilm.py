"""Biofilms and packed filters as a case describes them, in metres, seconds and grams."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Growth:
    reference_porosity: float
    detachment: float = 0.0
    detachment_power: float = 0.0
    max_fill: float | None = None
    convention: Literal["standard", "polyakov"] = "standard"


@dataclass(frozen=True)
class Film:
    """One of `thickness` and `growth`. `diffusivity` and `transfer` have "S", and "O2" with `monod_oxygen`."""

    model: Literal["zero_order", "first_order", "monod", "monod_oxygen"]
    parameters: Mapping[str, float]
    diffusivity: Mapping[str, float]
    transfer: Mapping[str, float]
    shape: Literal["flat", "sphere"] = "flat"
    density: float | None = None
    thickness: float | None = None
    growth: Growth | None = None
    species: str = "S"
    """In a tank, the species of the tank's model that the film takes as its substrate."""


@dataclass(frozen=True)
class FilterAeration:
    kla: float
    saturation: float | None
    """None leaves it to the temperature."""
    contact: float = 0.0
    contact_transfer: float = 0.0


@dataclass(frozen=True)
class Filter:
    """One of `height` and `target`, the substrate concentration to reach."""

    velocity: float
    grain_diameter: float
    porosity: float
    feed: Mapping[str, float]
    film: Film
    height: float | None = None
    target: float | None = None
    conductivity: float | None = None
    clogging_power: float = 3.0
    aeration: FilterAeration | None = None
