"""Between ROS's east, north and up (REP 103), and whichever frame the daemon is in."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dtapp import Trajectory, Vec3, Waypoint

# The daemon's axis for each of ROS's, and its sign. Each of these maps is its own inverse.
_AXES = {
    "enu": {"x": ("x", 1), "y": ("y", 1), "z": ("z", 1)},
    "unity": {"x": ("x", 1), "y": ("z", 1), "z": ("y", 1)},
    "ned": {"x": ("y", 1), "y": ("x", 1), "z": ("z", -1)},
}
# The fields of the protocol's inputs that are points or vectors, or that hold some.
_SPATIAL_FIELDS = {
    *("hub", "destination", "drones", "position", "velocity"),
    *("min", "max", "center", "vertices", "holes"),
}


def to_enu(frame: str, point: Iterable[float]) -> Vec3:
    given = dict(zip("xyz", point, strict=True))
    return Vec3(*(float(sign * given[axis]) for axis, sign in _AXES[frame].values()))


def flight_to_enu(frame: str, flight: Trajectory) -> Trajectory:
    if frame == "enu":
        return flight
    waypoints = (
        Waypoint(w.t, to_enu(frame, w.position), to_enu(frame, w.velocity), w.phase)
        for w in flight.waypoints
    )
    return replace(flight, waypoints=tuple(waypoints))


def input_from_enu(frame: str, fields: dict[str, Any]) -> dict[str, Any]:
    """Degrees and voxel indices stay as they are, and so does what the daemon will refuse."""
    if frame == "enu":
        return fields
    fields = {k: _from_enu(frame, v) if k in _SPATIAL_FIELDS else v for k, v in fields.items()}
    match frame, fields:
        case "ned", {"min": {"z": _} as low, "max": {"z": _} as high}:
            low["z"], high["z"] = high["z"], low["z"]
    return fields


def _from_enu(frame: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_from_enu(frame, item) for item in value]
    if not isinstance(value, dict):
        return value
    turned = {}
    for key, item in value.items():
        if key in _AXES[frame]:
            axis, sign = _AXES[frame][key]
            turned[axis] = -item if sign < 0 and type(item) in (int, float) else item
        else:
            turned[key] = _from_enu(frame, item) if key in _SPATIAL_FIELDS else item
    return turned
