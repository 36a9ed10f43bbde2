"""How many cores a job may use, and plain threads that share a range of cells between them."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from tankcfd.numerics.cgroups import cgroup_values

Result = TypeVar("Result")
Item = TypeVar("Item")

# Handing work to a thread costs about as much as a pass over this many cells.
SMALLEST_SHARE = 40_000


def available_cores() -> int:
    """The fewest cores that affinity, the cgroup quota, SLURM_CPUS_PER_TASK and OMP_NUM_THREADS allow."""
    limits: list[float] = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    quotas = cgroup_values("cpu", ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
    limits += [allowed / period for allowed, period in quotas]
    for name in ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS"):
        first = os.environ.get(name, "").split(",")[0].strip()
        if first.isdecimal() and int(first) > 0:
            limits.append(int(first))
    return max(1, int(min(limits)))


class Team:
    """Runs kernels on parts of a range at once. The parts depend on the range and the thread count alone."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._pool: ThreadPoolExecutor | None = None

    def parts(self, count: int, start: int = 0) -> list[tuple[int, int]]:
        """`count` items from `start`, as (low, high) ranges: just one where threads would not pay."""
        parts = min(self.threads, count // SMALLEST_SHARE)
        if parts < 2:
            return [(start, start + count)]
        return [(start + count * part // parts, start + count * (part + 1) // parts) for part in range(parts)]

    def each(self, work: Callable[[Item], Result], items: Sequence[Item], cells: float = math.inf) -> list[Result]:
        """`work` on every item, side by side unless it is on too few `cells` for that to pay."""
        if len(items) == 1:
            return [work(items[0])]
        if self.threads == 1 or cells < 2 * SMALLEST_SHARE:
            return [work(item) for item in items]
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.threads - 1, thread_name_prefix="tankcfd")
        others = [self._pool.submit(work, item) for item in items[1:]]
        return [work(items[0]), *(other.result() for other in others)]

    def split(self, kernel: Callable[..., Result], count: int, *arguments: object) -> list[Result]:
        """`kernel(low, high, *arguments)` on each part of range(count)."""
        if self.threads == 1 or count < 2 * SMALLEST_SHARE:
            return [kernel(0, count, *arguments)]
        return self.each(lambda part: kernel(*part, *arguments), self.parts(count))

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None
