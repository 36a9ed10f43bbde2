"""The limits that Linux control groups put on this process, as batch systems and containers set them."""

from collections.abc import Iterator
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def cgroup_values(controller: str, files: tuple[str, ...], version_1_files: tuple[str, ...]) -> Iterator[list[int]]:
    """The numbers in these files, for the process's group and each above it that sets a limit."""
    try:
        entries = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in entries:
        if controllers and controller not in controllers.split(","):
            continue
        group = Path(path.lstrip("/"))
        for folder in (group, *group.parents):
            try:
                texts = [
                    (ROOT / controllers / folder / name).read_text()
                    for name in (version_1_files if controllers else files)
                ]
                values = [int(word) for word in " ".join(texts).split()]
            except (OSError, ValueError):  # no such file, or "max"
                continue
            if values and values[0] > 0:
                yield values
