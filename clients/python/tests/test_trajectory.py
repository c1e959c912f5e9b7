"""Setpoints between, at and beyond waypoints."""

import math
from dataclasses import replace

import pytest

from dtapp import Trajectory, Vec3, Waypoint

REST = Vec3(0, 0, 0)
WAYPOINTS = (
    Waypoint(10, Vec3(1, 2, 3), Vec3(2, 0, 0), "outbound"),
    Waypoint(12, Vec3(5, 2, 3), Vec3(0, -1, 0.5), "return"),
    Waypoint(14, Vec3(5, 0, 4), REST, "return"),
)
FLIGHT = Trajectory("m", "", 1, "planned", 0, 1, WAYPOINTS)


@pytest.mark.parametrize(
    "expected",
    [
        Waypoint(9, Vec3(1, 2, 3), REST, "parked"),
        *WAYPOINTS,
        Waypoint(10.5, Vec3(2, 2, 3), Vec3(2, 0, 0), "outbound"),
        Waypoint(13, Vec3(5, 1, 3.5), Vec3(0, -1, 0.5), "return"),
        Waypoint(math.inf, Vec3(5, 0, 4), REST, "parked"),
    ],
)
def test_setpoint(expected: Waypoint) -> None:
    assert FLIGHT.setpoint(expected.t) == expected


def test_a_withdrawn_flight_has_none() -> None:
    assert replace(FLIGHT, waypoints=()).setpoint(11) is None


def test_nan_is_not_a_time() -> None:
    with pytest.raises(ValueError, match="`t`"):
        FLIGHT.setpoint(math.nan)
