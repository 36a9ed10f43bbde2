"""The keys of a model file."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)
    description: str = ""


class SpeciesKeys(_Keys):
    phase: Literal["soluble", "particulate", "attached"] = "soluble"
    unit: str = "g/m3"


class ParameterKeys(_Keys):
    unit: str = ""
    default: str | None = None
    theta: str = "1"
    min: str = "0"
    max: str | None = None


class ProcessKeys(_Keys):
    rate: str
    coefficients: dict[str, str]


class DerivedKeys(_Keys):
    value: str
    unit: str = "g/m3"


class ModelKeys(_Keys):
    species: dict[str, SpeciesKeys | None]
    untracked: list[str] = []
    parameters: dict[str, ParameterKeys | None] = {}
    terms: dict[str, str] = {}
    processes: dict[str, ProcessKeys] = {}
    derived: dict[str, DerivedKeys] = {}
    composition: dict[str, dict[str, str]] = {}
    oxygen: str | None = None
    solids: str | None = None
    substrate: str | None = None
    temperature: str = "20 degC"
