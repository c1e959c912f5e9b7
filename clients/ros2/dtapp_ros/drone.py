"""One drone's topics: its odometry and goals in, and its trajectory and path out."""

import math
import uuid
from collections.abc import Sequence

from dtapp import Event, SmoothSetpoint, Trajectory
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from trajectory_msgs.msg import MultiDOFJointTrajectory

from . import messages, qos
from .frames import flight_to_enu
from .odometry import MAX_AGE_S, Fix, check_frame, read_fix
from .reports import Reports
from .requests import Request, Requests
from .sampling import WINDOW_S, sample, yaw_at
from .settings import Settings
from .stamps import time_of

# The next flight may leave as this one lands, so a controller must have it already.
_FLIGHTS_AHEAD = 2


class Drone:
    """The executor writes `fix`, and the relay writes `flights`. Each is replaced whole."""

    def __init__(
        self, node: Node, name: str, settings: Settings, requests: Requests, reports: Reports
    ) -> None:
        self.name = name
        self.fix: Fix | None = None
        self.flights: Sequence[Trajectory] = ()
        """Those in the last trajectory that was published, in the daemon's frame."""
        self._setpoints: Sequence[SmoothSetpoint] = ()
        self._node, self._settings = node, settings
        self._requests, self._reports = requests, reports
        self._stamped_at: float | None = None
        self._is_path_due = False
        topic = settings.drones[name]
        self._trajectory = node.create_publisher(
            MultiDOFJointTrajectory, f"{topic}/trajectory", qos.STATE
        )
        self._path = node.create_publisher(Path, f"{topic}/path", qos.STATE)
        node.create_subscription(Odometry, f"{topic}/odom", self._take_odometry, qos.SENSOR)
        node.create_subscription(PoseStamped, f"{topic}/goal_pose", self._take_goal, qos.ORDERS)

    def news(self, flights: Sequence[Trajectory], now: float) -> list[Trajectory] | None:
        """Those of all its `flights` that are to be published, or None if nothing has changed."""
        ahead = [f for f in flights if f.waypoints[-1].t + 2 * WINDOW_S > now]
        ahead = sorted(ahead, key=lambda flight: flight.waypoints[-1].t)[:_FLIGHTS_AHEAD]
        # A flight that has only come to its end is no news: a drone that lags still needs it.
        is_told = all(f in self.flights for f in ahead) and all(f in flights for f in self.flights)
        return None if is_told and self._stamped_at is not None else ahead

    def publish(self, flights: Sequence[Trajectory], frame: str, now: float) -> None:
        yaw = self.fix.yaw if self.fix else None
        if self._setpoints:
            yaw = yaw_at(self._setpoints, now)
        setpoints = sample([flight_to_enu(frame, flight) for flight in flights], now, yaw)
        self._trajectory.publish(messages.trajectory(setpoints, self._settings.frame_id, now))
        self._note_lateness(flights)
        self.flights, self._setpoints, self._stamped_at = flights, setpoints, now
        self._is_path_due = True

    def publish_path(self) -> None:
        """That of the last trajectory, unless it has gone out already."""
        if self._is_path_due and self._stamped_at is not None:
            path = messages.path(self._setpoints, self._settings.frame_id, self._stamped_at)
            self._path.publish(path)
            self._is_path_due = False

    def _note_lateness(self, flights: Sequence[Trajectory]) -> None:
        told = {flight.mission: flight.revision for flight in self.flights}
        for flight in flights:
            late_s = time_of(self._node) - flight.valid_from
            # A deviation starts from a report, which is always past.
            is_revised = told.get(flight.mission, math.inf) < flight.revision
            if is_revised and late_s > 0 and flight.reason != "deviation":
                detail = (
                    f"a revision for {self.name} went out {late_s:.2f} s after it took effect;"
                    " give the daemon a longer `--lead`"
                )
                self._reports.event(Event("late", detail, mission=flight.mission))

    def _take_odometry(self, message: Odometry) -> None:
        # Without a time, no stamp can be judged. The relay says that it waits for one.
        if not (now := time_of(self._node)):
            return
        try:
            self.fix = read_fix(message, self._settings.frame_id, now)
        except ValueError as error:
            detail = f"the odometry of {self.name} is refused: {error}"
            self._reports.complain(f"odometry {self.name}", Event("bad_input", detail))

    def _take_goal(self, message: PoseStamped) -> None:
        try:
            check_frame(message.header.frame_id, self._settings.frame_id)
            p = message.pose.position
            self._requests.add(self._request_for({"x": p.x, "y": p.y, "z": p.z}))
        except ValueError as error:
            detail = f"the goal of {self.name} is refused: {error}"
            self._requests.refuse(Request("goal_pose", {}), "bad_input", detail)

    def _request_for(self, goal: dict[str, float]) -> Request:
        now, fix = time_of(self._node), self.fix
        if flight := next((f for f in self.flights if f.waypoints[-1].t > now), None):
            return Request("mission_update", {"id": flight.mission, "destination": goal})
        if not fix or abs(now - fix.t) > MAX_AGE_S:
            raise ValueError(f"no odometry from the last {MAX_AGE_S:g} s says where it starts")
        mission = {"id": f"goal-{uuid.uuid4().hex[:12]}", "drone": self.name, "one_way": True}
        ends = {"hub": fix.position._asdict(), "destination": goal}
        return Request("mission", {**mission, **ends, **self._settings.goal_fields})
