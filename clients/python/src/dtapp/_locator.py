"""Between places on the Earth and points in the daemon's frame, on one map."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from ._geo import Geo, GeoOrigin, TangentPlane
from ._messages import Info
from ._shapes import Vec3


class Locator:
    def __init__(self, origin: GeoOrigin, info: Info, terrain: Sequence[int]) -> None:
        """`terrain` is the `runs` of the daemon's answer to that query."""
        self._plane = TangentPlane(origin)
        self._info = info
        self._levels = array("L", terrain[::2])
        self._run_ends = array("Q", accumulate(terrain[1::2]))

    def to_local(self, place: Geo) -> Vec3:
        east, north = self._plane.to_metres(place.lat, place.lon)
        up = self._ground(east, north) + place.agl
        match self._info.frame:
            case "ned":
                return Vec3(north, east, -up)
            case "unity":
                return Vec3(east, up, north)
        return Vec3(east, north, up)

    def to_geo(self, point: Vec3) -> Geo:
        east, north, up = point
        match self._info.frame:
            case "ned":
                east, north, up = point.y, point.x, -point.z
            case "unity":
                east, north, up = point.x, point.z, point.y
        return Geo(*self._plane.to_degrees(east, north), up - self._ground(east, north))

    def _ground(self, east: float, north: float) -> float:
        """The top of the terrain in the nearest column, or else the height of the grid's origin."""
        origin, side = self._info.origin, self._info.voxel_size
        if not self._levels:
            return origin.z
        columns, rows, _ = self._info.grid_size
        column = min(max(math.floor((east - origin.x) / side + 0.5), 0), columns - 1)
        row = min(max(math.floor((north - origin.y) / side + 0.5), 0), rows - 1)
        level = self._levels[bisect_right(self._run_ends, row * columns + column)]
        return origin.z + (level - 0.5) * side
