"""Reads a sweep file and the case that it names."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tankcfd.case.load import CaseFiles
from tankcfd.case.settings import Settings, with_settings
from tankcfd.errors import InputError, Place
from tankcfd.reading.document import Document, KeyPath
from tankcfd.reading.text import is_plain, quoted, readable, system_path
from tankcfd.reading.units import quantity, split_quantity, unit_factor
from tankcfd.reading.validation import validate
from tankcfd.reading.yaml_file import read_yaml
from tankcfd.studies.sweep import keys
from tankcfd.studies.sweep.quantities import common_unit, number_in
from tankcfd.studies.sweep.run_table import read_runs
from tankcfd.studies.sweep.sampling import Design, Plan, Range

_SAMPLES = "write grid, {latin_hypercube: 200}, {sobol: 256} or {table: runs.csv}"


@dataclass(frozen=True)
class Sweep:
    name: str
    title: str
    case: CaseFiles
    """With `--set` applied."""
    command: str
    fields: bool
    design: Design
    places: dict[str, Place]
    """Where each varied path is written."""


def read_sweep(path: Path, settings: Settings, warn: Callable[[str], None]) -> Sweep:
    document = read_yaml(path)
    if not isinstance(document.data, dict) or not document.data:
        raise document.error((), "this is not a sweep: it has no keys", 'a sweep has "case" and "vary"')
    if "case" not in document.data and document.data.keys() & {"tank", "tanks", "filter"}:
        raise document.error((), "this is a case, not a sweep", 'name it in a sweep file, or use "tankcfd run"')
    given = validate(keys.Sweep, document)
    if given.title is not None and not is_plain(given.title):
        raise document.error(("title",), "the title holds a character that cannot be printed")
    with _at(document, ("case",)):
        case = CaseFiles.open(_beside(path, given.case))
    if not isinstance(case.document.root.value, dict):
        case.load()  # which says what is wrong
    case = dataclasses.replace(case, document=with_settings(case.document, settings))

    method, sample = _method(document, given.sample)
    table: Plan = {}
    places: dict[str, Place] = {}
    if sample.table is not None:
        with _at(document, ("sample", "table")):
            table, header = read_runs(
                _beside(path, sample.table), sample.sheet, sample.decimal, case.document.root, warn
            )
        places = dict.fromkeys(table, header)
    axes = {}
    for dotted, axis in (given.vary or {}).items():
        place = document.place(("vary", dotted), at_key=True)
        if dotted in table:
            warn(f"{place}: {quoted(dotted)} is a column of the table too, whose values are used")
        else:
            axes[dotted], places[dotted] = _axis(document, ("vary", dotted), axis, method), place
    if not places:
        raise document.error(("vary",), "the sweep varies nothing", 'list keys of the case under "vary"')
    design = _design(document, method, sample, axes, table, warn)
    name = readable(path.stem)
    title = given.title or case.document.data.get("title")
    return Sweep(name, title if isinstance(title, str) else name, case, given.command, given.fields, design, places)


@contextlib.contextmanager
def _at(document: Document, key: KeyPath) -> Iterator[None]:
    """Within it, an `InputError` with no place gets that of this key."""
    try:
        yield
    except InputError as error:
        raise error if error.place else document.error(key, error.cause, error.cure) from None


def _beside(sweep: Path, name: str) -> Path:
    path = sweep.parent / os.path.expanduser(system_path(name))  # noqa: PTH111
    return path if os.path.exists(path) else sweep.parent / system_path(name.replace("\\", "/"))  # noqa: PTH110


def _method(document: Document, sample: str | keys.Sample) -> tuple[str, keys.Sample]:
    if isinstance(sample, str):
        if sample != "grid":
            raise document.error(("sample",), f'"sample" cannot be {quoted(sample)}', _SAMPLES)
        return "grid", keys.Sample()
    named = [name for name in ("latin_hypercube", "sobol", "table") if getattr(sample, name) is not None]
    if len(named) != 1:
        raise document.error(("sample",), '"sample" needs exactly one method', _SAMPLES)
    for key in ("seed",) if named == ["table"] else ("sheet", "decimal"):
        if getattr(sample, key) is not None:
            raise document.error(("sample", key), f'"{key}" does not go with "{named[0]}"', at_key=True)
    return "grid" if named == ["table"] else named[0], sample


def _whole(document: Document, key: KeyPath, text: str, least: int, most: int) -> int:
    with _at(document, key):
        value = quantity(text, "")
        if value > most:
            raise InputError(f'"{key[-1]}" is past the limit of {most:,}')
        if value < least or not value.is_integer():
            raise InputError(f'"{key[-1]}" must be a whole number from {least} up')
    return int(value)


def _axis(document: Document, key: KeyPath, given: keys.Range | list[Any], method: str) -> Range | list[Any]:
    if isinstance(given, list):
        if not given:
            raise document.error(key, "the list is empty", "give it a value, or leave the key out")
        return given
    texts = {"from": given.start, "to": given.to}
    for end, text in texts.items():
        with _at(document, (*key, end)):
            split_quantity(text)
    unit, ends = common_unit(texts.values()), []
    for end, text in texts.items():
        with _at(document, (*key, end)):
            ends.append(number_in(unit, text))
            if ends[-1] and not split_quantity(text)[1] and unit != "degC" and unit_factor(unit) != 1:
                raise InputError(
                    f"{quoted(text)} needs a unit, as the other end has", cure=f"for example {text} {unit}"
                )
            if given.scale == "log" and ends[-1] <= 0:
                raise InputError("both ends of a log range must be above 0")
    count = None
    if given.count is not None:
        count = _whole(document, (*key, "count"), given.count, 1 if ends[0] == ends[1] else 2, keys.MOST_RUNS)
    elif method == "grid":
        raise document.error(key, 'on a grid, a range needs "count"', "add it, like count: 5")
    return Range(ends[0], ends[1], unit, given.scale == "log", count)


def _design(
    document: Document,
    method: str,
    sample: keys.Sample,
    axes: dict[str, Range | list[Any]],
    table: Plan,
    warn: Callable[[str], None],
) -> Design:
    design = Design(method, axes, table)
    if method != "grid":
        points = _whole(document, ("sample", method), getattr(sample, method), 1, keys.MOST_RUNS)
        design = Design(method, axes, table, points, _whole(document, ("sample", "seed"), sample.seed or "0", 0, 2**53))
        if method == "sobol" and points & (points - 1):
            even = f"{1 << (points.bit_length() - 1)} or {1 << points.bit_length()}"
            warn(f"{document.place(('sample', method))}: Sobol points are most even in powers of two, such as {even}")
        for dotted in (dotted for dotted, axis in axes.items() if isinstance(axis, Range) and axis.count):
            warn(f'{document.place(("vary", dotted, "count"))}: "count" is for grids, and is not used with {method}')
    varied, key = len(axes) + len(table), ("vary",) if axes else ("sample",)
    if varied > keys.MOST_KEYS:
        raise document.error(key, f"{varied} varied keys are past the limit of {keys.MOST_KEYS}")
    if design.runs > keys.MOST_RUNS:
        runs = f"{design.runs:,}" if design.runs < 10**15 else "over 10^15"
        cure = "use fewer values, or sample them: {sobol: 1024}"
        raise document.error(key, f"this makes {runs} runs, past the limit of {keys.MOST_RUNS:,}", cure)
    if design.runs * varied > keys.MOST_VALUES:
        cause = f"{design.runs:,} runs of {varied} keys are past the limit of {keys.MOST_VALUES:,} values"
        raise document.error(key, cause)
    return design
