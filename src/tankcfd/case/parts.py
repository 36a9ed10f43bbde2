"""The parts of a plant as a case describes them, in metres, seconds and grams.

Names follow the keys of the case file. Axes are numbered 0, 1, 2 for x, y, z. A mapping by species holds only the
species that the case names; the others are 0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from tankcfd.case.biofilm import Film
from tankcfd.case.schedule import Schedule

AXES = "xyz"
Span = tuple[float, float]
Triple = tuple[float, float, float]
Region = tuple[Span | None, Span | None, Span | None]
"""Along each axis a range (equal ends for a plane or a point), or None for the whole extent."""
EVERYWHERE: Region = (None, None, None)


@dataclass(frozen=True)
class Inlet:
    """Either `flow` and `concentration`, or `source`: the (unit, outlet) of the key `from`."""

    at: Region = EVERYWHERE
    flow: Schedule | None = None
    concentration: Mapping[str, Schedule] = field(default_factory=dict)
    source: tuple[str, str] | None = None


@dataclass(frozen=True)
class Outlet:
    """Pumped if it has a `flow`, else free."""

    at: Region = EVERYWHERE
    flow: Schedule | None = None


@dataclass(frozen=True)
class Plate:
    at: Region
    gaps: tuple[Region, ...] = ()


@dataclass(frozen=True)
class Polygon:
    axes: tuple[int, int]
    corners: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Obstacle:
    """A box, or a polygon drawn out over the range that `at` gives the third axis."""

    at: Region = EVERYWHERE
    polygon: Polygon | None = None


@dataclass(frozen=True)
class Injection:
    """Mass alone (`load`), water with what it carries (`flow`, `concentration`), or both."""

    at: Region = EVERYWHERE
    load: Mapping[str, Schedule] = field(default_factory=dict)
    flow: Schedule | None = None
    concentration: Mapping[str, Schedule] = field(default_factory=dict)


@dataclass(frozen=True)
class FluxLaw:
    species: str
    k: float
    order: float


@dataclass(frozen=True)
class Moving:
    count: float
    max_count: float
    area_each: float
    dispersion: float
    screens: Literal["closed", "fixed"] = "closed"


@dataclass(frozen=True)
class Carriers:
    """One of `area` and `moving`, and one of `flux` and `film`."""

    at: Region = EVERYWHERE
    area: float | None = None
    moving: Moving | None = None
    flux: FluxLaw | None = None
    film: Film | None = None
    suspended: bool = True


@dataclass(frozen=True)
class Aerator:
    """One of `kla`, `setpoint` and `air`. Without `saturation`, it follows from the temperature."""

    at: Region = EVERYWHERE
    kla: Schedule | None = None
    setpoint: Schedule | None = None
    saturation: float | None = None
    air: Schedule | None = None
    bubble: float = 3e-3
    alpha: float = 0.6
    beta: float = 0.95
    sote: float | None = None


@dataclass(frozen=True)
class Mixer:
    at: Region
    thrust: Triple
    """In g m/s², so 1 N is 1000."""


@dataclass(frozen=True)
class Probe:
    at: Region = EVERYWHERE


@dataclass(frozen=True)
class Tank:
    size: Triple
    """A mixed tank given by `volume` alone is a cube, with `has_size` false."""
    axes: tuple[int, ...]
    """The axes that the grid divides; none in a mixed tank."""
    cell: Triple
    """The largest cell size along each axis; the tank's size on an axis that is left out."""
    has_size: bool = True
    grading: float = 1.0
    """How many times smaller than `cell` the cells are at plate tips, obstacle corners and the edges of openings."""
    inlets: Mapping[str, Inlet] = field(default_factory=dict)
    outlets: Mapping[str, Outlet] = field(default_factory=dict)
    plates: Mapping[str, Plate] = field(default_factory=dict)
    obstacles: Mapping[str, Obstacle] = field(default_factory=dict)
    injections: Mapping[str, Injection] = field(default_factory=dict)
    carriers: Mapping[str, Carriers] = field(default_factory=dict)
    aerators: Mapping[str, Aerator] = field(default_factory=dict)
    mixers: Mapping[str, Mixer] = field(default_factory=dict)
    probes: Mapping[str, Probe] = field(default_factory=dict)
    hydraulics: Literal["potential", "turbulent"] = "potential"
    viscosity: float | None = None
    """Kinematic."""
    diffusivity: Triple = (0.0, 0.0, 0.0)
    initial: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class IdealSettler:
    """No volume, and one free outlet. `rule` is the key that gave `value`."""

    inlets: Mapping[str, Inlet]
    outlets: Mapping[str, Outlet]
    rule: Literal["thickening", "solids", "escape"]
    value: float


@dataclass(frozen=True)
class TakacsSettler:
    """One free outlet. Layers count from 1 at the top."""

    inlets: Mapping[str, Inlet]
    outlets: Mapping[str, Outlet]
    area: float
    depth: float
    layers: int
    feed_layer: int
    parameters: Mapping[str, float]
    """All of v0, v0_max, r_h, r_p, f_ns and X_t."""
    initial: Mapping[str, float] = field(default_factory=dict)
    """By species, the same in every layer. It may give "TSS" in place of the particulates."""


Settler = IdealSettler | TakacsSettler
