"""A drone's flights as smooth setpoints, between which a controller can interpolate."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from dtapp import Smoother, SmoothSetpoint, Trajectory

# At 4 m/s², the line between two points this far apart is within 5 mm of the curve.
STEP_S = 0.1
# The smoother rounds a corner from this long before it until this long after it.
WINDOW_S = 0.25
_NEGLIGIBLE = 1e-6


def sample(flights: Sequence[Trajectory], now: float, yaw: float | None) -> list[SmoothSetpoint]:
    """From `now` until the drone is at rest. `flights` are in ENU, and follow each other.

    A steady stretch gets only its two ends, so a hold of a day is no longer than one of a second.
    """
    smoother = Smoother("enu", yaw=yaw)
    # The start counts as a corner, since the heading may have a turn to finish.
    corners = sorted([now, *(waypoint.t for flight in flights for waypoint in flight.waypoints)])
    setpoints: list[SmoothSetpoint] = []
    t = now
    while flights:
        flight = next((f for f in flights if t < f.waypoints[-1].t), flights[-1])
        setpoint = smoother.setpoint(flight, t)
        assert setpoint
        setpoints.append(setpoint)
        # Twice the window, since the change from one flight to the next is blended after it.
        coming = bisect_right(corners, t - 2 * WINDOW_S)
        if abs(setpoint.yaw_rate) > _NEGLIGIBLE:
            t += STEP_S
        elif coming < len(corners):
            t = max(t + STEP_S, corners[coming] - WINDOW_S)
        else:
            break
    return setpoints


def yaw_at(setpoints: Sequence[SmoothSetpoint], t: float) -> float:
    later = bisect_right(setpoints, t, key=lambda setpoint: setpoint.t)
    if later in (0, len(setpoints)):
        return setpoints[max(later - 1, 0)].yaw
    a, b = setpoints[later - 1], setpoints[later]
    return math.remainder(a.yaw + (b.yaw - a.yaw) * (t - a.t) / (b.t - a.t), math.tau)
