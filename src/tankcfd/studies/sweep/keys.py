"""The keys of a sweep file, and how large a sweep may be."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from tankcfd.case.keys import TextOr

MOST_RUNS = 1_000_000
MOST_KEYS = 200
MOST_VALUES = 10_000_000
"""Runs times varied keys."""


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Range(Keys):
    start: str = Field(alias="from")
    to: str
    count: str | None = None
    scale: Literal["linear", "log"] = "linear"


RangeOrList = Annotated[
    Annotated[Range, Tag("<range>")] | Annotated[list, Tag("<list>")],
    Discriminator(lambda value: "<range>" if isinstance(value, dict) else "<list>"),
]


class Sample(Keys):
    latin_hypercube: str | None = None
    sobol: str | None = None
    seed: str | None = None
    table: str | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None


class Sweep(Keys):
    title: str | None = None
    case: str
    vary: dict[str, RangeOrList] | None = None
    sample: TextOr[Sample] = "grid"
    command: Literal["run", "tracer"] = "run"
    fields: bool = False
