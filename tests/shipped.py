"""The cases under cases/: their variants, and settings that make them quick."""

import math
import shlex
from pathlib import Path

from tankcfd.case.load import load_case
from tankcfd.geometry.lines import grid_shape
from tankcfd.reading.yaml_file import read_yaml

CASES = Path(__file__).resolve().parents[1] / "cases"


def shipped_cases():
    """The path of each that is not a sweep."""
    return [path for path in sorted(CASES.glob("*.yaml")) if "vary" not in read_yaml(path).data]


def variants(path):
    """The settings of each `tankcfd run` line in a case's comments, by the remark that ends the line."""
    found = {}
    for line in path.read_text(encoding="utf-8").replace("\\\n#", " ").splitlines():
        command, _, remark = line.removeprefix("#").partition("  # ")
        if command.split()[:3] == ["tankcfd", "run", path.name] and "--set" in command:
            words = shlex.split(command)
            settings = [words[at + 1] for at, word in enumerate(words) if word == "--set"]
            found[remark.strip() or " ".join(settings)] = settings
    return found


def coarsening(path, settings=(), cells=400):
    """These settings, and further ones that leave each tank with about so many cells at most; fewer if turbulent."""
    case, coarser = load_case(path, settings), list(settings)
    for name, tank in case.tanks.items():
        most = cells * (0.6 if tank.hydraulics == "turbulent" else 1)
        if (count := math.prod(grid_shape(tank))) > most:
            factor = (count / most) ** (1 / len(tank.axes))
            sizes = ", ".join(f"{'xyz'[axis]}: {tank.cell[axis] * factor:.3g}" for axis in tank.axes)
            unit = f"tanks.{name}" if "tanks" in read_yaml(path).data else "tank"
            coarser += [f"{unit}.grid.cell={{{sizes}}}", f"{unit}.grid.grading=1"]
    return coarser


def coarsened(path, settings=(), cells=400):
    """The case, loaded with its `coarsening`."""
    return load_case(path, coarsening(path, settings, cells))
