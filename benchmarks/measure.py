"""Timing whole processes, and the rows that every benchmark gives."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

TANKCFD = [sys.executable, "-m", "tankcfd"]

# A child's peak memory counts its parent's at the fork, so a small process does the starting.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\\n{time.perf_counter() - began} {usage.ru_maxrss}", end="")
sys.exit(status != 0)
"""


@dataclass
class Cost:
    seconds: float
    mebibytes: float
    figures: dict[str, Any] = field(default_factory=dict)


@dataclass
class Row:
    what: str
    ours: str
    other: str = ""
    ratio: float | None = None
    target: str = ""
    holds: bool | None = None
    """None where there is no target, or no peer to judge by."""


def at_least(what: str, ours: str, other: str, ratio: float, floor: float, provided: bool = True) -> Row:
    return Row(what, ours, other, ratio, f"≥ {floor:g}", ratio >= floor and provided)


def at_most(what: str, ours: str, other: str, ratio: float, ceiling: float) -> Row:
    return Row(what, ours, other, ratio, f"≤ {ceiling:g}", ratio <= ceiling)


def process(command: Sequence[str | Path], folder: Path | None = None, **environment: str) -> tuple[Cost, str]:
    """Run a program to its end. Returns its wall time and peak memory, and what it printed."""
    # Byte code is kept, as it is for an installed program.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"} | environment
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(
        launch, cwd=folder, env=variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stdout[-2000:]}")
    printed, _, figures = done.stdout.rpartition("\n")
    seconds, kibibytes = map(float, figures.split())
    return Cost(seconds, kibibytes / 1024), printed


def tankcfd(case: Mapping[str, Any], threads: int = 1, **environment: str) -> Cost:
    """`tankcfd run`, with the summary as its figures."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "case.yaml").write_text(json.dumps(case))
        command = [*TANKCFD, "run", "case.yaml", "-o", "out", "--threads", str(threads)]
        cost, _ = process(command, Path(scratch), **environment)
        cost.figures = json.loads(Path(scratch, "out", "summary.json").read_text())
    return cost


def script(name: str, *arguments: object, python: str = sys.executable) -> Cost:
    """A peer's script, whose last line is its figures in JSON."""
    path = Path(__file__).with_name("peers") / name
    cost, printed = process([python, "-P", path, *map(str, arguments)], OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    cost.figures = json.loads(printed.splitlines()[-1])
    return cost


def fastest(repeats: int, *contestants: Callable[[], Cost]) -> list[Cost]:
    """Each one's best of so many rounds. They take turns, so that a busy spell falls on all alike."""
    rounds = [[contestant() for contestant in contestants] for _ in range(repeats)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds, strict=True)]
