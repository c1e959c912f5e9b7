"""Between the bus's messages and ours. Ranges are the daemon's to check."""

import json
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import zenoh

from . import _bincode
from ._geo import Geo, GeoOrigin
from ._messages import Event, Info, Status, Zone
from ._shapes import Box, Cylinder, Point, Prism, Shape, Vec3, Voxels
from ._trajectory import Trajectory, Waypoint


class Output(NamedTuple):
    run: int
    seq: int
    message: Trajectory | Status | Zone | Event | None
    """None if it is of a later version's kind."""


def encode(fields: Mapping[str, object]) -> str:
    return json.dumps(fields, separators=(",", ":"), default=_plain)


def _plain(value: Any) -> object:
    """NumPy's scalars, which `json` does not know."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    raise TypeError(f"cannot send {value!r}, a {type(value).__name__}")


def given(**fields: object) -> dict[str, object]:
    """Those that are set. A daemon that does not know a field warns of it, even if it is null."""
    return {name: value for name, value in fields.items() if value is not None}


def point(name: str, value: Point) -> dict[str, float]:
    """A position, in metres or in degrees."""
    return value._asdict() if isinstance(value, Geo) else xyz(name, value)


def xyz(name: str, value: Point) -> dict[str, float]:
    if isinstance(value, Geo):
        raise TypeError(f"`{name}` needs x, y and z, not a latitude and a longitude")
    coordinates = list(value)
    if len(coordinates) != 3:
        raise ValueError(f"`{name}` needs 3 coordinates, not {len(coordinates)}")
    return dict(zip("xyz", coordinates, strict=True))


def indices(voxels: Iterable[Iterable[int]]) -> list[list[int]]:
    return [list(voxel) for voxel in voxels]


def shape_fields(shape: Shape) -> dict[str, object]:
    match shape:
        case Box(low, high):
            return {"shape": "box", "min": point("min", low), "max": point("max", high)}
        case Cylinder(center, radius, floor, ceiling):
            base = {"center": point("center", center), "radius": radius}
            return {"shape": "cylinder", **base, "floor": floor, "ceiling": ceiling}
        case Prism(vertices, floor, ceiling, holes):
            corners = [point("vertices", vertex) for vertex in vertices]
            rings = [[point("holes", corner) for corner in hole] for hole in holes]
            prism = {"shape": "prism", "vertices": corners, "floor": floor, "ceiling": ceiling}
            return prism | {"holes": rings} if rings else prism
        case Voxels(voxels):
            return {"shape": "voxels", "voxels": indices(voxels)}
    raise TypeError(f"`shape` must be a Box, Cylinder, Prism or Voxels, not {shape!r}")


def read_info(m: Any) -> Info:
    grid = m["grid"]
    place = tuple(grid["size"]), Vec3(*grid["origin"]), grid["voxel_size"]
    rules = m["version"], m["frame"], m["buffer"], m["lead"]
    # An older daemon says none of this.
    geo = m.get("geo_origin")
    origin = GeoOrigin(geo["lat"], geo["lon"], geo["amsl"]) if geo else None
    site = origin, m.get("start_time") or "", m.get("credit", "")
    return Info(*rules, *place, m["run"], m["seq"], m["t"], *site)


def read_output(sample: zenoh.Sample) -> Output | None:
    """Anybody can put on `out/`, so what cannot be read is passed over."""
    payload = sample.payload.to_bytes()
    try:
        # dtapp/v1/<airspace>/out/<kind>/…
        kind = str(sample.key_expr).split("/")[4]
        is_bincode = "application/x-bincode" in str(sample.encoding).split(";")
        m = _bincode.read_output(kind, payload) if is_bincode else json.loads(payload)
        return Output(int(m["run"]), int(m["seq"]), _message(kind, m))
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None


def _message(kind: str, m: Any) -> Trajectory | Status | Zone | Event | None:
    match kind:
        case "trajectory":
            head = m["mission"], m["drone"], m["revision"], m["reason"], m["valid_from"]
            return Trajectory(*head, m["radius"], tuple(map(_waypoint, m["waypoints"])))
        case "status":
            return Status(m["mission"], m["state"], m["reason"], m["detail"])
        case "nfz":
            zone = m["id"], m["state"], _shape(m), m["start"], m["end"] or math.inf
            if "velocity" not in m:
                return Zone(*zone)
            options = _vec3(m["velocity"]), m["placed_at"], m["solid"], m["keep_in"]
            return Zone(*zone, *options, m.get("floor_agl", 0.0), m.get("ceiling_agl", 0.0))
        case "event":
            return Event(m["kind"], m["detail"], m["mission"], m["zone"], m["until"])
    return None


def _waypoint(m: Any) -> Waypoint:
    return Waypoint(m["t"], _vec3(m["position"]), _vec3(m["velocity"]), m["phase"])


def _shape(m: Any) -> Shape:
    match m["shape"]:
        case "box":
            return Box(_vec3(m["min"]), _vec3(m["max"]))
        case "cylinder":
            return Cylinder(_vec3(m["center"]), m["radius"], m["floor"], m["ceiling"])
        case "prism":
            outer, *holes = ([*map(_vec3, ring)] for ring in [m["vertices"], *m.get("holes", [])])
            return Prism(outer, m["floor"], m["ceiling"], holes or ())
        case "voxels":
            return Voxels([(voxel["x"], voxel["y"], voxel["z"]) for voxel in m["voxels"]])
    raise ValueError("an unknown shape")


def _vec3(m: Any) -> Vec3:
    return Vec3(m["x"], m["y"], m["z"])
