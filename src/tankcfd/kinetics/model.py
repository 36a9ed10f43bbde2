"""A rate model as its file describes it, in metres, seconds and grams."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from tankcfd.kinetics.expression import Expression


@dataclass(frozen=True)
class Species:
    phase: Literal["soluble", "particulate", "attached"] = "soluble"
    unit: str = "g/m3"
    """What a bare number means, and what results are in: g/m3 or mol/m3."""
    description: str = ""


@dataclass(frozen=True)
class Parameter:
    unit: str = ""
    """Any unit of the right dimension; empty for a pure number."""
    default: float | None = None
    theta: float = 1.0
    description: str = ""
    minimum: float = 0.0
    maximum: float = math.inf


@dataclass(frozen=True)
class Process:
    rate: Expression
    coefficients: Mapping[str, Expression]
    untracked: Mapping[str, Expression] = field(default_factory=dict)
    """Coefficients of what is no species but counts in the balances, such as nitrogen gas."""


@dataclass(frozen=True)
class Derived:
    value: Expression
    unit: str = "g/m3"
    description: str = ""


@dataclass(frozen=True)
class RateModel:
    name: str
    species: Mapping[str, Species]
    parameters: Mapping[str, Parameter]
    processes: Mapping[str, Process]
    derived: Mapping[str, Derived] = field(default_factory=dict)
    description: str = ""
    oxygen: str | None = None
    """The species that aerators supply."""
    solids: str | None = None
    """The species or derived quantity, linear in the particulates, that settles and counts as MLSS."""
    substrate: str | None = None
    """The species or derived quantity that counts as food in F/M."""
    temperature: float = 20.0
    """In °C; the parameters hold at it."""
    composition: Mapping[str, Mapping[str, Expression]] = field(default_factory=dict)
    """For each conserved quantity, how much of it a unit of each species, or untracked product, holds."""
