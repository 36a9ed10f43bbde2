"""The checkpoint of an unfinished run: one file, replaced in one step."""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tankcfd.results.files import replacing
from tankcfd.results.folder import JOURNAL
from tankcfd.results.tree import Array

_NAME = "checkpoint.npz"


@dataclass(frozen=True)
class Checkpoint:
    index: dict[str, Any]
    """Of the journal as it was then."""
    worked: float
    """The wall time that it would take to get here again."""
    names: list[str]
    """Of the snapshot's arrays."""


def write_checkpoint(attempt: Path, index: dict[str, Any], worked: float, snapshot: Mapping[str, Array]) -> None:
    header = json.dumps(asdict(Checkpoint(index, worked, list(snapshot)))).encode()
    with replacing(attempt / JOURNAL / _NAME, durable=True) as partial, partial.open("wb") as file:
        np.savez(file, *snapshot.values(), header=np.array(header))


def read_checkpoint(attempt: Path) -> Checkpoint | None:
    try:
        with (attempt / JOURNAL / _NAME).open("rb") as file, np.load(file) as arrays:
            return Checkpoint(**json.loads(arrays["header"].item()))
    except (FileNotFoundError, zipfile.BadZipFile, EOFError, ValueError):
        return None


def read_snapshot(attempt: Path, checkpoint: Checkpoint) -> dict[str, Array]:
    with np.load(attempt / JOURNAL / _NAME) as arrays:
        return {name: arrays[f"arr_{number}"] for number, name in enumerate(checkpoint.names)}
