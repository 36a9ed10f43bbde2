"""Stored results in Python."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from tankcfd.errors import InputError, Place
from tankcfd.numerics.arrays import Floats
from tankcfd.results.store import Store, open_store

Value = TypeVar("Value")


class Results:
    """What a run stored, in metres, seconds and grams. Fields are read from the disk when they are asked for."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._location = store.folder.absolute()
        self.folder: Path = store.folder
        self.finished: bool = store.finished
        """False for a run that is still going, or was stopped. Its summary then holds no figures."""
        self.summary: dict[str, Any] = store.summary
        """The contents of summary.json."""
        self.times: Floats = np.array([time or 0.0 for time in store.times])
        """Of each frame. A steady state is one frame, at 0."""

    @property
    def case_text(self) -> str:
        """The case as YAML, with all defaults filled in."""
        return self._get(lambda store: store.case_text)

    @property
    def tanks(self) -> list[str]:
        """The names of the tanks."""
        return self._store.tanks

    def fields(self, tank: str | None = None) -> dict[str, str]:
        """The names of the fields of a tank or layered settler, each with its unit. A lone tank need not be named."""
        return self._store.field_units(self._unit(tank))

    def field(self, name: str, frame: int = -1, tank: str | None = None) -> Floats:
        """A field as (nx, ny, nz), a vector as (3, nx, ny, nz), or a settler's layers from the top. Solids hold NaN."""
        unit, count = self._unit(tank), len(self.times)
        if not -count <= frame < count:
            raise InputError(f"there is no frame {frame}; these results have {count}, numbered from 0")
        _require(name, self.fields(unit), "field")
        values = self._get(lambda store: store.field(unit, name, frame % count))
        if unit in self.tanks:
            values[..., self.volume(unit) == 0] = np.nan
        return values

    def edges(self, tank: str | None = None) -> tuple[Floats, Floats, Floats]:
        """The grid lines along x, y and z."""
        return self._get(lambda store: store.edges(self._tank(tank)))

    def volume(self, tank: str | None = None) -> Floats:
        """The water in each cell, as (nx, ny, nz); 0 in a solid."""
        return self._get(lambda store: store.volume(self._tank(tank)))

    def series(self) -> dict[str, Floats]:
        """The columns of series.csv by path: "time", "outlets/weir/concentration/S" and so on."""
        times, values = self._get(Store.series)
        paths = ["/".join(column.path) for column in self._get(lambda store: store.columns)]
        return {"time": times} | dict(zip(paths, values.T, strict=True))

    def table(self, name: str) -> dict[str, Floats]:
        """The columns of another stored table by name, such as those of a filter's "profile"."""
        _require(name, self._store.tables, "table")
        return {column: values for column, (values, _) in self._get(lambda store: store.table(name)).items()}

    def close(self) -> None:
        """Let go of the file now, rather than when this object is dropped."""
        self._store.tree.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Results in {self.folder}: {len(self.times)} frames{'' if self.finished else ', unfinished'}>"

    def _get(self, read: Callable[[Store], Value]) -> Value:
        try:
            return read(self._store)
        except FileNotFoundError:
            # The run has finished since, and its journal has become results.h5.
            later = open_store(self._location)
            if later.tree.about["run"] != self._store.tree.about["run"]:
                raise InputError("another run has replaced these results", Place(str(self.folder))) from None
            self._store = later
            return read(later)

    def _tank(self, name: str | None) -> str:
        if name is not None:
            return _require(name, self.tanks, "tank")
        if len(self.tanks) != 1:
            listed = ", ".join(self.tanks)
            raise InputError(f"name a tank with tank=: {listed}" if listed else "these results have no tank")
        return self.tanks[0]

    def _unit(self, name: str | None) -> str:
        return self._tank(None) if name is None else _require(name, self.tanks + self._store.settlers, "tank")


def _require(name: str, known: Collection[str], what: str) -> str:
    if name not in known:
        raise InputError(f'these results have no {what} "{name}"', cure=f"they have: {', '.join(known) or 'none'}")
    return name


def open_results(path: str | os.PathLike[str]) -> Results:
    """Open a folder of results, or a results.h5. A run that is going or was killed gives the frames it has finished."""
    return Results(open_store(path))
