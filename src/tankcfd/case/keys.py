"""The keys of a case file and how they nest. Values are still text here; the defaults are as a user would type them."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

Keyed = TypeVar("Keyed")
TextOr = Annotated[
    Annotated[str, Tag("<text>")] | Annotated[Keyed, Tag("<keyed>")],
    Discriminator(lambda value: "<text>" if isinstance(value, str) else "<keyed>"),
]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True, protected_namespaces=())

    @model_validator(mode="before")
    @classmethod
    def _empty_is_a_mapping(cls, data: Any) -> Any:
        """`weir:` means `weir: {}`, and `flow:` with nothing after it must not pass for a key left out."""
        if isinstance(data, dict) and None in data.values():
            return {key: {} if value is None else value for key, value in data.items()}
        return {} if data is None else data


class TableFile(Keys):
    file: str | None = None
    sheet: str | None = None
    dates: Literal["day_first", "month_first", "year_first"] | None = None
    timezone: str | None = None
    decimal: Literal["point", "comma"] | None = None
    repeat: str | None = None


class Schedule(TableFile):
    column: str | None = None
    steps: list[list[str]] | None = None
    ramps: list[list[str]] | None = None


Varying = TextOr[Schedule]


class Region(Keys):
    x: TextOr[list[str]] | None = None
    y: TextOr[list[str]] | None = None
    z: TextOr[list[str]] | None = None


class PerAxis(Keys):
    x: str | None = None
    y: str | None = None
    z: str | None = None


class Grid(Keys):
    cell: TextOr[PerAxis]
    axes: str = "xyz"
    grading: str = "1"


class Inlet(TableFile):
    at: Region | None = None
    flow: Varying | None = None
    concentration: dict[str, Varying] | None = None
    source: str | None = Field(None, alias="from")


class Outlet(Keys):
    at: Region | None = None
    flow: Varying | None = None


class Plate(Keys):
    at: Region
    gaps: list[Region] | None = None


class Obstacle(Keys):
    at: Region | None = None
    polygon: dict[str, list[list[str]]] | None = None


class Injection(Keys):
    at: Region | None = None
    load: dict[str, Varying] | None = None
    flow: Varying | None = None
    concentration: dict[str, Varying] | None = None


class Flux(Keys):
    species: str
    k: str
    order: str


class Kinetics(Keys):
    model: str
    parameters: dict[str, str] | None = None


class Solutes(Keys):
    S: str
    O2: str | None = None


class Growth(Keys):
    detachment: str = "0"
    detachment_power: str = "0"
    reference_porosity: str | None = None
    max_fill: str | None = None
    convention: Literal["standard", "polyakov"] = "standard"


class Film(Keys):
    species: str | None = None
    shape: Literal["flat", "sphere"] = "flat"
    thickness: str | None = None
    growth: Growth | None = None
    density: str | None = None
    diffusivity: Solutes
    transfer: Solutes
    kinetics: Kinetics


class Carriers(Keys):
    at: Region | None = None
    area: str | None = None
    count: str | None = None
    max_count: str | None = None
    area_each: str | None = None
    dispersion: str | None = None
    screens: Literal["closed", "fixed"] | None = None
    suspended: bool = True
    flux: Flux | None = None
    film: Film | None = None


class Aerator(Keys):
    at: Region | None = None
    kla: Varying | None = None
    setpoint: Varying | None = None
    air: Varying | None = None
    saturation: str | None = None
    bubble: str | None = None
    alpha: str | None = None
    beta: str | None = None
    sote: str | None = None


class Mixer(Keys):
    at: Region | None = None
    thrust: PerAxis


class Probe(Keys):
    at: Region | None = None


class Tank(Keys):
    size: PerAxis | None = None
    volume: str | None = None
    grid: TextOr[Grid]
    inlets: dict[str, Inlet] | None = None
    outlets: dict[str, Outlet] | None = None
    plates: dict[str, Plate] | None = None
    obstacles: dict[str, Obstacle] | None = None
    injections: dict[str, Injection] | None = None
    carriers: dict[str, Carriers] | None = None
    aerators: dict[str, Aerator] | None = None
    mixers: dict[str, Mixer] | None = None
    probes: dict[str, Probe] | None = None
    hydraulics: Literal["potential", "turbulent"] = "potential"
    viscosity: str | None = None
    diffusivity: TextOr[PerAxis] = "0"
    initial: dict[str, str] | None = None


class Settler(Keys):
    model: Literal["ideal", "takacs"]
    thickening: str | None = None
    solids: str | None = None
    escape: str | None = None
    area: str | None = None
    depth: str | None = None
    layers: str | None = None
    feed_layer: str | None = None
    parameters: dict[str, str] | None = None
    inlets: dict[str, Inlet]
    outlets: dict[str, Outlet]
    initial: dict[str, str] | None = None


class Aeration(Keys):
    kla: str
    saturation: str | None = None
    contact: str = "0"
    contact_transfer: str = "0"


class Filter(Keys):
    height: str | None = None
    target: Solutes | None = None
    velocity: str
    grain_diameter: str
    porosity: str
    conductivity: str | None = None
    clogging_power: str = "3"
    feed: Solutes
    aeration: Aeration | None = None
    film: Film


class Time(Keys):
    start: str | None = None
    end: str


class Numerics(Keys):
    advection: Literal["limited", "upwind"] = "limited"
    reaction: Literal["adaptive", "euler"] = "adaptive"
    step: str = "auto"
    tolerance: str = "auto"


class Output(Keys):
    every: str = "auto"
    average_from: str = "0 h"
    fields: bool = True
    vtk: bool = True
    report: bool = True
    checkpoint_every: str = "10 min"


class Case(Keys):
    title: str | None = None
    tank: Tank | None = None
    tanks: dict[str, Tank] | None = None
    settlers: dict[str, Settler] | None = None
    filter: Filter | None = None
    temperature: str = "20 degC"
    kinetics: Kinetics | None = None
    time: TextOr[Time] | None = None
    numerics: Numerics = Field(default_factory=lambda: Numerics.model_construct())
    output: Output = Field(default_factory=lambda: Output.model_construct())
