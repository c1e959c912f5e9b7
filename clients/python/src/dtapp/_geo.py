"""Places on the Earth, and the plane that touches the WGS84 ellipsoid at a map's origin.

The projection is that of the daemon's `world/src/geo/origin.rs`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

_Vector: TypeAlias = tuple[float, ...]

_EQUATOR_M = 6_378_137.0
# The polar radius as a share of the equatorial one.
_POLAR = 1 - 1 / 298.257_223_563


class Geo(NamedTuple):
    """A place in WGS84 degrees, which can stand for any position that is sent to the daemon."""

    lat: float
    lon: float
    agl: float = 0.0
    """Metres above the ground, which is the terrain if the map has any, and never a roof."""


@dataclass(frozen=True)
class GeoOrigin:
    """Where (0, 0, 0) is on the Earth, in WGS84 degrees."""

    lat: float
    lon: float
    amsl: float | None = None
    """Its elevation above mean sea level in metres, if that is known."""


class TangentPlane:
    def __init__(self, origin: GeoOrigin) -> None:
        (sin_lat, cos_lat), (sin_lon, cos_lon) = _sin_cos(origin.lat), _sin_cos(origin.lon)
        self._centre = _on_ellipsoid(origin.lat, origin.lon)
        self._east = (-sin_lon, cos_lon, 0.0)
        self._north = (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat)
        self._up = (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)

    def to_metres(self, lat: float, lon: float) -> tuple[float, float]:
        """East and north of the origin."""
        if not abs(lat) <= 90:
            raise ValueError(f"a latitude is from -90 to 90 degrees, not {lat!r}")
        if not abs(lon) <= 360:
            raise ValueError(f"a longitude is from -180 to 180 degrees, not {lon!r}")
        offset = _moved(_on_ellipsoid(lat, lon), self._centre, -1)
        east, north = _dot(offset, self._east), _dot(offset, self._north)
        if _dot(offset, self._up) >= -_EQUATOR_M:
            return east, north
        # The far side of the Earth would fold back onto the map, so it is pushed out to the rim.
        angle = math.atan2(north, east)
        return _EQUATOR_M * math.cos(angle), _EQUATOR_M * math.sin(angle)

    def to_degrees(self, east: float, north: float) -> tuple[float, float]:
        """The latitude and the longitude."""
        above = _moved(_moved(self._centre, self._east, east), self._north, north)
        # With the poles pulled out to a sphere, the way down to the surface solves a quadratic.
        start, along = ((x, y, z / _POLAR) for x, y, z in (above, self._up))
        a, b, c = _dot(along, along), _dot(start, along), _dot(start, start) - _EQUATOR_M**2
        x, y, z = _moved(above, self._up, (math.sqrt(max(b * b - a * c, 0)) - b) / a)
        lat = math.atan2(z, _POLAR**2 * math.hypot(x, y))
        return math.degrees(lat), math.degrees(math.atan2(y, x))


def _on_ellipsoid(lat: float, lon: float) -> _Vector:
    (sin_lat, cos_lat), (sin_lon, cos_lon) = _sin_cos(lat), _sin_cos(lon)
    radius = _EQUATOR_M / math.sqrt(1 - (1 - _POLAR**2) * sin_lat**2)
    return radius * cos_lat * cos_lon, radius * cos_lat * sin_lon, radius * _POLAR**2 * sin_lat


def _sin_cos(degrees: float) -> tuple[float, float]:
    return math.sin(math.radians(degrees)), math.cos(math.radians(degrees))


def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _moved(start: _Vector, direction: _Vector, times: float) -> _Vector:
    return tuple(s + d * times for s, d in zip(start, direction, strict=True))
