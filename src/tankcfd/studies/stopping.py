"""Ctrl-C and SIGTERM, put off until a run can write a checkpoint."""

import _thread
import signal
import threading
import time
from types import FrameType
from typing import Any, Self

GRACE = 20.0
"""The seconds to wait for a checkpoint. Slurm, by default, kills a job 30 s after asking it to stop."""


class Stopped(KeyboardInterrupt):
    """A run was asked to stop, by the signal `number`."""

    def __init__(self, number: int, message: str = "stopped") -> None:
        super().__init__(message)
        self.number = number


class StopRequests:
    """While `patient`, a signal is only noted in `number`, for `GRACE` seconds or until Ctrl-C is pressed again."""

    def __init__(self) -> None:
        self.patient = False
        self.number: int | None = None
        self._asked_at = 0.0
        self._timer: threading.Timer | None = None
        self._before: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._before[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: FrameType | None) -> None:
        if self.number is None:
            self.number, self._asked_at = number, time.monotonic()
            if not self.patient:
                raise Stopped(number)
            self._timer = threading.Timer(GRACE, _thread.interrupt_main, [number])
            self._timer.daemon = True
            self._timer.start()
        # Launchers often pass one signal on twice, so a quick second one is no sign of impatience.
        elif time.monotonic() - self._asked_at >= (min(0.5, GRACE) if number == signal.SIGINT else 0.9 * GRACE):
            raise Stopped(self.number)
