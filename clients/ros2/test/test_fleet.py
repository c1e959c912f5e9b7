"""Drones with inertia fly what the node publishes, under a clock that waits for nobody."""

import json
import math
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from harness import BINARY, Daemon
from rclpy.qos import qos_profile_sensor_data

from rig import Rig, flown, odometry, target, xyz

STEP_S = 0.02
COUNT = 6
MIDDLE = 50


class PointMass:
    """A PD controller with feedforward, against drag that it does not know of."""

    def __init__(self, rig: Rig, name: str, position: list[float], yaw: float) -> None:
        self.name, self.position, self.velocity = name, position, [0.0, 0.0, 0.0]
        self.trajectories = rig.trajectories(name)
        self._rig, self._yaw = rig, yaw

    def step(self, t: float) -> None:
        """From `t` to one step later."""
        if trajectory := flown(self.trajectories):
            for axis, (x, v, a) in enumerate(zip(*target(trajectory, t), strict=True)):
                push = a + 9 * (x - self.position[axis]) + 6 * (v - self.velocity[axis])
                self.velocity[axis] += (max(-8, min(8, push)) - 0.2 * self.velocity[axis]) * STEP_S
                self.position[axis] += self.velocity[axis] * STEP_S

    def report(self, t: float) -> None:
        east, north, up = self.velocity
        cos, sin = math.cos(self._yaw), math.sin(self._yaw)
        twist = cos * east + sin * north, cos * north - sin * east, up
        orientation = 0, 0, math.sin(self._yaw / 2), math.cos(self._yaw / 2)
        message = odometry(t, self.position, twist, orientation)
        self._rig.publish(f"{self.name}/odom", message, qos_profile_sensor_data)


def on_ring(angle: float) -> list[float]:
    return [MIDDLE + 35 * math.cos(angle), MIDDLE + 35 * math.sin(angle), 0.0]


def test_a_fleet_crosses_a_ring_while_a_zone_lands_on_its_middle(
    rig: Rig, serve: Callable[..., Daemon], tmp_path: Path
) -> None:
    recording, verdict = tmp_path / "run.mcap", tmp_path / "verdict.json"
    # The long lead allows for a machine that is busy with other work.
    daemon = serve("--frame", "ned", "--margin", "0.5", "--lead", "2", "--record", str(recording))
    angles = [math.tau * number / COUNT for number in range(COUNT)]
    drones = [PointMass(rig, f"d{n}", on_ring(a), a + 1) for n, a in enumerate(angles)]
    rig.start(daemon.endpoint, drones=[drone.name for drone in drones])
    for drone, angle in zip(drones, angles, strict=True):
        drone.report(rig.now)
        ends = {"hub": xyz(*drone.position), "destination": xyz(*on_ring(angle + math.pi + 0.2))}
        rig.order("mission", id=drone.name, drone=drone.name, one_way=True, radius=0.5, **ends)
    rig.wait(lambda: all(flown(drone.trajectories) for drone in drones))
    planned = [drone.trajectories[-1] for drone in drones]

    for step in range(round(60 / STEP_S)):
        if step == round(2 / STEP_S):
            shape = {"center": xyz(MIDDLE, MIDDLE, 0), "radius": 8, "floor": 0, "ceiling": 200}
            rig.send("nfz", id="fire", shape="cylinder", **shape)
        for drone in drones:
            drone.step(rig.now)
        rig.now += STEP_S
        for drone in drones:
            drone.report(rig.now)
        next_step = time.monotonic() + STEP_S
        while (left_s := next_step - time.monotonic()) > 0:
            rig.spin(left_s)
        if [status["state"] for status in rig.statuses].count("completed") == COUNT:
            break

    assert all(d.trajectories[-1] is not old for d, old in zip(drones, planned, strict=True))
    assert not {"deviation", "bad_input", "incursion"} & {event["kind"] for event in rig.events}
    limits = ["--min-done", "100", "--max-unreported", "0", "--max-tracking-error", "0.5"]
    command = [BINARY, "report", recording, *limits, "--max-announced", "0", "--json", verdict]
    # The end of the recording may not be on the disk yet.
    rig.wait(lambda: subprocess.run(command, check=False).returncode == 0)
    assert json.loads(verdict.read_text())["passed"]
