"""Carries everything between ROS and the daemon, on a thread of its own.

The executor's callbacks only store what arrives: the time, each drone's newest odometry, and a
bounded queue of requests. So nothing piles up, however long the daemon takes.
"""

import math
import threading
import time

from dtapp import Event, Trajectory
from rclpy.node import Node
from std_msgs.msg import String

from . import qos
from .drone import Drone
from .link import Link
from .odometry import MAX_AGE_S, Fix, telemetry
from .reports import Reports
from .requests import Requests
from .scene import Scene
from .settings import Settings
from .stamps import time_of

# Real time. It is also how long trajectories are published before the clock is sent again.
_TURN_S = 0.01
_SCENE_PERIOD_S = 0.1
# Under use_sim_time, discovery alone can keep the first /clock away for this long.
_CLOCK_GRACE_S = 3.0
# ROS's time. The daemon solves for the whole fleet on each report, and is tuned for 10 Hz.
_TELEMETRY_PERIOD_S = 0.1


class Relay:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._settings = node, settings
        self._reports = Reports(node)
        self._requests = Requests(settings.drones, self._reports)
        self._link = Link(settings.connect, settings.airspace, self._reports)
        self._scene = Scene(node, settings.frame_id)
        self._drones = [
            Drone(node, name, settings, self._requests, self._reports) for name in settings.drones
        ]
        self._reported: dict[str, Fix] = {}
        self._report_period = 0
        node.create_subscription(
            String, "~/request", lambda text: self._requests.add_json(text.data), qos.ORDERS
        )

    def run(self, stop: threading.Event) -> None:
        """It keeps real time, so requests are answered while the simulator is paused."""
        try:
            self._wait_for_clock(stop)
            shown_at = -math.inf
            while not stop.is_set():
                started = time.monotonic()
                now = time_of(self._node)
                self._talk_to_daemon(now)
                self._publish_flights(now)
                self._reports.statuses(self._link.state.statuses)
                if started - shown_at >= _SCENE_PERIOD_S:
                    self._scene.show(self._link.state, self._drones, now)
                    shown_at = time.monotonic()
                stop.wait(started + _TURN_S - time.monotonic())
        finally:
            self._link.close()

    def _wait_for_clock(self, stop: threading.Event) -> None:
        """To ROS a time of 0 is unknown. To the daemon it would be a simulator that restarted."""
        since = time.monotonic()
        while not time_of(self._node) and not stop.wait(_TURN_S):
            if time.monotonic() - since > _CLOCK_GRACE_S:
                detail = "`use_sim_time` is set, so requests wait until /clock has passed 0"
                self._reports.complain("clock", Event("no_clock", detail))

    def _talk_to_daemon(self, now: float) -> None:
        if self._link.notice_restart(now):
            # The old flights are void at once, whether or not the daemon can be told.
            for drone in self._drones:
                drone.publish((), self._link.state.frame, now)
        self._link.advance(now)
        self._send_telemetry(now)
        self._link.exchange(self._requests)
        if self._link.fault:
            self._requests.expire(self._settings.timeout_s, self._link.fault)

    def _send_telemetry(self, now: float) -> None:
        period = math.floor(now / _TELEMETRY_PERIOD_S)
        fresh = {
            drone.name: fix
            for drone in self._drones
            if (fix := drone.fix) and fix is not self._reported.get(drone.name)
        }
        if period == self._report_period or not fresh:
            return
        self._report_period = period
        self._reported.update(fresh)
        # The others were heard before the clock jumped.
        for report in telemetry((n, f) for n, f in fresh.items() if abs(f.t - now) <= MAX_AGE_S):
            self._link.put("telemetry", report)

    def _publish_flights(self, now: float) -> None:
        """The most urgent first, and paths last. What is left is read afresh in the next turn."""
        state = self._link.state
        flights: dict[str, list[Trajectory]] = {drone.name: [] for drone in self._drones}
        for flight in state.flights.values():
            if flight.waypoints and flight.drone in flights:
                flights[flight.drone].append(flight)
        due = [
            (min((f.valid_from for f in news), default=-math.inf), drone, news)
            for drone in self._drones
            # A node that has not heard the daemon yet does not know that there is no flight.
            if state.world and (news := drone.news(flights[drone.name], now)) is not None
        ]
        deadline = time.monotonic() + _TURN_S
        for _, drone, news in sorted(due, key=lambda entry: entry[0]):
            drone.publish(news, state.frame, now)
            if time.monotonic() > deadline:
                return
        for drone in self._drones:
            drone.publish_path()
            if time.monotonic() > deadline:
                return
