"""Where each thing goes in results.h5. docs/results.md describes this layout, which must stay readable for ever."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tankcfd import __version__
from tankcfd.case.case import Case
from tankcfd.case.parts import AXES, TakacsSettler
from tankcfd.geometry.grid import Grid
from tankcfd.numerics.arrays import Floats
from tankcfd.results.journal import Journal
from tankcfd.results.summary import FORMAT
from tankcfd.results.tree import Array, json_array, path_of, text_array
from tankcfd.simulation.events import Column, Field, Frame

OPENINGS = ("inlets", "outlets")
ZONES = ("injections", "probes", "carriers", "aerators", "mixers")
Table = Mapping[str, tuple[Floats, str]]
"""Columns of one length by name, each with its unit."""


def put_case(journal: Journal, case: Case, kind: str) -> None:
    journal.about |= {"program": "tankcfd", "format": FORMAT, "version": __version__, "kind": kind}
    journal.about |= {"name": case.name, "title": case.title, "fingerprint": case.fingerprint, "end": case.time.end}
    journal.put("case/text", text_array(case.resolved))
    for name, content in case.attachments.items():
        journal.put(path_of("case", "files", name), np.frombuffer(content, np.uint8))
    journal.put("case/outline", json_array(outline(case)))


def outline(case: Case) -> dict[str, Any]:
    """What a drawing needs of the case: each unit's size, the regions of its parts, and the streams between units."""
    tanks = {
        name: {"size": tank.size, "has_size": tank.has_size, "axes": tank.axes, "hydraulics": tank.hydraulics}
        | _parts(tank, (*OPENINGS, "plates", "obstacles", *ZONES))
        for name, tank in case.tanks.items()
    }
    settlers: dict[str, Any] = {}
    for name, settler in case.settlers.items():
        settlers[name] = {"model": "ideal"} | _parts(settler, OPENINGS)
        if isinstance(settler, TakacsSettler):
            settlers[name] |= {"model": "takacs", "area": settler.area, "depth": settler.depth}
            settlers[name] |= {"layers": settler.layers, "feed_layer": settler.feed_layer}
    return {"is_plant": case.is_plant, "tanks": tanks, "settlers": settlers}


def _parts(unit: Any, kinds: Sequence[str]) -> dict[str, Any]:
    return {kind: {name: _part(kind, part) for name, part in getattr(unit, kind).items()} for kind in kinds}


def _part(kind: str, part: Any) -> dict[str, Any]:
    drawn = {"at": part.at}
    if kind == "inlets":
        drawn["from"] = part.source
    elif kind == "outlets":
        drawn["pumped"] = part.flow is not None
    elif kind == "plates":
        drawn["gaps"] = part.gaps
    elif kind == "obstacles":
        drawn["polygon"] = part.polygon and dataclasses.asdict(part.polygon)
    elif kind == "carriers":
        drawn["moving"] = part.moving is not None
    elif kind == "mixers":
        drawn["thrust"] = part.thrust
    return drawn


def put_grid(journal: Journal, tank: str, grid: Grid) -> None:
    def put(names: tuple[str, ...], array: Array, **attributes: Any) -> None:
        journal.put(path_of("tanks", tank, "grid", *names), array, **attributes)

    for axis, edges in zip(AXES, grid.edges, strict=True):
        put((axis,), edges, unit="m")
    put(("volume",), grid.volume.reshape(grid.shape), unit="m3")
    put(("area",), grid.area.reshape(3, *grid.shape), unit="m2")
    put(("compartment",), grid.compartment.reshape(grid.shape))
    for kind in OPENINGS:
        for name, opening in getattr(grid, kind).items():
            put((kind, name, "cells"), opening.cells, axis=int(opening.axis), side=int(opening.side))
            put((kind, name, "area"), opening.area, unit="m2")
    for kind in ZONES:
        for name, zone in getattr(grid, kind).items():
            put((kind, name, "cells"), zone.cells)
            put((kind, name, "weight"), zone.weight)


def put_columns(journal: Journal, columns: Sequence[Column]) -> None:
    journal.put("series/columns", json_array([{"path": column.path, "unit": column.unit} for column in columns]))
    journal.put("series/time", np.empty(0), unit="s")
    journal.put("series/values", np.empty((0, len(columns))))


def fields_of(frame: Frame) -> Iterator[tuple[tuple[str, str, str], Field]]:
    """Each field of a frame under ("tanks" or "settlers", unit, name)."""
    for kind, units in (("tanks", frame.tanks), ("settlers", frame.settlers)):
        for unit, fields in units.items():
            for name, field in fields.items():
                yield (kind, unit, name), field


def append_field(journal: Journal, key: tuple[str, str, str], field: Field, frame: int, grid: Grid | None) -> None:
    kind, unit, name = key
    values = field.values.reshape(*field.values.shape[:-1], *grid.shape) if grid else field.values
    journal.append(path_of(kind, unit, "fields", name), values[None], unit=field.unit)
    journal.append(path_of(kind, unit, "first_frames", name), np.array([frame], np.int64))


def put_table(journal: Journal, name: str, table: Table) -> None:
    for column, (values, unit) in table.items():
        journal.put(path_of("tables", name, column), np.asarray(values, np.float64), unit=unit)


def put_snapshot(journal: Journal, snapshot: Mapping[str, Array]) -> None:
    for name, value in snapshot.items():
        array = np.asarray(value)
        if array.dtype.kind == "U":  # HDF5 has no such type
            journal.put(path_of("restart", name), json_array(array.tolist()), content="text")
        else:
            journal.put(path_of("restart", name), array)
