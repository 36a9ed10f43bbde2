"""All that a run stored, for the code that draws, exports or continues it. Loads no compiled code."""

import functools
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from tankcfd.errors import InputError, Place
from tankcfd.geometry.grid import Grid, Opening, Zone
from tankcfd.numerics.arrays import Floats
from tankcfd.results.folder import JOURNAL, STORE, attempts
from tankcfd.results.journal import INDEX, Journal
from tankcfd.results.layout import OPENINGS, ZONES
from tankcfd.results.summary import FORMAT
from tankcfd.results.tree import Array, Tree, names_of, path_of, read_text
from tankcfd.simulation.events import Column, Field, Frame


class Store:
    """`kind` is "run", "filter", "tracer" or "refine". A unit is a tank or a settler."""

    def __init__(self, tree: Tree, folder: Path) -> None:
        self.tree, self.folder = tree, folder
        self.kind: str = tree.about["kind"]
        self.name: str = tree.about["name"]
        self.title: str | None = tree.about.get("title")
        self.version: str = tree.about["version"]
        self.finished = "summary" in tree
        self._first_frames: dict[tuple[str, str], Array] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.tree.close()

    @functools.cached_property
    def _paths(self) -> list[list[str]]:
        return [names_of(path) for path in self.tree.paths()]

    def names(self, *group: str) -> list[str]:
        """What a group holds, in the order of writing."""
        depth = len(group)
        return list(dict.fromkeys(path[depth] for path in self._paths if tuple(path[:depth]) == group))

    def _read(self, *names: str) -> Array:
        return self.tree.read(path_of(*names))

    @functools.cached_property
    def summary(self) -> dict[str, Any]:
        if self.finished:
            return json.loads(read_text(self.tree, "summary"))
        return {"format": self.tree.about["format"], "version": self.version, "warnings": ["the run has not finished"]}

    @property
    def case_text(self) -> str:
        return read_text(self.tree, "case/text")

    @property
    def attachments(self) -> dict[str, bytes]:
        return {name: self._read("case", "files", name).tobytes() for name in self.names("case", "files")}

    @functools.cached_property
    def outline(self) -> dict[str, Any]:
        """See `layout.outline`."""
        return json.loads(read_text(self.tree, "case/outline"))

    @functools.cached_property
    def times(self) -> list[float | None]:
        """Of each frame; None for a steady state."""
        times = self._read("frames", "time").tolist() if "frames/time" in self.tree else []
        return [None if steady else time for time, steady in zip(times, self._steady(), strict=True)]

    def _steady(self) -> list[bool]:
        return self._read("frames", "steady").tolist() if "frames/steady" in self.tree else []

    @property
    def tanks(self) -> list[str]:
        return self.names("tanks")

    @property
    def settlers(self) -> list[str]:
        """Those with layers."""
        return self.names("settlers")

    def edges(self, tank: str) -> tuple[Floats, Floats, Floats]:
        x, y, z = (self._read("tanks", tank, "grid", axis) for axis in "xyz")
        return x, y, z

    def volume(self, tank: str) -> Floats:
        """(nx, ny, nz)"""
        return self._read("tanks", tank, "grid", "volume")

    def grid(self, tank: str) -> Grid:
        """The grid as the solver had it."""
        group = ("tanks", tank, "grid")
        parts: dict[str, Any] = {kind: {} for kind in (*OPENINGS, *ZONES)}
        for kind, found in parts.items():
            for name in self.names(*group, kind):
                cells = self._read(*group, kind, name, "cells")
                if kind in ZONES:
                    found[name] = Zone(cells, self._read(*group, kind, name, "weight"))
                else:
                    wall = self.tree.entry(path_of(*group, kind, name, "cells")).attributes
                    found[name] = Opening(cells, self._read(*group, kind, name, "area"), wall["axis"], wall["side"])
        area, compartment = self._read(*group, "area").reshape(3, -1), self._read(*group, "compartment").ravel()
        return Grid(self.edges(tank), self.volume(tank).ravel(), area, compartment, **parts)

    def _group(self, unit: str) -> tuple[str, str]:
        return "tanks" if path_of("tanks", unit, "grid", "x") in self.tree else "settlers", unit

    def field_units(self, unit: str) -> dict[str, str]:
        """The names of a unit's fields, each with its unit of measure."""
        group = (*self._group(unit), "fields")
        return {name: self.tree.entry(path_of(*group, name)).attributes["unit"] for name in self.names(*group)}

    def row(self, unit: str, name: str, frame: int) -> int:
        """Which stored copy of a field a frame has, or -1 for none. Frames that share a row share the values."""
        if (unit, name) not in self._first_frames:
            self._first_frames[unit, name] = self._read(*self._group(unit), "first_frames", name)
        return int(np.searchsorted(self._first_frames[unit, name], range(len(self.times))[frame], side="right")) - 1

    def field(self, unit: str, name: str, frame: int = -1) -> Floats:
        """(nx, ny, nz), or (3, nx, ny, nz) for a vector; (layers,) from the top in a settler. Solid cells hold 0."""
        row = self.row(unit, name, frame)
        if row < 0:
            raise InputError(f'frame {frame} has no field "{name}"')
        return self.tree.read(path_of(*self._group(unit), "fields", name), row, row + 1)[0]

    def frames(self, first: int = 0) -> Iterator[Frame]:
        """The frames from this one on, as the simulation gave them."""
        measures = {unit: self.field_units(unit) for unit in (*self.tanks, *self.settlers)}
        known: dict[tuple[str, str], tuple[int, Field]] = {}

        def fields(unit: str, frame: int) -> Iterator[tuple[str, Field]]:
            for name, measure in measures[unit].items():
                if (row := self.row(unit, name, frame)) >= 0:
                    if (unit, name) not in known or known[unit, name][0] != row:
                        values = self.field(unit, name, frame)
                        known[unit, name] = row, Field(values.reshape(*values.shape[:-3], -1), measure)
                    yield name, known[unit, name][1]

        for frame in range(len(self.times))[first:]:
            tanks, settlers = (
                {unit: dict(fields(unit, frame)) for unit in units} for units in (self.tanks, self.settlers)
            )
            yield Frame(self.times[frame], tanks, settlers)

    @functools.cached_property
    def columns(self) -> list[Column]:
        listed = json.loads(read_text(self.tree, "series/columns")) if "series/columns" in self.tree else []
        return [Column(tuple(column["path"]), column["unit"]) for column in listed]

    def series(self) -> tuple[Floats, Floats]:
        """The times, and the values as (times, columns)."""
        if "series/time" not in self.tree:
            return np.empty(0), np.empty((0, 0))
        return self._read("series", "time"), self._read("series", "values")

    @property
    def tables(self) -> list[str]:
        return self.names("tables")

    def table(self, name: str) -> dict[str, tuple[Floats, str]]:
        """Columns with their units, such as those of a filter's "profile"."""
        paths = {column: path_of("tables", name, column) for column in self.names("tables", name)}
        return {key: (self.tree.read(path), self.tree.entry(path).attributes["unit"]) for key, path in paths.items()}

    def snapshot(self) -> dict[str, Array]:
        """What the simulation needs to go on to a later end."""
        snapshot = {}
        for name in self.names("restart"):
            path = path_of("restart", name)
            is_text = self.tree.entry(path).attributes.get("content") == "text"
            snapshot[name] = np.array(json.loads(read_text(self.tree, path)), str) if is_text else self.tree.read(path)
        return snapshot


