"""A flight, and where it puts its drone at a given time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from ._shapes import Vec3

_AT_REST = Vec3(0.0, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Waypoint:
    """Where a drone is to be at time `t`. `velocity` and `phase` hold until the next waypoint."""

    t: float
    position: Vec3
    velocity: Vec3
    phase: str
    """`outbound`, `dwell`, `return` or `divert`; in a setpoint, also `parked`."""


@dataclass(frozen=True)
class Trajectory:
    """One revision of a whole flight. Up to `valid_from` it equals the one before."""

    mission: str
    drone: str
    revision: int
    """1 for the first plan, and one more for each change."""
    reason: str
    """Why this revision was made, such as `planned`, `zone` or `deviation`."""
    valid_from: float
    radius: float
    waypoints: tuple[Waypoint, ...]
    """Empty if the flight was withdrawn before take-off."""

    def setpoint(self, t: float) -> Waypoint | None:
        """Where the drone is to be at `t`, or None if the flight was withdrawn.

        Before take-off and after landing it is `parked`, at rest on its pad.
        """
        if math.isnan(t):
            raise ValueError("`t` must be a number, not NaN")
        if not self.waypoints:
            return None
        first, last = self.waypoints[0], self.waypoints[-1]
        if t < first.t:
            return Waypoint(t, first.position, _AT_REST, "parked")
        if t >= last.t:
            return Waypoint(t, last.position, _AT_REST, last.phase if t == last.t else "parked")
        before = latest_at(self.waypoints, t)
        axes = zip(before.position, before.velocity, strict=True)
        position = Vec3(*(x + v * (t - before.t) for x, v in axes))
        return Waypoint(t, position, before.velocity, before.phase)


def latest_at(waypoints: Sequence[Waypoint], t: float) -> Waypoint:
    """The last waypoint up to `t`, which is not before the first."""
    return waypoints[bisect_right(waypoints, t, key=lambda w: w.t) - 1]
