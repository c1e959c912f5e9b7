"""From each drone's `nav_msgs/Odometry` to the daemon's telemetry."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from dtapp import Vec3
from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry

from .stamps import seconds

# The daemon ignores a report that is further from its clock.
MAX_AGE_S = 2.0
# A report of the fleet has one time, so a drone is moved on at its velocity for up to this long.
# At 4 m/s² that is wrong by 2 cm.
_MAX_SHIFT_S = 0.1


class Fix(NamedTuple):
    """Where a drone was at `t`, with its velocity and heading, all in the map's frame."""

    t: float
    position: Vec3
    velocity: Vec3
    yaw: float


def read_fix(message: Odometry, frame_id: str, now: float) -> Fix:
    """Raises `ValueError` with the cause if the message cannot be used."""
    check_frame(message.header.frame_id, frame_id)
    t = seconds(message.header.stamp)
    if abs(t - now) > MAX_AGE_S:
        raise ValueError(
            f"its stamp is {t:.3f} s and the time is {now:.3f} s;"
            " check that its publisher and this node agree on `use_sim_time`"
        )
    pose, linear = message.pose.pose, message.twist.twist.linear
    position = Vec3(pose.position.x, pose.position.y, pose.position.z)
    velocity = Vec3(linear.x, linear.y, linear.z)
    if not all(map(math.isfinite, position + velocity)):
        raise ValueError("its position or its velocity is not finite")
    # The twist is in the child frame, which some publishers make the map itself.
    if message.child_frame_id != frame_id:
        velocity = _rotated(velocity, pose.orientation)
    nose = _rotated(Vec3(1.0, 0.0, 0.0), pose.orientation)
    return Fix(t, position, velocity, math.atan2(nose.y, nose.x))


def check_frame(given: str, frame_id: str) -> None:
    if given != frame_id:
        raise ValueError(
            f"it is in the frame {given!r}, and only {frame_id!r} is taken;"
            " transform it first, or set the parameter `frame_id`"
        )


def telemetry(fixes: Iterable[tuple[str, Fix]]) -> Iterator[dict[str, Any]]:
    """As few `in/telemetry` as the drones' stamps allow, the oldest first."""
    groups: list[list[tuple[str, Fix]]] = []
    for name, fix in sorted(fixes, key=lambda named: named[1].t):
        if not groups or fix.t - groups[-1][0][1].t > _MAX_SHIFT_S:
            groups.append([])
        groups[-1].append((name, fix))
    for group in groups:
        t = group[-1][1].t
        yield {"t": t, "drones": [_entry(name, fix, t) for name, fix in group]}


def _entry(name: str, fix: Fix, t: float) -> dict[str, Any]:
    axes = zip(fix.position, fix.velocity, strict=True)
    position = Vec3(*(x + v * (t - fix.t) for x, v in axes))
    return {"drone": name, "position": position._asdict(), "velocity": fix.velocity._asdict()}


def _rotated(v: Vec3, q: Quaternion) -> Vec3:
    norm = math.hypot(q.x, q.y, q.z, q.w)
    # Wide enough for a quaternion that was typed with one decimal.
    if not 0.9 < norm < 1.1:
        raise ValueError(f"its orientation is not a unit quaternion: its length is {norm:g}")
    axis, w = Vec3(q.x / norm, q.y / norm, q.z / norm), q.w / norm
    once = _cross(axis, v)
    twice = _cross(axis, once)
    return Vec3(*(v[i] + 2 * (w * once[i] + twice[i]) for i in range(3)))


def _cross(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
