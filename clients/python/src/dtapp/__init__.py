"""A client for dtapp, the daemon that keeps a simulated drone fleet apart. Start at `Client`."""

from ._client import Client
from ._errors import DtappError, NotPlacedError, RefusedError, UnavailableError
from ._geo import Geo, GeoOrigin
from ._messages import Event, Info, Status, Zone
from ._shapes import Box, Cylinder, Point, Prism, Shape, Vec3, Voxels
from ._smoother import Smoother, SmoothSetpoint
from ._trajectory import Trajectory, Waypoint

__all__ = [
    "Box",
    "Client",
    "Cylinder",
    "DtappError",
    "Event",
    "Geo",
    "GeoOrigin",
    "Info",
    "NotPlacedError",
    "Point",
    "Prism",
    "RefusedError",
    "Shape",
    "SmoothSetpoint",
    "Smoother",
    "Status",
    "Trajectory",
    "UnavailableError",
    "Vec3",
    "Voxels",
    "Waypoint",
    "Zone",
]
