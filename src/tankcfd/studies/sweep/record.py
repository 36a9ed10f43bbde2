"""The stored form of a sweep, which many processes on many machines add to at once, with no locks.

    DIR/tankcfd-sweep/ID/about.json       the format number, and the hashes of the inputs, from which ID is made
    DIR/tankcfd-sweep/ID/plan.json        each run's values
    DIR/tankcfd-sweep/ID/rows-*.jsonl     finished rows; every process appends to a file of its own

Changed inputs have another ID, so their rows cannot mix with the old ones, and none need be deleted.
"""

import contextlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tankcfd import __version__
from tankcfd.errors import InputError, Place
from tankcfd.reading.text import listed
from tankcfd.results.files import read_json, sync
from tankcfd.results.folder import digest
from tankcfd.studies.sweep.rows import Heading, Row
from tankcfd.studies.sweep.sampling import Plan

FORMAT = 1
"""It rises only for a change that an older reader would misread."""
RECORDS = "tankcfd-sweep"
_SYNC_EVERY = 5.0


class Stored(NamedTuple):
    """A row without its figures, which stay on the disk."""

    row: Row
    version: str
    file: Path
    offset: int


class Record:
    def __init__(self, folder: Path, hashes: Mapping[str, str]) -> None:
        self._hashes = dict(hashes)
        self.id = digest(json.dumps(self._hashes, sort_keys=True).encode())[:12]
        self.path = folder / RECORDS / self.id

    def changes(self) -> str | None:
        """What differs from the latest other sweep in this folder, like "the case and feed.csv"."""
        files = [file for file in self.path.parent.glob("[0-9a-f]*/about.json") if file.parent != self.path]
        others = [_about(file) for file in sorted(files, key=lambda file: file.stat().st_mtime)]
        if not (others := list(filter(None, others))):
            return None
        before, names = others[-1]["inputs"], {"sweep": "the sweep", "case": "the case (or --set)"}
        changed = [key for key, value in self._hashes.items() if before.get(key, value) != value]
        return listed(names.get(key, key.removeprefix("file ")) for key in changed or ["case"])

    def read_plan(self) -> Plan | None:
        if not self.path.exists():
            return None
        plan = _about(self.path / "about.json") and read_json(self.path / "plan.json")
        if not isinstance(plan, dict) or not plan:
            raise InputError("the plan of this sweep is damaged", Place(str(self.path)), "remove it to start again")
        return plan

    def propose(self, plan: Plan) -> Plan:
        """Store this plan unless another shard has been quicker, and return the one that holds."""
        draft = self.path.with_name(f".draft-{os.urandom(8).hex()}")
        draft.mkdir(parents=True)
        try:
            about = {"format": FORMAT, "version": __version__, "inputs": self._hashes}
            for name, data in (("about.json", about), ("plan.json", plan)):
                (draft / name).write_text(json.dumps(data) + "\n", encoding="ascii")
                sync(draft / name)
            draft.rename(self.path)  # never replaces a folder that holds files, on NFS either
        except OSError:
            if stored := self.read_plan():
                return stored
            raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return plan

    def index(self) -> dict[int, Stored]:
        """Of a run that was done more than once, the best outcome counts, and of those the latest."""
        found: dict[int, Stored] = {}
        known: dict[tuple[Heading, ...], tuple[Heading, ...]] = {}
        for file in sorted(self.path.glob("rows-*.jsonl")):
            headings: tuple[Heading, ...] = ()
            version = ""
            for offset, entry in _entries(file):
                if "run" not in entry:
                    # A damaged line may have been one of headings, and figures must never get the wrong ones.
                    headings, version = tuple(map(tuple, entry.get("headings", ()))), entry.get("version", version)
                    headings = known.setdefault(headings, headings)
                    continue
                is_ok = entry["status"] == "ok"
                if is_ok and len(entry["figures"]) != len(headings):
                    continue
                row = Row(entry["run"], entry["status"], entry["message"], tuple(entry["warnings"]))
                row = row._replace(headings=headings if is_ok else (), again=entry["again"])
                if row.run not in found or _rank(row) >= _rank(found[row.run].row):
                    found[row.run] = Stored(row, version, file, offset)
        return found

    @contextlib.contextmanager
    def adding(self) -> Iterator[Callable[[Row], None]]:
        """Each row is with the system as soon as it is added, and so outlives this process."""
        file: BinaryIO | None = None
        headings: tuple[Heading, ...] | None = None
        synced = time.monotonic()

        def add(row: Row) -> None:
            nonlocal file, headings, synced
            if file is None:
                file = (self.path / f"rows-{time.time_ns():x}-{os.urandom(4).hex()}.jsonl").open("xb")
            if headings is None or (row.headings and row.headings != headings):
                headings = row.headings
                file.write(_line({"version": __version__, "headings": headings}))
            file.write(_line({key: value for key, value in row._asdict().items() if key != "headings"}))
            file.flush()
            if time.monotonic() - synced > _SYNC_EVERY:
                os.fsync(file.fileno())
                synced = time.monotonic()

        try:
            yield add
        finally:
            if file is not None:
                file.close()


@contextlib.contextmanager
def reading_figures() -> Iterator[Callable[[Stored], list[Any]]]:
    files: dict[Path, BinaryIO] = {}

    def figures(stored: Stored) -> list[Any]:
        if stored.file not in files:
            if len(files) >= 100:  # an array may have more shards than a process may have open files
                files.popitem()[1].close()
            files[stored.file] = stored.file.open("rb")
        files[stored.file].seek(stored.offset)
        return json.loads(files[stored.file].readline())["figures"]

    try:
        yield figures
    finally:
        for file in files.values():
            file.close()


def _about(file: Path) -> dict[str, Any]:
    about = read_json(file)
    if not isinstance(about, dict) or not isinstance(about.get("format"), int):
        return {}
    if about["format"] > FORMAT:
        cause = f"this sweep is in format {about['format']}, and tankcfd {__version__} reads up to {FORMAT}"
        raise InputError(cause, Place(str(file)), f"install tankcfd {about.get('version')} or later")
    return about


def _line(entry: Mapping[str, Any]) -> bytes:
    return json.dumps(entry, separators=(",", ":")).encode() + b"\n"


def _entries(file: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """A line that a crash has cut short or filled with zeros comes as an empty entry."""
    offset = 0
    with file.open("rb") as lines:
        for line in lines:
            try:
                entry = json.loads(line)
            except ValueError:
                entry = {}
            yield offset, entry if isinstance(entry, dict) else {}
            offset += len(line)


def _rank(row: Row) -> tuple[bool, bool]:
    return row.status == "ok", not row.again
