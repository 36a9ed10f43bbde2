"""What a simulation hands out as it runs, in metres, seconds and grams. Loads no compiled code."""

from collections.abc import Mapping
from dataclasses import dataclass

from tankcfd.numerics.arrays import Floats


@dataclass(frozen=True)
class Progress:
    stage: str
    """Such as "flow", "steady state" or "time"."""
    fraction: float
    detail: str = ""
    resumable: bool = False
    """Whether `Simulation.snapshot` may be called now. All events before this one are then part of the past."""


@dataclass(frozen=True)
class Notice:
    """A warning. The summary lists it too."""

    text: str


@dataclass(frozen=True, eq=False)
class Field:
    values: Floats
    """(cells,), or (3, cells) for a vector; (layers,) from the top in a settler. Solid cells hold 0."""
    unit: str


@dataclass(frozen=True, eq=False)
class Frame:
    """Every unit's fields at one time. The arrays are never written to again, so a thread may store them.

    A field that has not changed since the last frame is the same `Field` object.
    """

    time: float | None
    """None for a steady state."""
    tanks: Mapping[str, Mapping[str, Field]]
    """The species, then "velocity", "potential", and any of "carriers", "k", "eddy_viscosity", "hold_up"."""
    settlers: Mapping[str, Mapping[str, Field]]
    """Layered settlers only."""


@dataclass(frozen=True)
class Column:
    path: tuple[str, ...]
    """As in the summary: ("outlets", "weir", "concentration", "S")."""
    unit: str


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows of the outlet and probe series, in rising time. A steady state has one row, at time 0."""

    times: Floats
    values: Floats
    """(times, columns)"""


Event = Progress | Notice | Frame | Samples
