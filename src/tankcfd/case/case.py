"""A whole case, checked and in metres, seconds and grams."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from tankcfd.case.biofilm import Filter
from tankcfd.case.parts import Settler, Tank
from tankcfd.errors import InputError, Place
from tankcfd.kinetics.model import RateModel
from tankcfd.reading.document import KeyPath


@dataclass(frozen=True)
class Kinetics:
    model: RateModel
    parameters: Mapping[str, float]
    """Every parameter of the model, at the model's own temperature."""


@dataclass(frozen=True)
class Time:
    end: float | None = None
    """None asks for the steady state."""
    start: Literal["steady"] | Path | None = None
    given: bool = True
    """False if the case has no `time:`, which only a tracer test or a filter can do without."""


@dataclass(frozen=True)
class Numerics:
    advection: Literal["limited", "upwind"] = "limited"
    reaction: Literal["adaptive", "euler"] = "adaptive"
    step: float | None = None
    """None is `auto`."""
    tolerance: float | None = None
    """The relative error allowed in one automatic step; None is `auto`."""


@dataclass(frozen=True)
class Output:
    every: float | None = None
    """None gives 20 frames after the first."""
    average_from: float = 0.0
    fields: bool = True
    vtk: bool = True
    report: bool = True
    checkpoint_every: float = 600.0
    """Wall time."""


@dataclass(frozen=True)
class Case:
    """Made by `load_case`. Only `name`, `title` and `warnings` are public."""

    name: str
    title: str | None = None
    tanks: Mapping[str, Tank] = field(default_factory=dict)
    settlers: Mapping[str, Settler] = field(default_factory=dict)
    filter: Filter | None = None
    kinetics: Kinetics | None = None
    temperature: float = 20.0
    """In °C."""
    time: Time = Time()
    numerics: Numerics = Numerics()
    output: Output = Output()
    is_plant: bool = False
    """Whether outlets and probes are named `unit.name`, as they are under `tanks:`."""
    warnings: tuple[str, ...] = ()
    resolved: str = ""
    """YAML with all defaults filled in, which runs again as it is from a folder that also holds `attachments`."""
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    """The tables and model files that `resolved` names, by relative path."""
    fingerprint: str = ""
    """A hash of all that decides the solution, the contents of files included, but not of the end time."""
    places: Mapping[KeyPath, Place] = field(default_factory=dict, repr=False)
    """Where each value stands. Paths begin ("tanks", name) even in a file that says `tank:`."""

    def label(self, unit: str, name: str) -> str:
        """What results call a unit's outlet, probe or piece of equipment."""
        return f"{unit}.{name}" if self.is_plant else name

    def error(self, path: KeyPath, cause: str, cure: str | None = None) -> InputError:
        """An error that points at this key, or at the nearest one above it that the file has."""
        known = (path[:length] for length in range(len(path), -1, -1) if path[:length] in self.places)
        return InputError(cause, next((self.places[key] for key in known), Place(self.name)), cure)
