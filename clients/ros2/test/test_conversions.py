"""The arithmetic, with no node."""

import math
from collections.abc import Callable

import pytest
from dtapp import Cylinder, Smoother
from harness import Daemon

from dtapp_ros import messages
from dtapp_ros.frames import input_from_enu
from dtapp_ros.odometry import read_fix, telemetry
from dtapp_ros.sampling import sample, yaw_at
from rig import odometry, target, xyz


def test_a_twist_is_turned_from_the_child_frame_unless_that_is_the_map() -> None:
    # A third of a turn about (1, 1, 1) takes x to y, y to z and z to x.
    message = odometry(1, (0, 0, 0), twist=(1, 2, 3), orientation=(0.5, 0.5, 0.5, 0.5))
    fix = read_fix(message, "map", 1)
    assert (*fix.velocity, fix.yaw) == pytest.approx((3, 1, 2, math.pi / 2))
    message.child_frame_id = "map"
    assert read_fix(message, "map", 1).velocity == (1, 2, 3)


def test_near_stamps_share_a_report_and_a_late_one_keeps_its_own_time() -> None:
    stamps = {"a": 5.0, "b": 4.9375, "late": 4.0}
    fixes = [(n, read_fix(odometry(t, (0, 0, 9), (0, 0, 4)), "map", 5)) for n, t in stamps.items()]
    reports = [input_from_enu("ned", report) for report in telemetry(fixes)]
    heights = [(r["t"], {d["drone"]: d["position"]["z"] for d in r["drones"]}) for r in reports]
    assert heights == [(4, {"late": -9}), (5, {"a": -9, "b": -9.25})]
    assert reports[0]["drones"][0]["velocity"] == xyz(0, 0, -4)


def test_holes_are_turned_and_degrees_and_voxels_are_not() -> None:
    kept = {"center": {"lat": 60, "lon": 24, "agl": 3}, "voxels": [xyz(1, 2, 3)]}
    given = {"holes": [[{"x": 1, "y": 2}], {"vertices": [xyz(1, 2, 3)]}], **kept}
    turned = {"holes": [[{"x": 1, "z": 2}], {"vertices": [xyz(1, 3, 2)]}], **kept}
    assert input_from_enu("unity", given) == turned


def test_few_points_keep_to_the_smooth_flight_through_a_hold_of_a_day(
    serve: Callable[..., Daemon],
) -> None:
    with serve().client() as sky:
        sky.add_zone("z", Cylinder((40, 20, 0), radius=6, floor=0, ceiling=100))
        sky.submit("m", (10, 20, 0), (70, 20, 0))
        sky.step(9)
        sky.hold("m")
        flight = sky.trajectories["m"]
    setpoints = sample([flight], 3, yaw=2.0)
    assert setpoints[-1].t > 86_400
    assert len(setpoints) < 400
    assert (setpoints[-1].position, setpoints[-1].velocity) == ((10, 20, 0), (0, 0, 0))

    message, smoother = messages.trajectory(setpoints, "map", 3), Smoother("enu", yaw=2.0)
    for t in (start + step / 37 for start in (3, 86_400) for step in range(37 * 40)):
        exact, (position, velocity, _) = smoother.setpoint(flight, t), target(message, t)
        assert math.dist(position, exact.position) < 0.01
        assert math.dist(velocity, exact.velocity) < 0.1
        assert abs(math.remainder(yaw_at(setpoints, t) - exact.yaw, math.tau)) < 0.03
