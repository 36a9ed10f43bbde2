"""`start: results/earlier`: the last state of another run."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tankcfd.case.case import Case
from tankcfd.case.parts import TakacsSettler
from tankcfd.errors import InputError
from tankcfd.geometry.build import build_grid
from tankcfd.geometry.lines import grid_shape
from tankcfd.numerics.arrays import Floats
from tankcfd.results.store import Store, open_store

_KEY = ("time", "start")
_SAME_GRID = "start from a run with the same tanks and grids"


def read_start(case: Case, path: Path) -> tuple[dict[str, dict[str, Floats]], list[str]]:
    """The fields of the last frame by unit and name, and any warnings."""
    try:
        store = open_store(path)
    except InputError as error:
        raise case.error(_KEY, f"cannot start from {path}: {error.cause}", error.cure) from error
    with store:
        if not store.times:
            raise case.error(_KEY, f"the results in {path} hold no state to start from")
        for tank in case.tanks:
            _check_grid(case, store, tank)
        frame = next(store.frames(-1))
    units = {**frame.tanks, **frame.settlers}
    layered = {name: settler for name, settler in case.settlers.items() if isinstance(settler, TakacsSettler)}
    for name, settler in layered.items():
        if {len(field.values) for field in frame.settlers.get(name, {}).values()} != {settler.layers}:
            raise case.error(_KEY, f'the run in {path} has no settler "{name}" of {settler.layers} layers')
    for tank in case.tanks:
        _check_species(case, path, units[tank])
    start = {unit: {name: field.values for name, field in units[unit].items()} for unit in (*case.tanks, *layered)}
    if store.finished:
        return start, []
    return start, [f"the run in {path} has not finished; starting from its frame at {(frame.time or 0) / 3600:.6g} h"]


def _check_grid(case: Case, store: Store, tank: str) -> None:
    if tank not in store.tanks:
        cause = f'the run in {store.folder} has no tank "{tank}", only {", ".join(store.tanks)}'
        raise case.error(_KEY, cause, _SAME_GRID)
    edges, shape = store.edges(tank), grid_shape(case.tanks[tank])
    if (earlier := tuple(len(lines) - 1 for lines in edges)) != shape:
        then, now = (" x ".join(map(str, counts)) for counts in (earlier, shape))
        raise case.error(_KEY, f'tank "{tank}" has {now} cells, but had {then} in {store.folder}', _SAME_GRID)
    grid = build_grid(case, tank)
    pairs = [*zip(edges, grid.edges, strict=True), (store.volume(tank).ravel(), grid.volume)]
    if not all(np.allclose(then, now, rtol=1e-9, atol=0) for then, now in pairs):
        raise case.error(
            _KEY, f'the grid lines or solids of tank "{tank}" differ from those in {store.folder}', _SAME_GRID
        )


def _check_species(case: Case, path: Path, fields: Mapping[str, object]) -> None:
    if missing := [name for name in (case.kinetics.model.species if case.kinetics else ()) if name not in fields]:
        cause = f"the run in {path} has no {', '.join(missing)}"
        raise case.error(_KEY, cause, "start from a run whose model has all the species of this one")
