"""Obstacles take the water out of cells, and plates close faces."""

import numpy as np

from tankcfd.case.case import KeyPath
from tankcfd.case.parts import AXES, Obstacle, Plate, Polygon, Span
from tankcfd.geometry.layout import Layout, replaced
from tankcfd.geometry.polygons import Mask, polygon_area, rasterise

_NOTABLE_VOLUME = 0.01
"""The share of the tank by which a polygon's steps may miss its volume without a warning."""


def add_obstacle(layout: Layout, name: str, obstacle: Obstacle) -> None:
    path, what = ("obstacles", name), f'obstacle "{name}"'
    if obstacle.polygon:
        _add_polygon(layout, name, obstacle.polygon, obstacle.at[3 - sum(obstacle.polygon.axes)])
        return
    block = tuple(_extent(layout, axis, obstacle.at[axis], path, what) for axis in range(3))
    layout.volume[block] = 0
    for axis, cells in enumerate(block):
        layout.area[axis][replaced(block, axis, max(cells.start - 1, 0), cells.stop)] = 0
    layout.cut(block)


def add_plate(layout: Layout, name: str, plate: Plate) -> None:
    path, what = ("plates", name), f'plate "{name}"'
    planes = [(axis, span[0]) for axis, span in enumerate(plate.at) if span and span[0] == span[1]]
    if len(planes) != 1:
        raise layout.error(path, f"{what} is not a plane", "give one number for one axis, and ranges for the others")
    ((normal, place),) = planes
    if normal not in layout.tank.axes:
        raise layout.left_out(normal, path, what)
    line = layout.line(normal, place)
    if line in (0, layout.shape[normal]):
        raise layout.error(path, f"{what} lies on the tank's own boundary", "move it inside, or leave it out")
    block = tuple(
        slice(line - 1, line) if axis == normal else _extent(layout, axis, plate.at[axis], path, what)
        for axis in range(3)
    )
    faces = layout.area[normal]
    gaps = []
    for number, gap in enumerate(plate.gaps):
        hole = tuple(
            block[axis]
            if axis == normal
            else _extent(layout, axis, gap[axis], (*path, "gaps", number), f"a gap in {what}")
            for axis in range(3)
        )
        gaps.append((hole, faces[hole].copy()))
        layout.cut(hole)
    faces[block] = 0
    for hole, area in gaps:
        faces[hole] = area
    layout.cut(block)


def _extent(layout: Layout, axis: int, span: Span | None, path: KeyPath, what: str) -> slice:
    layout.require_whole(axis, span, path, what)
    cells = layout.cells(axis, span)
    if cells.start >= cells.stop:
        raise layout.error(
            path,
            f"{what} is too thin along {AXES[axis]} for the grid to hold it",
            f"give {AXES[axis]} a range wider than {layout.near[axis]:.2g} m; a wall of no thickness is a plate",
        )
    return cells


def _add_polygon(layout: Layout, name: str, polygon: Polygon, span: Span | None) -> None:
    path, what = ("obstacles", name), f'obstacle "{name}"'
    third = 3 - sum(polygon.axes)
    depth = _extent(layout, third, span, path, what)
    corners = np.array(polygon.corners)
    for axis, places in zip(polygon.axes, corners.T, strict=True):
        inside = (places > layout.near[axis]) & (places < layout.tank.size[axis] - layout.near[axis])
        if axis not in layout.tank.axes and (inside.any() or _slants(corners)):
            raise layout.left_out(axis, path, what)
    nudge = 1e-4 * min(layout.near[axis] for axis in polygon.axes)
    solid, barred = rasterise(corners, [layout.centres(axis) for axis in polygon.axes], nudge)
    for axis, along in zip(polygon.axes, (solid, solid.T), strict=True):
        changes = np.flatnonzero((along[1:] != along[:-1]).any(axis=1)) + 1
        layout.cuts[axis].update(changes.tolist())
    barred[0][:-1] |= solid[:-1] | solid[1:]
    barred[1][:, :-1] |= solid[:, :-1] | solid[:, 1:]
    barred[0][-1] = barred[1][:, -1] = False
    if not (solid.any() or barred[0].any() or barred[1].any()):
        raise layout.error(path, f"{what} vanishes between the centres of the cells", "use smaller cells, or a box")

    def clear(values: np.ndarray, mask: Mask, start: int) -> None:
        values.transpose(*polygon.axes, third)[mask, start : depth.stop] = 0

    clear(layout.volume, solid, depth.start)
    clear(layout.area[third], solid, max(depth.start - 1, 0))
    for axis, mask in zip(polygon.axes, barred, strict=True):
        clear(layout.area[axis], mask, depth.start)
        for other, cells in zip(polygon.axes, np.nonzero(mask & ~solid), strict=True):
            layout.cuts[other].update(cells.tolist(), (cells + 1).tolist())
    layout.cuts[third].update((depth.start, depth.stop))

    first, second = (layout.widths[axis] for axis in polygon.axes)
    length = layout.widths[third][depth].sum()
    stepped, true = float(first @ solid @ second * length), polygon_area(corners) * length
    if not solid.any() or abs(stepped - true) > _NOTABLE_VOLUME * np.prod(layout.tank.size):
        layout.warnings.append(
            f'obstacle "{layout.label(name)}" is made of whole cells that hold {stepped:.3g} m³ of its {true:.3g} m³; '
            "smaller cells follow it better"
        )


def _slants(corners: np.ndarray) -> bool:
    return bool(np.any(np.all(corners != np.roll(corners, 1, axis=0), axis=1)))
