"""The faces through which an inlet or outlet passes water."""

import numpy as np

from tankcfd.case.parts import Region
from tankcfd.geometry.grid import Opening
from tankcfd.geometry.layout import Layout, outer, replaced


def find_opening(layout: Layout, kind: str, name: str, region: Region) -> Opening:
    """An opening lies on a wall of the tank or on one face of an obstacle. `kind` is "inlets" or "outlets"."""
    path, what = (kind, name), f'{kind[:-1]} "{name}"'
    tank = layout.tank
    if not tank.axes:
        return Opening(np.zeros(1, np.int64), np.array([tank.size[1] * tank.size[2]]), 0, -1 if kind == "inlets" else 1)
    planes = [(axis, span[0]) for axis, span in enumerate(region) if span and span[0] == span[1]]
    if len(planes) != 1:
        cure = "give one number for the wall that it is in, such as x: 0, and ranges for the other axes"
        raise layout.error(path, f"{what} is not a patch of a wall", cure)
    ((normal, place),) = planes
    line = layout.line(normal, place)
    covers = [(slice(0, 1), np.ones(1)) if axis == normal else layout.cover(axis, region[axis]) for axis in range(3)]
    block, area = tuple(cells for cells, _ in covers), outer(*(lengths for _, lengths in covers))
    sides = {1: replaced(block, normal, line - 1, line), -1: replaced(block, normal, line, line + 1)}
    wet = {
        side: layout.volume[cells] > 0
        if 0 <= cells[normal].start < layout.shape[normal]
        else np.zeros(area.shape, bool)
        for side, cells in sides.items()
    }
    if abs(layout.edges[normal][line] - place) > layout.near[normal] or (wet[1].any() and wet[-1].any()):
        cure = "put it on a wall of the tank or on the face of an obstacle; inside the water, use an injection"
        raise layout.error(path, f"{what} does not lie on a wall", cure)
    side = 1 if wet[1].any() else -1
    if not wet[side].any():
        raise layout.error(path, f"{what} is wholly blocked by an obstacle", "move it to where there is water")
    open_area = area[wet[side]]
    if (share := open_area.sum() / area.sum()) < 0.5:
        layout.warnings.append(
            f'obstacles leave only {100 * share:.0f} % of {kind[:-1]} "{layout.label(name)}" open, '
            "and all its water passes there"
        )
    return Opening(layout.numbers(sides[side])[wet[side]], open_area, normal, side)
