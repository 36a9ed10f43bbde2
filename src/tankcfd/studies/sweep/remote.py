"""One run on a dask worker, which may share no folder with the sweep: files come and go as bytes."""

import dataclasses
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tankcfd import __version__
from tankcfd.errors import RunError
from tankcfd.numerics.threads import available_cores
from tankcfd.results.files import native
from tankcfd.results.folder import MANIFEST, STORE, staged_files
from tankcfd.studies.sweep.inputs import start_of
from tankcfd.studies.sweep.rows import Row
from tankcfd.studies.sweep.runner import Job, Runner

Files = dict[str, bytes]
_mine = threading.local()
"""A dask worker may have several threads, and each keeps a flow of its own."""


@dataclass(frozen=True, eq=False)
class Parcel:
    """Sent once to each worker."""

    token: str
    version: str
    job: Job
    starts: Files
    """results.h5 for each value of `time.start`."""


def unpack(parcel: Parcel) -> Parcel:
    """As a task, so that the scheduler can make the parcel again when the workers that held it have died."""
    return parcel


def run_remotely(parcel: Parcel, run: int, settings: dict[str, Any], side_by_side: int) -> tuple[Row, Files]:
    """The row, and the run's results folder if it is kept. The worker does `side_by_side` runs at once."""
    if parcel.version != __version__:
        raise RunError(f"a worker has tankcfd {__version__}")
    if getattr(_mine, "token", None) != parcel.token:
        _mine.token, _mine.runner = parcel.token, Runner(parcel.job)
        _mine.threads = min(parcel.job.threads, max(1, available_cores() // side_by_side))
    runner, job = _mine.runner, dataclasses.replace(parcel.job, threads=_mine.threads)
    if job.folders is None and not parcel.starts:
        runner.job = job
        return runner.run(run, settings), {}
    with tempfile.TemporaryDirectory(prefix="tankcfd-") as scratch:
        start = start_of(job.case, settings)
        if start and start.value in parcel.starts:
            Path(scratch, STORE).write_bytes(parcel.starts[str(start.value)])
            settings = settings | {"time.start": scratch}
        runner.job = job = dataclasses.replace(job, folders=job.folders and Path(scratch, "runs"))
        row = runner.run(run, settings)
        row = row._replace(message=row.message.replace(scratch, str(start.value))) if start else row
        if job.folders is None or row.status != "ok":
            return row, {}
        folder = job.folder_of(run)
        return row, {name: (folder / native(name)).read_bytes() for name in staged_files(folder) if name != MANIFEST}
