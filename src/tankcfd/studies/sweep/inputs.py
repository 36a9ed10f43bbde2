"""All that a sweep reads, gathered once, and the hashes that tell whether any of it has changed."""

import dataclasses
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tankcfd.case.load import CaseFiles
from tankcfd.case.settings import with_settings
from tankcfd.errors import InputError
from tankcfd.reading.document import Node
from tankcfd.reading.text import system_path
from tankcfd.results.folder import STORE, digest
from tankcfd.studies.sweep.quantities import as_text
from tankcfd.studies.sweep.sweep_file import Sweep


@dataclass(frozen=True)
class Inputs:
    hashes: dict[str, str]
    """Of "sweep", "case", and "file NAME" for each file. How they are made is part of the stored format."""
    starts: dict[str, Path]
    """The results.h5 behind each value of `time.start`."""


def gather_inputs(sweep: Sweep) -> Inputs:
    """Afterwards `sweep.case` holds every table and model of every run, so that editing them changes no run."""
    case, starts = sweep.case, {}
    for settings in _variants(sweep):
        case.fetch(settings)
        if sweep.command == "run" and (start := start_of(case, settings)) and (store := _stored(case, start)):
            starts[str(start.value)] = store
    design = sweep.design
    axes = [[path, axis if isinstance(axis, list) else dataclasses.astuple(axis)] for path, axis in design.axes.items()]
    hashes = {
        "sweep": _hash([sweep.command, sweep.fields, design.method, design.points, design.seed, axes, design.table]),
        "case": _hash({key: value for key, value in case.document.data.items() if key != "title"}),
    }
    hashes |= {f"file {name}": digest(content) for name, content in case.files.items()}
    for name, store in starts.items():
        with store.open("rb") as file:
            hashes[f"file {name}"] = hashlib.file_digest(file, "sha256").hexdigest()
    return Inputs(hashes, starts)


def _hash(data: Any) -> str:
    return digest(json.dumps(data).encode())


def _variants(sweep: Sweep) -> Iterator[dict[str, Any]]:
    yield {}
    for path, values in sweep.design.listed().items():
        names_files = path.endswith((".file", ".model", ".start"))
        wanted = {as_text(value): value for value in values if names_files or isinstance(value, dict)}
        yield from ({path: value} for value in wanted.values())


def start_of(case: CaseFiles, settings: dict[str, Any]) -> Node | None:
    """The value of `time.start`, if it names earlier results."""
    try:
        time = with_settings(case.document, settings).root.child("time")
    except InputError:
        return None
    start = time.child("start") if time else None
    return start if start and isinstance(start.value, str) and start.value != "steady" else None


def _stored(case: CaseFiles, start: Node) -> Path | None:
    """None if there is nothing of that name, which loading the case reports."""
    path = system_path(str(start.value).replace("\\", "/"))
    found = next(filter(os.path.exists, (case.folder / path, path.absolute())), None)
    if found and found.is_dir():
        found /= STORE
        if not found.is_file():
            raise InputError(f"a sweep starts only from finished results, and {found.parent} has none", start.place())
    return found
