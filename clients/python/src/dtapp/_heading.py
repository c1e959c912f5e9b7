"""The heading along a flight: towards the horizontal velocity, at a bounded rate."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ._curve import Knot
from ._shapes import Vec3
from ._trajectory import Waypoint

# For each frame: the axis of yaw 0, the axis of a quarter turn, and the vertical one.
AXES = {"enu": (0, 1, 2), "ned": (0, 1, 2), "unity": (2, 0, 1)}

# Less horizontal motion than this is the drift of a hover or of a climb, and not a direction.
_MIN_SPEED = 0.05
_MIN_SHARE_OF_CLIMB = 0.1


def direction(velocity: Vec3, frame: str) -> float | None:
    """The yaw that faces along `velocity`, or None in a hover or a vertical climb."""
    x, y, climb = (velocity[axis] for axis in AXES[frame])
    if math.hypot(x, y) < max(_MIN_SPEED, _MIN_SHARE_OF_CLIMB * abs(climb)):
        return None
    return math.atan2(y, x)


def first_direction(waypoints: Sequence[Waypoint], frame: str) -> float:
    """That of the first horizontal motion, or 0 if there is none."""
    directions = (direction(waypoint.velocity, frame) for waypoint in waypoints)
    return next((yaw for yaw in directions if yaw is not None), 0.0)


def turns(
    waypoints: Sequence[Waypoint], frame: str, max_rate: float, start: float, yaw: float
) -> Iterator[Knot]:
    """The heading from `start` on, when it is `yaw` then. Each turn goes the shorter way."""
    yield Knot(start, yaw, 0.0)
    for here, there in pairwise(waypoints):
        if there.t <= start or (goal := direction(here.velocity, frame)) is None:
            continue
        t, angle = max(here.t, start), math.remainder(goal - yaw, math.tau)
        rate, end = math.copysign(max_rate, angle), min(t + abs(angle) / max_rate, there.t)
        if end > t:
            yield Knot(t, yaw, rate)
            yaw += rate * (end - t)
            yield Knot(end, yaw, 0.0)
