"""Buildings, zones, routes and drones as markers. Each has a name of its own as its namespace."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from dtapp import Box, Cylinder, Info, Prism, Trajectory, Vec3, Voxels, Zone
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from .frames import to_enu
from .link import World
from .messages import point

# Python builds about 300 points in a millisecond, and the clock is not sent meanwhile.
_MAX_COLUMNS_A_SIDE = 160
_MAX_VOXELS = 20_000

_GREY = ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0)
_RED = ColorRGBA(r=0.9, g=0.1, b=0.1, a=0.4)
_AMBER = ColorRGBA(r=1.0, g=0.7, b=0.0, a=0.4)
_GREEN = ColorRGBA(r=0.1, g=0.8, b=0.2, a=0.15)
_BLUE = ColorRGBA(r=0.2, g=0.6, b=1.0, a=1.0)
_WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)

_Triple = Sequence[float]
_ORIGIN = (0.0, 0.0, 0.0)
_LINE = (0.15, 0.0, 0.0)


def buildings(world: World) -> Iterator[Marker]:
    """A list of columns for each height, since the cubes of one list have one size."""
    info, heights = world.info, world.heights
    east, north = (math.ceil(n / heights["step"]) for n in info.grid_size[:2])
    merged = math.ceil(max(east, north) / _MAX_COLUMNS_A_SIDE)
    side = merged * heights["step"] * info.voxel_size
    west, south, bottom = (x - info.voxel_size / 2 for x in info.origin)
    columns = defaultdict(list)
    for (i, j), voxels in _tops(heights["runs"], east, merged).items():
        height = voxels * info.voxel_size
        columns[height].append(
            (west + (i + 0.5) * side, south + (j + 0.5) * side, bottom + height / 2)
        )
    for height, centres in columns.items():
        size = side, side, height
        yield _marker(f"{height:g} m", Marker.CUBE_LIST, _GREY, size, points=centres)


def _tops(runs: list[int], row: int, merged: int) -> dict[tuple[int, int], int]:
    """The greatest height in each square of `merged` cells a side that has an obstacle."""
    tops: dict[tuple[int, int], int] = {}
    end = 0
    for height, count in zip(runs[::2], runs[1::2], strict=True):
        start, end = end, end + count
        while height and start < end:
            j, first = divmod(start, row)
            length = min(end - start, row - first)
            for i in range(first // merged, (first + length - 1) // merged + 1):
                tops[i, j // merged] = max(height, tops.get((i, j // merged), 0))
            start += length
    return tops


def zone(zone: Zone, info: Info) -> Marker:
    """Where its shape was given, which for one that moves is at `placed_at`."""
    colour = _AMBER if zone.state == "pending" else _GREEN if zone.keep_in else _RED
    match zone.shape:
        case Box(low, high):
            return _box(zone.id, colour, [to_enu(info.frame, low), to_enu(info.frame, high)], 0)
        case Cylinder(center, radius, floor, ceiling):
            x, y, _ = to_enu(info.frame, center)
            size = 2 * radius, 2 * radius, ceiling - floor
            return _marker(zone.id, Marker.CYLINDER, colour, size, (x, y, (floor + ceiling) / 2))
        case Prism(vertices, floor, ceiling, holes):
            rings = [[to_enu(info.frame, p) for p in ring] for ring in (vertices, *holes)]
            ends = [end for ring in rings for end in _edges(ring, floor, ceiling)]
            opaque = ColorRGBA(r=colour.r, g=colour.g, b=colour.b, a=1.0)
            return _marker(zone.id, Marker.LINE_LIST, opaque, _LINE, points=ends)
        case Voxels(voxels):
            side = info.voxel_size
            centres = [[o + i * side for o, i in zip(info.origin, v, strict=True)] for v in voxels]
            if len(centres) > _MAX_VOXELS:
                return _box(zone.id, colour, centres, side)
            return _marker(zone.id, Marker.CUBE_LIST, colour, (side,) * 3, points=centres)


def route(flight: Trajectory, frame: str) -> Marker:
    corners = [to_enu(frame, waypoint.position) for waypoint in flight.waypoints]
    return _marker(flight.mission, Marker.LINE_STRIP, _BLUE, _LINE, points=corners)


def drone(name: str, at: Vec3, radius: float) -> list[Marker]:
    sphere = _marker(name, Marker.SPHERE, _BLUE, (2 * radius,) * 3, at)
    above = at.x, at.y, at.z + 2 * radius
    label = _marker(name, Marker.TEXT_VIEW_FACING, _WHITE, (0, 0, radius), above, id=1, text=name)
    return [sphere, label]


def _edges(ring: list[Vec3], floor: float, ceiling: float) -> Iterator[_Triple]:
    for a, b in zip(ring, ring[1:] + ring[:1], strict=True):
        yield from ((a.x, a.y, floor), (a.x, a.y, ceiling))
        for z in (floor, ceiling):
            yield from ((a.x, a.y, z), (b.x, b.y, z))


def _box(name: str, colour: ColorRGBA, points: Sequence[_Triple], extra: float) -> Marker:
    spans = [(min(axis), max(axis)) for axis in zip(*points, strict=True)]
    size = [high - low + extra for low, high in spans]
    return _marker(name, Marker.CUBE, colour, size, [(low + high) / 2 for low, high in spans])


def _marker(
    name: str,
    kind: int,
    colour: ColorRGBA,
    size: _Triple,
    at: _Triple = _ORIGIN,
    points: Iterable[_Triple] = (),
    **more: Any,
) -> Marker:
    scale = Vector3(x=float(size[0]), y=float(size[1]), z=float(size[2]))
    marker = Marker(ns=name, type=kind, color=colour, scale=scale, **more)
    marker.pose.position, marker.points = point(at), [point(p) for p in points]
    return marker
