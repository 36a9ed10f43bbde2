"""Runs on this machine, in fresh processes: a forked one would inherit locks held by threads that it does not have."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from tankcfd.errors import RunError
from tankcfd.numerics.cache import cache_folder, compile_listeners
from tankcfd.numerics.threads import available_cores
from tankcfd.studies.run import usable_threads
from tankcfd.studies.stopping import GRACE
from tankcfd.studies.sweep.dealing import Dealer
from tankcfd.studies.sweep.rows import Row
from tankcfd.studies.sweep.runner import Job
from tankcfd.studies.sweep.sampling import Plan, settings_of
from tankcfd.studies.sweep.worker import COMPILING, READY

_FALSE_STARTS = 3
Inbox = queue.SimpleQueue[tuple["_Worker", Row | str | None]]


def share_cores(jobs: int | None, threads: int | None, warn: Callable[[str], None]) -> tuple[int, int]:
    """Workers, and threads for each, whose product is within the cores of this job."""
    cores, threads = available_cores(), usable_threads(threads or 1, warn)
    most = cores // threads
    if jobs is not None and jobs > most:
        each = f" of {threads} threads" if threads > 1 else ""
        warn(f"{jobs} workers{each} were asked for, but this job may use only {cores} of the cores; starting {most}")
    return min(jobs or most, most), threads


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started within this is deaf from its first instruction, and so prints no traceback."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if os.name == "posix" else None
    try:
        yield
    finally:
        if before is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Worker:
    """Puts its messages into `inbox`, and None when it has ended."""

    def __init__(self, seat: int, threads: int, inbox: Inbox) -> None:
        self.seat, self.is_ready = seat, False
        self.run: int | None = None
        environment = os.environ | {
            "OPENBLAS_NUM_THREADS": "1",
            "MKL_NUM_THREADS": "1",
            "OMP_NUM_THREADS": str(threads),
            "TANKCFD_CACHE_DIR": str(cache_folder()),
            "PYTHONPATH": os.pathsep.join(sys.path),
        }
        command = [sys.executable, "-P", "-m", "tankcfd.studies.sweep.worker"]
        with _deaf_to_ctrl_c():
            self.process: Any = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
            )
        self._listener = threading.Thread(target=self._listen, args=[inbox], daemon=True)
        self._listener.start()

    def _listen(self, inbox: Inbox) -> None:
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError), self.process.stdout as replies:
                while True:
                    inbox.put((self, pickle.load(replies)))
        finally:
            inbox.put((self, None))

    def send(self, message: object) -> None:
        with contextlib.suppress(OSError):  # it has died, which the listener reports
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> str:
        """Waits for the process to go, and says how it went."""
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        try:
            status = self.process.wait(GRACE)
        except subprocess.TimeoutExpired:
            self.process.kill()
            status = self.process.wait()
        self._listener.join()
        if status == -9:
            return "it was killed, perhaps for want of memory"
        return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"


def run_locally(
    job: Job, plan: Plan, dealer: Dealer, jobs: int, keep: Callable[[Row], None], is_stopped: Callable[[], bool]
) -> None:
    """A worker has one run at a time, so its death costs no other."""
    inbox: Inbox = queue.SimpleQueue()
    workers: list[_Worker] = []
    false_starts = 0

    def deal(worker: _Worker) -> None:
        worker.run = dealer.next_run(worker.seat)
        if worker.run is not None:
            worker.send((worker.run, settings_of(plan, worker.run)))

    def start(seats: range) -> None:
        for seat in seats:
            workers.append(_Worker(seat, job.threads, inbox))
        for worker in workers[-len(seats) :]:
            worker.send(job)
            deal(worker)

    try:
        start(range(min(jobs, dealer.left)))
        while any(worker.run is not None for worker in workers) and not is_stopped():
            try:
                worker, message = inbox.get(timeout=0.2)
            except queue.Empty:
                continue
            if isinstance(message, Row):
                deal(worker)
                keep(message)
            elif message == READY:
                worker.is_ready, false_starts = True, 0
            elif message == COMPILING:
                for listener in compile_listeners:
                    listener()
            else:
                workers.remove(worker)
                fate = worker.end()
                if worker.run is None or is_stopped():
                    continue
                if worker.is_ready:
                    keep(Row(worker.run, "failed", f"its worker died ({fate})", again=True))
                elif (false_starts := false_starts + 1) >= _FALSE_STARTS * jobs:
                    raise RunError(f"the workers cannot start ({fate})")
                else:
                    dealer.put_back(worker.run)
                if dealer.left:
                    start(range(worker.seat, worker.seat + 1))
    finally:
        for worker in workers:
            worker.process.terminate()  # one that keeps fields writes a checkpoint first
        for worker in workers:
            worker.end()
    while not inbox.empty():
        if isinstance(message := inbox.get()[1], Row):
            keep(message)
