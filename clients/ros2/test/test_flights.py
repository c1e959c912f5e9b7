"""What a drone is given, and how missions, orders and goals change it."""

import math
from collections.abc import Callable

import pytest
from geometry_msgs.msg import Point, PoseStamped
from harness import Daemon
from nav_msgs.msg import Path

from dtapp_ros.stamps import seconds
from rig import Rig, end_of, flown, lane, odometry, target, triple, xyz

Serve = Callable[..., Daemon]


@pytest.mark.parametrize(
    ("frame", "encoding", "to_daemon"),
    [
        ("enu", "json", lambda e, n, u: (e, n, u)),
        ("ned", "json", lambda e, n, u: (n, e, -u)),
        ("unity", "bincode", lambda e, n, u: (e, u, n)),
    ],
)
def test_a_flight_and_its_revision_are_in_enu_on_ros_time_whatever_the_daemons_frame(
    rig: Rig, serve: Serve, frame: str, encoding: str, to_daemon: Callable[..., tuple[float, ...]]
) -> None:
    daemon = serve("--frame", frame, "--encoding", encoding)
    rig.start(daemon.endpoint, now=100.0)
    rig.order("mission", **lane(destination=xyz(60, 20, 7)))
    # These join late.
    trajectories, paths = rig.trajectories(), rig.listen(Path, "a/path")
    first = rig.wait(lambda: flown(trajectories))
    assert (first.header.frame_id, seconds(first.header.stamp)) == ("map", 100)
    assert seconds(first.points[0].time_from_start) == 0
    assert end_of(first) == (60, 20, 7)

    with daemon.client() as sky:
        rig.now = 102.0
        rig.wait(lambda: sky.info().t == 102)
        rig.order("nfz", id="z", shape="box", min=xyz(35, 12, -1), max=xyz(40, 24, 30))
        revised = rig.wait(lambda: flown(trajectories) is not first and flown(trajectories))
        assert seconds(revised.header.stamp) == 102
        assert target(revised, 102)[0] == pytest.approx(target(first, 102)[0], abs=0.01)
        for t in (102 + step / 7 for step in range(140)):
            x, y, z = target(revised, t)[0]
            assert math.dist(to_daemon(x, y, z), sky.setpoint("m", t).position) < 0.06
            assert not (35 < x < 40 and 12 < y < 24 and z < 30)

    path = rig.wait(lambda: paths and paths[-1].header == revised.header and paths[-1])
    for pose in path.poses:
        expected = target(revised, seconds(pose.header.stamp))[0]
        assert triple(pose.pose.position) == pytest.approx(expected, abs=1e-6)
        assert pose.header.frame_id == "map"


def test_orders_withdraw_restore_and_redirect_a_flight(rig: Rig, serve: Serve) -> None:
    rig.start(serve().endpoint)
    trajectories = rig.trajectories()
    rig.order("mission", **lane(depart_at=50))
    assert target(rig.wait(lambda: flown(trajectories)), 49)[0] == [10, 20, 0]
    rig.order("mission_command", id="m", command="hold")
    rig.wait(lambda: not flown(trajectories))
    rig.order("mission_command", id="m", command="resume")
    rig.wait(lambda: flown(trajectories))
    rig.order("mission_update", id="m", destination=xyz(40, 50, 0))
    rig.wait(lambda: end_of(flown(trajectories)) == (40, 50, 0))
    rig.order("mission_cancel", id="m")
    rig.wait(lambda: not flown(trajectories) and rig.statuses[-1]["state"] == "cancelled")
    assert "held" in [status["state"] for status in rig.statuses]


def test_a_drone_has_its_next_mission_before_it_lands(rig: Rig, serve: Serve) -> None:
    rig.start(serve().endpoint)
    trajectories = rig.trajectories()
    stops = [xyz(10, 20, 0), xyz(30, 20, 0), xyz(30, 50, 0), xyz(70, 50, 0)]
    for leg in range(3):
        rig.order("mission", **lane(f"m{leg}", hub=stops[leg], destination=stops[leg + 1]))
    rig.wait(lambda: end_of(flown(trajectories)) == (30, 50, 0))
    before = trajectories[-1]
    rig.now = 10.0
    rig.wait(lambda: end_of(flown(trajectories)) == (70, 50, 0))
    assert target(trajectories[-1], 10)[0] == pytest.approx(target(before, 10)[0], abs=0.01)

    rig.now = 100.0
    rig.wait(lambda: [s["state"] for s in rig.statuses].count("completed") == 3)
    rig.order("nfz", id="z", shape="box", min=xyz(0, 0, 0), max=xyz(2, 2, 2))
    assert end_of(flown(trajectories)) == (70, 50, 0)


def test_a_goal_starts_a_flight_and_the_next_redirects_it(rig: Rig, serve: Serve) -> None:
    daemon = serve()
    rig.start(daemon.endpoint, drones=["7 up-A"], goal_radius=0.25)
    trajectories = rig.trajectories("drone_7_up_A")
    rig.event("connected")

    def go_to(x: float, frame: str = "map") -> dict[str, object]:
        goal = PoseStamped()
        goal.header.frame_id, goal.pose.position = frame, Point(x=x, y=40.0)
        return rig.answer_to(lambda: rig.publish("drone_7_up_A/goal_pose", goal))

    def report_and_go() -> bool:
        facing_north = 0, 0, math.sqrt(0.5), math.sqrt(0.5)
        rig.publish("drone_7_up_A/odom", odometry(1, (12, 14, 0), orientation=facing_north))
        return go_to(30.0)["ok"]

    assert "no odometry" in go_to(30.0)["detail"]
    rig.wait(report_and_go)
    flight = rig.wait(lambda: flown(trajectories))
    start = flight.points[0].transforms[0]
    assert (triple(start.translation), end_of(flight)) == ((12, 14, 0), (30, 40, 0))
    assert start.rotation.z == pytest.approx(math.sqrt(0.5))

    assert "'odom'" in go_to(50.0, "odom")["detail"]
    assert go_to(50.0)["input"] == "mission_update"
    rig.wait(lambda: end_of(flown(trajectories)) == (50, 40, 0))
    with daemon.client() as sky:
        assert [(f.drone, f.radius) for f in sky.trajectories.values()] == [("7 up-A", 0.25)]
