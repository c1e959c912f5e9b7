"""The real node in a process of its own, and a second node that plays the rest of a ROS system."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Quaternion
from harness import PATIENCE_S
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from dtapp_ros.stamps import seconds, stamp

# CI names the program that colcon has installed.
_INSTALLED = os.environ.get("TEST_BRIDGE")
_PROGRAM = [_INSTALLED] if _INSTALLED else [sys.executable, "-m", "dtapp_ros.main"]
_LATE_JOINER = QoSProfile(depth=5000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_numbers = itertools.count()


def start_bridge(namespace: str, stderr: int | None = None, **values: Any) -> subprocess.Popen[str]:
    parameters = [word for k, v in values.items() for word in ("-p", f"{k}:={json.dumps(v)}")]
    command = [*_PROGRAM, "--ros-args", "-r", f"__ns:={namespace}", *parameters]
    return subprocess.Popen(command, cwd=Path(__file__).parents[1], stderr=stderr, text=True)


class Rig:
    def __init__(self) -> None:
        self.node = Node("simulator", namespace=f"/test{next(_numbers)}")
        self.now: float | None = None
        """What /clock says, again and again, while the rig waits. With None it is silent."""
        self.bridge: subprocess.Popen[str] | None = None
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._clock = self.node.create_publisher(Clock, "/clock", qos_profile_sensor_data)
        self._clock_due = 0.0
        self._publishers: dict[str, Publisher] = {}
        self.answers, self.events, self.statuses = (
            self.listen(String, f"dtapp/{name}", lambda text: json.loads(text.data))
            for name in ("answer", "event", "status")
        )

    def start(self, endpoint: str, now: float | None = 1.0, **values: Any) -> None:
        self.now = now
        values = {"connect": endpoint, "drones": ["a"], "use_sim_time": True, **values}
        self.bridge = start_bridge(self.node.get_namespace(), **values)

    def stop(self) -> None:
        bridge, self.bridge = self.bridge, None
        if bridge:
            bridge.send_signal(signal.SIGINT)
            try:
                assert bridge.wait(PATIENCE_S) == 0
            finally:
                bridge.kill()

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self.stop()

    def spin(self, timeout_s: float = 0.01) -> None:
        if self.now is not None and time.monotonic() >= self._clock_due:
            self._clock.publish(Clock(clock=stamp(self.now)))
            self._clock_due = time.monotonic() + 0.005
        self._executor.spin_once(timeout_s)

    def wait(self, condition: Callable[[], Any]) -> Any:
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, "the condition never held"
            assert not self.bridge or self.bridge.poll() is None, "the node has stopped"
            self.spin()
        return result

    def listen(self, kind: type, topic: str, read: Callable[[Any], Any] = lambda m: m) -> list[Any]:
        heard: list[Any] = []
        self.node.create_subscription(kind, topic, lambda m: heard.append(read(m)), _LATE_JOINER)
        return heard

    def trajectories(self, drone: str = "a") -> list[MultiDOFJointTrajectory]:
        return self.listen(MultiDOFJointTrajectory, f"{drone}/trajectory")

    def publish(self, topic: str, message: Any, qos: QoSProfile = _LATE_JOINER) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
            self.wait(self._publishers[topic].get_subscription_count)
        self._publishers[topic].publish(message)

    def send(self, kind: str, **fields: Any) -> None:
        self.publish("dtapp/request", String(data=json.dumps({"input": kind, **fields})))

    def answer_to(self, act: Callable[[], None]) -> dict[str, Any]:
        count = len(self.answers)
        act()
        return self.wait(lambda: self.answers[count:])[0]

    def order(self, kind: str, **fields: Any) -> None:
        answer = self.answer_to(lambda: self.send(kind, **fields))
        assert answer["ok"], answer

    def event(self, kind: str, text: str = "", meanwhile: Callable[[], None] = lambda: None) -> Any:
        """Waits for such an event, and takes it out of `events`."""

        def find() -> Any:
            meanwhile()
            return next((e for e in self.events if e["kind"] == kind and text in e["detail"]), None)

        self.events.remove(found := self.wait(find))
        return found


def xyz(x: float, y: float, z: float) -> dict[str, float]:
    return {"x": x, "y": y, "z": z}


def triple(v: Any) -> tuple[float, float, float]:
    return v.x, v.y, v.z


def lane(id: str = "m", **more: Any) -> dict[str, Any]:
    """The fields of a one-way mission of the drone `a`, 50 m to the east."""
    ends = {"hub": xyz(10, 20, 0), "destination": xyz(60, 20, 0)}
    return {"id": id, "drone": "a", "one_way": True, **ends, **more}


def odometry(
    t: float,
    position: Sequence[float],
    twist: Sequence[float] = (0, 0, 0),
    orientation: Sequence[float] = (0, 0, 0, 1),
    frame: str = "map",
) -> Odometry:
    message = Odometry(child_frame_id="base_link")
    message.header.stamp, message.header.frame_id = stamp(t), frame
    at, linear = message.pose.pose.position, message.twist.twist.linear
    at.x, at.y, at.z = map(float, position)
    linear.x, linear.y, linear.z = map(float, twist)
    parts = zip("xyzw", map(float, orientation), strict=True)
    message.pose.pose.orientation = Quaternion(**dict(parts))
    return message


def flown(trajectories: list[MultiDOFJointTrajectory]) -> MultiDOFJointTrajectory | None:
    """The newest, unless it is empty."""
    return trajectories[-1] if trajectories and trajectories[-1].points else None


def end_of(trajectory: MultiDOFJointTrajectory | None) -> tuple[float, ...] | None:
    last = trajectory and trajectory.points[-1].transforms[0].translation
    return last and tuple(round(x, 3) for x in triple(last))


def target(trajectory: MultiDOFJointTrajectory, t: float) -> list[list[float]]:
    """The position, velocity and acceleration at `t`, as a controller is to interpolate them."""
    elapsed = t - seconds(trajectory.header.stamp)
    a = b = trajectory.points[0]
    for b in trajectory.points:
        if seconds(b.time_from_start) > elapsed:
            break
        a = b
    start, end = seconds(a.time_from_start), seconds(b.time_from_start)
    share = (elapsed - start) / (end - start) if end > start else 0
    before, after = (
        (p.transforms[0].translation, p.velocities[0].linear, p.accelerations[0].linear)
        for p in (a, b)
    )
    return [
        [x + share * (y - x) for x, y in zip(triple(u), triple(v), strict=True)]
        for u, v in zip(before, after, strict=True)
    ]
