"""Runs on a dask.distributed cluster. Only this process touches the sweep's folder."""

import contextlib
import logging
import os
import queue
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tankcfd import __version__
from tankcfd.errors import InputError, RunError
from tankcfd.results.files import native
from tankcfd.results.folder import add_files
from tankcfd.studies.sweep.dealing import Dealer
from tankcfd.studies.sweep.remote import Files, Parcel, run_remotely, unpack
from tankcfd.studies.sweep.rows import Row
from tankcfd.studies.sweep.runner import Job
from tankcfd.studies.sweep.sampling import Plan, settings_of

CONNECT_TIMEOUT = 10.0
_ROLL_CALL = 1.0
"""The seconds between looks at which workers there are."""
_AHEAD = 2
"""Runs handed out for each worker thread, so that it need not wait for the network."""
_GO_ON = "the finished rows are kept, and the same command goes on from them"


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs dask.distributed", cure='pip install "tankcfd[cluster]"') from None
    cure = "give the address that the scheduler prints, like tcp://HOST:8786"
    if not address.strip():  # dask would start a cluster of its own
        raise InputError("--scheduler has no address", cure=cure)
    # It logs, with tracebacks and even as the process ends, what is reported here in a line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except ValueError as error:
        raise InputError(f'"{address}" is not the address of a scheduler ({error})', cure=cure) from None
    except Exception as error:
        cause = error.__cause__ or error
        raise RunError(f"cannot reach the scheduler at {address} ({cause}); is it running?") from None
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):  # the scheduler has gone
            client.close(timeout=2)


def run_on_cluster(
    client: Any,
    job: Job,
    starts: dict[str, Path],
    plan: Plan,
    dealer: Dealer,
    keep: Callable[[Row], None],
    is_stopped: Callable[[], bool],
    remark: Callable[[str], None],
) -> None:
    """When a worker dies, dask gives its runs to another. Only a run that has outlived several becomes a failed row."""
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    out: dict[Any, tuple[int, str]] = {}
    busy: Counter[str] = Counter()
    threads: dict[str, int] = {}
    called, token = -_ROLL_CALL, os.urandom(8).hex()
    contents = Parcel(token, __version__, job, {name: path.read_bytes() for name, path in starts.items()})
    with warnings.catch_warnings(), _reporting_loss(client):
        warnings.filterwarnings("ignore", "Sending large graph")
        parcel = client.submit(unpack, contents, key=f"tankcfd-{token}")
    while (dealer.left or out) and not (is_stopped() and finished.empty()):
        with _reporting_loss(client):
            if time.monotonic() - called >= _ROLL_CALL:
                called, threads = time.monotonic(), client.nthreads()
                if not threads:
                    remark("waiting for workers to join the scheduler")
            for worker, count in threads.items():
                while busy[worker] < _AHEAD * count and not is_stopped():
                    if (run := dealer.next_run(worker)) is None:
                        break
                    wish = {"workers": [worker], "allow_other_workers": True, "key": f"run-{token}-{run}"}
                    future = client.submit(run_remotely, parcel, run, settings_of(plan, run), count, **wish)
                    out[future] = run, worker
                    busy[worker] += 1
                    future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=0.2)
            except queue.Empty:
                continue
            run, worker = out.pop(future)
            busy[worker] -= 1
            row, files = _outcome(future, run)
            future.release()
        keep(_with_files(row, files, job) if files else row)


def _outcome(future: Any, run: int) -> tuple[Row, Files]:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker as error:
        cause = f"its worker died {error.allowed_failures + 1} times, perhaps for want of memory"
        return Row(run, "failed", cause, again=True), {}


@contextlib.contextmanager
def _reporting_loss(client: Any) -> Iterator[None]:
    from concurrent.futures import CancelledError

    try:
        yield
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise RunError(f"the connection to the scheduler was lost; {_GO_ON}") from None
        cause = str(error).strip().partition("\n")[0] or repr(error)
        cure = f"the scheduler and every worker need tankcfd {__version__}"
        raise RunError(f"the cluster cannot do the runs ({cause}); {cure}") from None


def _with_files(row: Row, files: Files, job: Job) -> Row:
    def write(folder: Path) -> None:
        for name, content in files.items():
            (folder / native(name)).parent.mkdir(parents=True, exist_ok=True)
            (folder / native(name)).write_bytes(content)

    try:
        add_files(job.folder_of(row.run), files, write)
    except InputError as error:
        return Row(row.run, "failed", f"{error.place}: {error.cause}", again=True)
    return row
