"""Setpoints as a trajectory for a controller, and as a path."""

import math
from collections.abc import Sequence

from dtapp import SmoothSetpoint
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, Twist
from nav_msgs.msg import Path
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from .stamps import duration, stamp


def trajectory(
    setpoints: Sequence[SmoothSetpoint], frame_id: str, now: float
) -> MultiDOFJointTrajectory:
    points = [_trajectory_point(setpoint, now) for setpoint in setpoints]
    header = Header(stamp=stamp(now), frame_id=frame_id)
    return MultiDOFJointTrajectory(header=header, joint_names=["base_link"], points=points)


def path(setpoints: Sequence[SmoothSetpoint], frame_id: str, now: float) -> Path:
    poses = [
        PoseStamped(
            header=Header(stamp=stamp(s.t), frame_id=frame_id),
            pose=Pose(position=point(s.position), orientation=_heading(s.yaw)),
        )
        for s in setpoints
    ]
    return Path(header=Header(stamp=stamp(now), frame_id=frame_id), poses=poses)


def point(p: Sequence[float]) -> Point:
    # An int in a float field aborts the process in some releases of ROS.
    return Point(x=float(p[0]), y=float(p[1]), z=float(p[2]))


def _trajectory_point(setpoint: SmoothSetpoint, now: float) -> MultiDOFJointTrajectoryPoint:
    # A message builds its own parts even when it is given some, so filling those in is faster.
    pose, velocity, acceleration = Transform(), Twist(), Twist()
    for vector, value in (
        (pose.translation, setpoint.position),
        (velocity.linear, setpoint.velocity),
        (acceleration.linear, setpoint.acceleration),
    ):
        vector.x, vector.y, vector.z = map(float, value)
    pose.rotation, velocity.angular.z = _heading(setpoint.yaw), float(setpoint.yaw_rate)
    return MultiDOFJointTrajectoryPoint(
        transforms=[pose],
        velocities=[velocity],
        accelerations=[acceleration],
        time_from_start=duration(setpoint.t - now),
    )


def _heading(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