def open_store(path: str | os.PathLike[str]) -> Store:
    """Open a results.h5 or a folder: its finished results if it has any, else those of its latest unfinished run."""
    path = Path(path)
    if not path.exists():
        raise InputError("there is no such file or folder", Place(str(path)), "name a folder of results")
    if not path.is_dir():
        return _checked(_open_file(path), path.parent, path)
    # The folder comes again at the end, since a run may have finished in the meantime.
    for place in (path, *reversed(attempts(path)), path):
        try:
            return _checked(_open_file(place / STORE), path, place / STORE)
        except (FileNotFoundError, NotADirectoryError):
            pass
        try:
            return _checked(Journal.open(place / JOURNAL), path, place)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except ValueError as error:
            raise InputError("this file is damaged", Place(str(place / JOURNAL / INDEX))) from error
    raise InputError(f"there are no results here: no {STORE}", Place(str(path)), "name a folder that a run has written")


def _open_file(path: Path) -> Tree:
    if not path.exists():
        raise FileNotFoundError(path)
    from tankcfd.results.hdf5 import Hdf5Tree

    try:
        return Hdf5Tree(path)
    except (FileNotFoundError, PermissionError):
        raise
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"this is no HDF5 file, or a damaged one ({error})", Place(str(path))) from error


def _checked(tree: Tree, folder: Path, source: Path) -> Store:
    about, place = tree.about, Place(str(source))
    if str(about.get("program")) != "tankcfd" or not isinstance(about.get("format"), int):
        tree.close()
        raise InputError("these are not results of tankcfd", place)
    if about["format"] > FORMAT:
        tree.close()
        cause = f"these results are in format {about['format']}, and this tankcfd reads formats up to {FORMAT}"
        raise InputError(cause, place, f"install tankcfd {about.get('version')} or later")
    return Store(tree, folder)
