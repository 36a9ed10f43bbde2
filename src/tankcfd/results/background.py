"""A thread that writes while the solver works."""

import queue
import threading
from collections.abc import Callable

_MOST_WAITING_BYTES = 1 << 25
_IDLE_SECONDS = 0.1


class Background:
    """Does jobs in order, and calls `between` after each and while idle. Its first failure is raised in the caller."""

    def __init__(self, between: Callable[[], None]) -> None:
        self._between = between
        self._jobs: queue.SimpleQueue[tuple[Callable[[], object], int] | None] = queue.SimpleQueue()
        self._room = threading.Condition()
        self._waiting_bytes = 0
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._work, name="tankcfd-writer", daemon=True)
        self._thread.start()

    def submit(self, job: Callable[[], object], size: int = 0) -> None:
        """Blocks while earlier jobs hold much memory, so that a slow disk holds up the solver and memory stays flat."""
        size += 1 << 14
        with self._room:
            self._room.wait_for(lambda: self._waiting_bytes < _MOST_WAITING_BYTES)
            self._waiting_bytes += size
        self.check()
        self._jobs.put((job, size))

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def wait(self) -> None:
        """Until all jobs are done."""
        with self._room:
            self._room.wait_for(lambda: self._waiting_bytes == 0)
        self.check()

    def stop(self) -> None:
        """Do the jobs that wait, and end the thread."""
        self._jobs.put(None)
        self._thread.join()

    def _attempt(self, job: Callable[[], object]) -> None:
        if not self._failure:
            try:
                job()
            except BaseException as error:
                self._failure = error

    def _work(self) -> None:
        while True:
            try:
                item = self._jobs.get(timeout=_IDLE_SECONDS)
            except queue.Empty:
                self._attempt(self._between)
                continue
            if item is None:
                return
            self._attempt(item[0])
            self._attempt(self._between)
            with self._room:
                self._waiting_bytes -= item[1]
                self._room.notify_all()
            del item
