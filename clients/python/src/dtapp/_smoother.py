"""Setpoints that a real controller can follow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from . import _heading
from ._curve import HALF_WINDOW_S, Curve, Knot
from ._path import Path
from ._shapes import Vec3
from ._trajectory import Trajectory, Waypoint


@dataclass(frozen=True, slots=True)
class SmoothSetpoint:
    """What a controller is to follow at time `t`. Each rate is the derivative of its value."""

    t: float
    position: Vec3
    velocity: Vec3
    acceleration: Vec3
    yaw: float
    """Radians, not wrapped: from east anticlockwise in `enu`, from north clockwise in `ned`, and
    from +z towards +x in `unity`."""
    yaw_rate: float
    phase: str
    """As in a `Waypoint`, but `parked` only at rest: the motion starts 0.25 s before take-off, and
    ends 0.25 s after landing."""


class Smoother:
    """Turns the flights of one drone into continuous setpoints with a heading.

    Keep one for each drone, across its revisions and missions, since it remembers the heading.
    """

    def __init__(
        self, frame: str, *, yaw: float | None = None, max_yaw_rate: float = math.pi / 2
    ) -> None:
        """`frame` is the daemon's, as in `Info`. Angles are in radians.

        `yaw` is the drone's heading at the first setpoint. Without it, the drone is taken to have
        faced the way that it first flies.
        """
        if frame not in _heading.AXES:
            raise ValueError(f"`frame` must be one of {', '.join(_heading.AXES)}, not {frame!r}")
        if yaw is not None and not math.isfinite(yaw):
            raise ValueError(f"`yaw` must be finite, not {yaw!r}")
        if not 0 < max_yaw_rate < math.inf:
            raise ValueError(f"`max_yaw_rate` must be finite and above 0, not {max_yaw_rate!r}")
        self._frame = frame
        self._max_yaw_rate = float(max_yaw_rate)
        self._yaw = None if yaw is None else Curve([Knot(0.0, float(yaw), 0.0)])
        self._path: Path | None = None
        self._last_t = math.inf

    def setpoint(self, flight: Trajectory | None, t: float) -> SmoothSetpoint | None:
        """What to follow at `t`, or None if there is no flight or it was withdrawn.

        `flight` is the latest revision of the mission that the drone is on. The position is the
        plan's mean over 0.25 s to either side, so it cuts corners a little.
        """
        if not math.isfinite(t):
            raise ValueError(f"`t` must be finite, not {t!r}")
        if flight is None or not flight.waypoints:
            return None
        if self._path is None or self._yaw is None or flight is not self._path.flight:
            self._yaw = self._yaw_along(flight.waypoints, min(t, self._last_t))
            self._path = Path(flight, self._path, t)
        self._last_t = t
        position, velocity, acceleration = self._path.motion(t)
        yaw, yaw_rate, _ = self._yaw.smooth(t)
        phase = self._path.phase(t)
        return SmoothSetpoint(t, position, velocity, acceleration, yaw, yaw_rate, phase)

    def _yaw_along(self, waypoints: Sequence[Waypoint], now: float) -> Curve:
        """Keeps all that the window sees from `now`, so neither the heading nor its rate jumps."""
        if self._yaw is None:
            kept = [Knot(waypoints[0].t, _heading.first_direction(waypoints, self._frame), 0.0)]
        else:
            kept = self._yaw.between(now - HALF_WINDOW_S, now + HALF_WINDOW_S)
        start, yaw, _ = kept.pop()
        turns = _heading.turns(waypoints, self._frame, self._max_yaw_rate, start, yaw)
        return Curve([*kept, *turns])
