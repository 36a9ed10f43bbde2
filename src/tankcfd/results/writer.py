"""Turns a simulation's frames and samples into the files of an attempt, on a thread of its own."""

import contextlib
import importlib
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tankcfd.geometry.grid import Grid
from tankcfd.results import layout
from tankcfd.results.background import Background
from tankcfd.results.csv_file import write_numbers
from tankcfd.results.files import native, replacing, sync
from tankcfd.results.folder import STORE, SUMMARY, staged_files
from tankcfd.results.journal import Journal
from tankcfd.results.store import Store
from tankcfd.results.summary import not_finite, write_summary
from tankcfd.results.tree import Array, blocks, json_array
from tankcfd.results.vtk_frames import FrameFiles
from tankcfd.results.vtk_geometry import write_geometry
from tankcfd.simulation.events import Column, Field, Frame, Samples

SERIES = "series.csv"
COMMIT_AFTER = 0.5
"""The seconds that a frame may wait in memory, unless there are `_COMMIT_BYTES` of them."""
_COMMIT_BYTES = 1 << 24


class Writer:
    """The journal may hold the frames and samples of a run that is being resumed."""

    def __init__(self, attempt: Path, journal: Journal) -> None:
        self._attempt, self._journal = attempt, journal
        self._grids: Mapping[str, Grid] = {}
        self._columns: Sequence[Column] = ()
        self._vtk: FrameFiles | None = None
        self.times = list(Store(journal, attempt).times)
        """Of the frames that have been handed in."""
        self._stored_frames = len(self.times)
        self._latest: dict[tuple[str, str, str], Field] = {}
        self._commit_at, self._waiting_bytes = math.inf, 0
        self._synced: set[tuple[Path, int]] = set()
        self._background = Background(self._commit_if_due)

    def begin(self, grids: Mapping[str, Grid], columns: Sequence[Column], *, vtk: bool) -> None:
        self._grids, self._columns = grids, columns
        self._background.submit(lambda: self._begin(vtk and bool(grids)))

    def _begin(self, vtk: bool) -> None:
        if "series/columns" not in self._journal:
            layout.put_columns(self._journal, self._columns)
            for name, grid in self._grids.items():
                layout.put_grid(self._journal, name, grid)
        self._vtk = FrameFiles(self._attempt, self._grids) if vtk else None
        kept = [self._vtk.names(number) for number in range(self._stored_frames)] if self._vtk else []
        left = set(staged_files(self._attempt))
        for name in left.difference(*kept):
            if name.endswith((".vtu", ".pvd")):
                (self._attempt / native(name)).unlink()
        if self._vtk:
            write_geometry(self._attempt, self._grids)
            first = next((number for number, names in enumerate(kept) if not left.issuperset(names)), len(kept))
            for number, frame in enumerate(Store(self._journal, self._attempt).frames(first), first):
                self._vtk.write(number, frame)
        if self._stored_frames:
            self._commit()

    def load_hdf5(self) -> None:
        """Import it now, while the solver runs without the interpreter's lock."""
        self._background.submit(lambda: importlib.import_module("tankcfd.results.hdf5"))

    def add_frame(self, frame: Frame, *, last: bool = False) -> None:
        """A frame that is known to be the `last` skips the journal."""
        changed = {key: field for key, field in layout.fields_of(frame) if self._latest.get(key) is not field}
        for (_, unit, name), field in changed.items():
            if not np.isfinite(field.values).all():
                raise not_finite(f'{name} in "{unit}"' + ("" if frame.time is None else f" at {frame.time:g} s"))
        self._latest |= changed
        self.times.append(frame.time)
        size = sum(field.values.nbytes + 500 for field in changed.values())
        self._background.submit(lambda: self._store_frame(frame, changed, 0 if last else size), size)

    def _store_frame(self, frame: Frame, changed: Mapping[tuple[str, str, str], Field], size: int) -> None:
        number = self._stored_frames
        if self._vtk:
            self._vtk.write(number, frame)
        for key, field in changed.items():
            layout.append_field(self._journal, key, field, number, self._grids[key[1]] if key[0] == "tanks" else None)
        self._journal.append("frames/time", np.array([frame.time or 0.0], np.float64), unit="s")
        self._journal.append("frames/steady", np.array([frame.time is None], np.uint8))
        self._stored_frames += 1
        if size:
            self._waiting_bytes += size
            # Each commit lists all the frames again, so they come less often once there are very many.
            self._commit_at = min(self._commit_at, time.monotonic() + COMMIT_AFTER * (1 + number // 5000))

    def add_samples(self, samples: Samples) -> None:
        times, values = np.array(samples.times, np.float64), np.array(samples.values, np.float64)
        if not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise not_finite(f"{'/'.join(self._columns[column].path)} at {times[row]:g} s")

        def store() -> None:
            self._journal.append("series/time", times)
            self._journal.append("series/values", values)
            self._waiting_bytes += values.nbytes + 1000

        self._background.submit(store, values.nbytes)

    def check(self) -> None:
        """Raise what went wrong on the thread, such as a full disk."""
        self._background.check()

    def _commit_if_due(self) -> None:
        if self._waiting_bytes >= _COMMIT_BYTES or time.monotonic() >= self._commit_at:
            self._commit()

    def _commit(self) -> dict[str, Any]:
        index = self._journal.commit()
        self._commit_at, self._waiting_bytes = math.inf, 0
        if self._vtk and self._stored_frames:
            self._vtk.write_collection(self.times[: self._stored_frames])
        return index

    def secure(self) -> dict[str, Any]:
        """Put all that has been handed in on the disk, and return the journal's index."""
        indexes = []
        self._background.submit(lambda: indexes.append(self._commit()))
        self._background.wait()
        files = {(path, path.stat().st_mtime_ns) for path in self._attempt.rglob("*") if path.is_file()}
        for path, _ in files - self._synced:
            sync(path)
        self._synced = files
        return indexes[0]

    def abandon(self) -> None:
        """Keep the frames that are finished, if the disk will take them."""
        self._background.stop()
        with contextlib.suppress(Exception):
            self.check()
            if self._stored_frames and "summary" not in self._journal:
                self._commit()

    def finish(
        self, summary: Mapping[str, Any], tables: Mapping[str, layout.Table], snapshot: Mapping[str, Array]
    ) -> None:
        """Write results.h5, summary.json and the CSV files."""
        from tankcfd.results.hdf5 import write_hdf5

        for name, table in tables.items():
            for column, (values, _) in table.items():
                if not np.isfinite(values).all():
                    raise not_finite(f"{column} in {name}.csv")
        self._background.stop()
        self.check()
        journal = self._journal
        if self._vtk:
            self._vtk.write_collection(self.times)
        if "series/columns" in journal:
            header = [("time", "s"), *(("/".join(column.path), column.unit) for column in self._columns)]
            write_numbers(self._attempt / SERIES, header, self._series_rows())
        for name, table in tables.items():
            layout.put_table(journal, name, table)
            rows = np.column_stack([values for values, _ in table.values()])
            write_numbers(self._attempt / f"{name}.csv", [(key, unit) for key, (_, unit) in table.items()], [rows])
        layout.put_snapshot(journal, snapshot)
        journal.put("summary", json_array(summary))
        with replacing(self._attempt / STORE) as partial:
            write_hdf5(journal, partial)
        write_summary(self._attempt / SUMMARY, summary)

    def _series_rows(self) -> Iterator[Array]:
        for start, values in blocks(self._journal, "series/values"):
            yield np.column_stack([self._journal.read("series/time", start, start + len(values)), values])
