"""How much more memory this process may take."""

import contextlib
import math
import os
import sys
from pathlib import Path

from tankcfd.numerics.cgroups import cgroup_values


def available_memory() -> float:
    """In bytes: the least that the machine, the control group and the address-space limit allow."""
    limits = [math.inf]
    with contextlib.suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError):
        lines = Path("/proc/meminfo").read_text().splitlines()
        limits += [1024 * int(line.split()[1]) for line in lines if line.startswith("MemAvailable:")]
    limits += [values[0] for values in cgroup_values("memory", ("memory.max",), ("memory.limit_in_bytes",))]
    if sys.platform != "win32":
        import resource

        if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(allowed)
    return min(limits)
