"""How each autopilot turns metres into degrees. The two differ by 0.11%."""

import math
from typing import NamedTuple

from .vector import Vector

ARDUPILOT_METRES_PER_DEGREE = 111_318.85
PX4_EARTH_RADIUS_M = 6_371_000.0


class Place(NamedTuple):
    """Degrees, and metres above sea level."""

    lat: float
    lon: float
    amsl: float

    def on_the_wire(self) -> tuple[int, int, int]:
        return round(self.lat * 1e7), round(self.lon * 1e7), round(self.amsl * 1e3)


def linear(start: Place, offset: Vector) -> Place:
    """ArduPilot's: degrees in proportion to metres."""
    lat = start.lat + offset.north / ARDUPILOT_METRES_PER_DEGREE
    narrowing = math.cos(math.radians((start.lat + lat) / 2))
    lon = start.lon + offset.east / (ARDUPILOT_METRES_PER_DEGREE * narrowing)
    return Place(lat, lon, start.amsl + offset.up)


def azimuthal_equidistant(start: Place, offset: Vector) -> Place:
    """PX4's: the offset's length along the great circle that leaves on the offset's bearing."""
    arc, bearing = offset.level / PX4_EARTH_RADIUS_M, math.atan2(offset.east, offset.north)
    sin_start, cos_start = math.sin(math.radians(start.lat)), math.cos(math.radians(start.lat))
    sin_end = sin_start * math.cos(arc) + cos_start * math.sin(arc) * math.cos(bearing)
    eastwards = math.atan2(
        math.sin(bearing) * math.sin(arc) * cos_start, math.cos(arc) - sin_start * sin_end
    )
    lat, lon = math.degrees(math.asin(sin_end)), start.lon + math.degrees(eastwards)
    return Place(lat, lon, start.amsl + offset.up)
