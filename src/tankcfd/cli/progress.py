"""Progress on standard error: a bar on a terminal, and a few plain lines in a log."""

import contextlib
import math
import os
import sys
import time
from collections.abc import Iterator
from typing import Any

from tankcfd.cli.printing import say, warn
from tankcfd.numerics.cache import compile_listeners
from tankcfd.simulation.events import Notice, Progress
from tankcfd.studies.watching import Remark, Watcher


class _Lines:
    """One for each stage, then one for each tenth of the way that takes a while, and one every five minutes."""

    def __init__(self) -> None:
        self._fractions: dict[str, float] = {}
        self._printed = -math.inf

    def update(self, progress: Progress) -> None:
        waited, before = time.monotonic() - self._printed, self._fractions.get(progress.stage)
        if before is None or waited >= 300 or (waited >= 2 and abs(progress.fraction - before) >= 0.1):
            self._fractions[progress.stage], self._printed = progress.fraction, time.monotonic()
            say(f"{progress.stage}: {100 * progress.fraction:.0f} %  {progress.detail}".rstrip())

    def close(self) -> None:
        """Nothing to take down."""


class _Bar:
    def __init__(self) -> None:
        self._bar: Any = None
        self._stage = ""

    def update(self, progress: Progress) -> None:
        if self._bar is None:
            from rich import console
            from rich import progress as bars

            self._bar = bars.Progress(
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(),
                bars.TaskProgressColumn(),
                bars.TimeRemainingColumn(),
                bars.TextColumn("{task.fields[detail]}", markup=False),
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                refresh_per_second=5,
            )
            self._task = self._bar.add_task(progress.stage, total=1, detail="")
            self._bar.start()
        if progress.stage != self._stage:
            self._stage = progress.stage
            self._bar.reset(self._task, description=progress.stage, detail="")
        self._bar.update(self._task, completed=progress.fraction, detail=progress.detail)

    def close(self) -> None:
        if self._bar is not None:
            with contextlib.suppress(OSError):  # the terminal has gone
                self._bar.stop()


@contextlib.contextmanager
def watching(quiet: bool = False) -> Iterator[Watcher]:
    """A watcher that prints. Each warning is shown once, even if `quiet`."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    display = _Bar() if is_terminal else _Lines()
    shown: set[Notice | Remark] = set()

    def watch(event: Progress | Notice | Remark) -> None:
        if isinstance(event, Progress):
            if not quiet:
                display.update(event)
        elif event not in shown:
            shown.add(event)
            if isinstance(event, Notice):
                warn(event.text)
            elif not quiet:
                say(event.text)

    def announce_compiling() -> None:
        watch(Remark("compiling; this is done once and kept for later runs"))

    compile_listeners.append(announce_compiling)
    try:
        yield watch
    finally:
        compile_listeners.remove(announce_compiling)
        display.close()
