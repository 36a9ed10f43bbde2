"""Where things stand in a tank, and whether they can stand there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tankcfd.case import keys
from tankcfd.case.context import Key
from tankcfd.case.measures import POSITION
from tankcfd.case.parts import AXES, EVERYWHERE, Obstacle, Plate, Polygon, Region, Span, Triple
from tankcfd.reading import limits
from tankcfd.reading.text import quoted, suggest
from tankcfd.reading.units import split_quantity

_ROUNDING = 5e-4
"""A position this near a far wall, as a share of the tank's size, is on it: 20 m is typed as 65.6 ft."""
_PLANES = ("xy", "xz", "yz")


class Box(NamedTuple):
    """The tank that regions lie in."""

    size: Triple
    axes: tuple[int, ...]
    has_size: bool
    has_obstacles: bool = False

    def position(self, key: Key, text: str, axis: int, what: str) -> float:
        value, length = key.number(text, POSITION), self.size[axis]
        if abs(value) <= 1e-9 * length:
            return 0.0
        # A short way inside is taken at its word, unless a conversion of units can have put it there.
        converted = any(unit in text for unit in ("f", "in", "yd")) or round(length, 3) != length
        if -(_ROUNDING if converted else 1e-9) * length <= value - length <= _ROUNDING * length:
            return length
        if not 0 < value < length:
            raise key.error(f"{what} lies outside the tank", f"{AXES[axis]} runs from 0 to {length:g} m")
        return value

    def region(self, key: Key, given: keys.Region | None, what: str) -> Region:
        """`key` is that of the region itself."""
        if given is None and self.axes:
            raise key.error(f'{what} needs "at:" in a tank with a grid', "say where it is")
        if given is None or not self.has_size:
            return EVERYWHERE
        x, y, z = (self._span(key / name, getattr(given, name), axis, what) for axis, name in enumerate(AXES))
        return x, y, z

    def _span(self, key: Key, given: str | list[str] | None, axis: int, what: str) -> Span | None:
        if given is None:
            return None
        if isinstance(given, str):
            value = self.position(key, given, axis, what)
            return value, value
        if len(given) != 2:
            cure = "write decimals with a point, not a comma" if len(given) > 2 else "a plane or point has no brackets"
            raise key.error(f"a range is two values, [from, to], but this has {len(given)}", cure)
        low, high = (self.position(key / end, text, axis, what) for end, text in enumerate(given))
        if low > high:
            raise (key / 0).error(f"the range of {what} along {AXES[axis]} runs backwards", "put the lower end first")
        if low and given[0][-1].isdigit() and split_quantity(given[1])[1] not in ("", "m"):
            (key / 0).warn(f"{given[0]} has no unit, so it is in metres, though its range ends at {given[1]}")
        return low, high

    def zone(self, key: Key, given: keys.Region | None, what: str, *, flat: bool = False) -> Region:
        """A region whose share of the tank matters. Unless it may be `flat`, it has a volume."""
        if given is None and self.axes:
            raise key.error(f'{what} needs "at:" in a tank with a grid', "at: {} is the whole tank")
        if given is not None and not self.has_size and given.model_fields_set:
            raise key.error(f"{what} cannot be placed in a tank that has only a volume", 'give "size", or no "at"')
        region = self.region(key, given, what)
        for axis in [] if flat else _planes(region):
            raise (key / AXES[axis]).error(f"{what} has no thickness along {AXES[axis]}", "give a range, [from, to]")
        return region

    def opening(self, key: Key, given: keys.Region | None, what: str) -> Region:
        region = self.region(key, given, what)
        if not self.axes:
            return region
        planes = _planes(region)
        walls = [axis for axis in planes if self.extent(region, axis)[0] in (0, self.size[axis])]
        if self.has_obstacles and not walls:
            # It may be in the face of an obstacle, which only the grid can tell.
            walls = planes
        if not walls:
            axis = planes[0] if planes else self.axes[0]
            cure = f"the walls are at {AXES[axis]}: 0 and {AXES[axis]}: {self.size[axis]:g}"
            raise (key / AXES[axis]).error(f"{what} is not on a wall", cure)
        for axis in (axis for axis in planes if axis != walls[0]):
            raise (key / AXES[axis]).error(f"{what} has no area", f"give {AXES[axis]} as a range, [from, to]")
        return region

    def extent(self, region: Region, axis: int) -> Span:
        return region[axis] or (0.0, self.size[axis])

    def require_whole(self, key: Key, region: Region, what: str) -> None:
        """A grid cannot show water passing beside something along an axis that it leaves out."""
        for axis, name in enumerate(AXES):
            low, high = self.extent(region, axis)
            if axis not in self.axes and (low, high) != (0, self.size[axis]):
                how = "lies across" if low == high else "covers only part of"
                raise (key / name).error(f"{what} {how} the {name} axis, which the grid leaves out", _needs(name))

    def plate(self, key: Key, given: keys.Plate, what: str) -> Plate:
        at = self.region(key / "at", given.at, what)
        planes = _planes(at)
        if len(planes) != 1:
            cure = "give one axis as a number, and the others as ranges or not at all; a thick wall is an obstacle"
            raise (key / "at").error(f"{what} is not a plane", cure)
        normal = planes[0]
        self.require_whole(key / "at", at, what)
        if self.extent(at, normal)[0] in (0, self.size[normal]):
            raise (key / "at" / AXES[normal]).error(f"{what} lies on the tank's own wall", "move it inside")
        gaps, gap_of = [], f"a gap in {what}"
        for index, given_gap in enumerate(given.gaps or ()):
            gap_key = key / "gaps" / index
            gap = self.region(gap_key, given_gap, gap_of)
            for axis, name in enumerate(AXES):
                (low, high), (start, end) = self.extent(gap, axis), self.extent(at, axis)
                if not (low <= start <= high if axis == normal else max(low, start) < min(high, end)):
                    cure = f"the plate has {name} from {start:g} to {end:g} m"
                    raise (gap_key / name).error(f"{gap_of} has no area within the plate", cure)
            self.require_whole(gap_key, gap, gap_of)
            gaps.append(gap)
        return Plate(at, tuple(gaps))

    def obstacle(self, key: Key, given: keys.Obstacle, what: str) -> Obstacle:
        if given.at is None and given.polygon is None:
            raise key.error(f'{what} needs "at" or "polygon"')
        at = EVERYWHERE if given.at is None else self.zone(key / "at", given.at, what)
        self.require_whole(key / "at", at, what)
        if given.polygon is None:
            return Obstacle(at)
        polygon = self._polygon(key / "polygon", given.polygon, what)
        for axis in (axis for axis in polygon.axes if at[axis] is not None):
            raise (key / "at" / AXES[axis]).error(f"the polygon already places {what} along {AXES[axis]}")
        return Obstacle(at, polygon)

    def _polygon(self, key: Key, given: dict[str, list[list[str]]], what: str) -> Polygon:
        if len(given) != 1:
            raise key.error("a polygon lies in one plane", "write {xz: [[x, z], ...]}, or xy or yz")
        ((plane, listed),) = given.items()
        key = key / plane
        if plane not in _PLANES:
            raise key.error(f"unknown plane {quoted(plane)}", suggest("", _PLANES), at_key=True)
        if not 3 <= len(listed) <= limits.POLYGON_CORNERS:
            raise key.error(f"a polygon has from 3 to {limits.POLYGON_CORNERS:,} corners")
        first, second = (AXES.index(name) for name in plane)
        corners = []
        for index, corner in enumerate(listed):
            if len(corner) != 2:
                raise (key / index).error(f"a corner is two values, [{plane[0]}, {plane[1]}]")
            u = self.position(key / index / 0, corner[0], first, what)
            corners.append((u, self.position(key / index / 1, corner[1], second, what)))
        for name in (name for name in plane if AXES.index(name) not in self.axes):
            raise key.error(f"{what} covers only part of the {name} axis, which the grid leaves out", _needs(name))
        if fault := _polygon_fault(corners):
            raise key.error(f"the polygon of {what} {fault}", "list its corners in order round the edge")
        return Polygon((first, second), tuple(corners))

    def require_apart(self, parts: Sequence[tuple[Key, str, Region]]) -> None:
        """No two openings may share an area, nor two zones a volume. They may touch."""
        if len(parts) < 2:
            return
        spans = np.array([[self.extent(region, axis) for axis in range(3)] for _, _, region in parts])
        low, high = spans[..., 0], spans[..., 1]
        slack = 1e-7 * np.array(self.size)
        for index in range(1, len(parts)):
            shared = np.minimum(high[:index], high[index]) - np.maximum(low[:index], low[index])
            in_one_plane = (low[:index] == high[:index]) & (low[index] == high[index]) & (shared == 0)
            for other in np.flatnonzero(((shared > slack) | in_one_plane).all(axis=1)).tolist():
                key, what, _ = parts[index]
                raise (key / "at").error(f"{what} overlaps {parts[other][1]}", "move or shorten one of them")


def _planes(region: Region) -> list[int]:
    return [axis for axis, span in enumerate(region) if span is not None and span[0] == span[1]]


def _needs(axis: str) -> str:
    return f"this needs a 3D grid (axes: xyz), or another that divides {axis}"


def _polygon_fault(corners: list[tuple[float, float]]) -> str | None:
    starts = np.array(corners) @ np.array([1, 1j])
    edges = np.roll(starts, -1) - starts
    slack = 1e-12 * np.abs(edges).max() ** 2
    # Which side of each edge every corner is on. Two edges cross if each has its ends on both sides of the other.
    sides = (edges.conj()[:, None] * (starts - starts[:, None])).imag
    sides = np.sign(sides) * (np.abs(sides) > slack)
    straddles = sides * np.roll(sides, -1, axis=1) < 0
    if (straddles & straddles.T).any():
        return "crosses itself"
    return None if sides.any() else "has no area"
