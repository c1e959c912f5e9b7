"""Each fault is named, and none stops the node."""

import json
import math
import os
import subprocess
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pytest
from harness import PATIENCE_S, Daemon
from std_msgs.msg import String

from dtapp_ros.inputs import MAX_UNANSWERED
from dtapp_ros.requests import MAX_LENGTH, MAX_WAITING
from rig import Rig, lane, odometry, start_bridge, xyz

Serve = Callable[..., Daemon]


def test_a_bad_request_is_answered_with_its_cause(rig: Rig, serve: Serve) -> None:
    rig.start(serve("--frame", "ned").endpoint)

    def mission(**changes: object) -> str:
        return json.dumps({"input": "mission", **lane(**changes)})

    for text, cause in [
        ("go", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[1]", "not a JSON object"),
        (" " * (MAX_LENGTH + 1), "the limit"),
        ('{"input":"clock","t":0}', "`input` must be one of"),
        ('{"input":"nfz","holes":' + "[" * 400 + "]" * 400 + "}", "nested"),
        ('{"input":"nfz","id":"z","shape":"box","min":{"z":"low"},"max":{"z":null}}', "min"),
        ('{"input":"mission_cancel","id":"\\ud800"}', "bad_input"),
        ('{"input":"mission_cancel","id":"nobody"}', "unknown_id"),
        (mission(drone="b"), "not 'b'"),
        (mission(drone=["a"]), "`drone`"),
        (mission(hub=[10, 20, 0]), "`hub` must be an object"),
        (mission(speed=-1), "speed"),
        (mission(speed=math.nan), "bad_input"),
        (mission(id="far", destination=xyz(1e6, 0, 0)), "off_map"),
    ]:
        answer = rig.answer_to(partial(rig.publish, "dtapp/request", String(data=text)))
        assert not answer["ok"]
        assert cause in f"{answer['reason']}: {answer['detail']}"
    rig.order("mission", **lane(colour="red"))
    rig.event("warning", "colour")


def test_bad_odometry_is_named_and_never_reaches_the_daemon(rig: Rig, serve: Serve) -> None:
    daemon = serve()
    rig.start(daemon.endpoint, now=10.0, drones=["a", "b", "c", "d"])
    rig.order("mission", **lane(depart_at=100))
    for drone, message, cause in [
        ("a", odometry(10, (70, 70, 0), frame="odom"), "'odom', and only 'map'"),
        ("b", odometry(1.7e9, (1, 1, 0)), "`use_sim_time`"),
        ("c", odometry(10, (1, math.nan, 0)), "not finite"),
        ("d", odometry(10, (1, 1, 0), orientation=(0, 0, 0, 0)), "unit quaternion"),
    ]:
        event = rig.event("bad_input", cause, partial(rig.publish, f"{drone}/odom", message))
        assert f"odometry of {drone}" in event["detail"]
    with daemon.client() as sky:
        assert sky.trajectories["m"].revision == 1
        # The same place in the right frame does move the take-off.
        good = partial(rig.publish, "a/odom", odometry(10, (70, 70, 0)))
        rig.wait(lambda: good() or sky.trajectories["m"].waypoints[0].position == (70, 70, 0))


def test_a_negative_clock_is_passed_over(rig: Rig, serve: Serve) -> None:
    rig.start(serve().endpoint, now=-5.0)
    rig.event("no_clock")
    rig.now = 1.0
    rig.order("mission", **lane())


def test_requests_for_a_daemon_that_hangs_are_bounded_and_all_answered(
    rig: Rig, serve: Serve
) -> None:
    daemon = serve()
    rig.start(daemon.endpoint, timeout=0)
    rig.event("connected")
    daemon.freeze()
    count = MAX_WAITING + MAX_UNANSWERED + 50
    for number in range(count):
        rig.send("mission_cancel", id=f"m{number}")
    rig.wait(lambda: len(rig.answers) >= 50)
    daemon.kill()
    rig.wait(lambda: len(rig.answers) == count)
    assert len({answer["id"] for answer in rig.answers}) == count
    reasons = Counter(answer["reason"] for answer in rig.answers)
    assert set(reasons) == {"overload", "unavailable"}


@pytest.mark.usefixtures("_ros")
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({}, "`drones` must be a list of names"),
        ({"drones": [1, 2]}, "`drones` must be a list of names"),
        ({"drones": ["a-1", "a.1"]}, "both be under a_1/"),
        ({"drones": ["a"], "connect": "nowhere"}, "`connect` must be like"),
        ({"drones": ["a"], "timeout": -1}, "`timeout` must be a number"),
    ],
)
def test_a_bad_parameter_is_named_at_the_start(values: dict[str, object], cause: str) -> None:
    # With no clock, a node that did start would connect to nothing.
    bridge = start_bridge("/bad", stderr=subprocess.PIPE, use_sim_time=True, **values)
    try:
        assert cause in bridge.communicate(timeout=PATIENCE_S)[1]
        assert bridge.returncode == 2
    finally:
        bridge.kill()


def test_the_node_listens_for_no_multicast_and_connects_only_on_loopback(
    rig: Rig, serve: Serve
) -> None:
    rig.start(serve().endpoint)
    rig.event("connected")
    process = Path(f"/proc/{rig.bridge.pid}")
    files = {str(link.readlink()) for link in (process / "fd").iterdir()}

    def sockets(table: str) -> list[list[str]]:
        rows = map(str.split, (process / "net" / table).read_text().splitlines()[1:])
        return [row for row in rows if f"socket:[{row[9]}]" in files]

    ports = {int(row[1].split(":")[1], 16) for row in sockets("udp")}
    # RTPS gives each domain 250 ports: the first two for multicast, and unicast from the tenth.
    first = 7400 + 250 * int(os.environ["ROS_DOMAIN_ID"])
    assert ports & set(range(first + 10, first + 250))
    assert not ports & {first, first + 1, 7446}
    assert {row[2].split(":")[0] for row in sockets("tcp")} == {"0100007F"}
