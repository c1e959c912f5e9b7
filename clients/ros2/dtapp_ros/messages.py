"""Setpoints as a trajectory for a controller, and as a path."""

import math
from collections.abc import Sequence

from dtapp import SmoothSetpoint, Vec3
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, Twist, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from .stamps import duration, stamp

_ZERO = Vector3()


def trajectory(
    setpoints: Sequence[SmoothSetpoint], frame_id: str, now: float
) -> MultiDOFJointTrajectory:
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=_vector(s.position), rotation=_heading(s.yaw))],
            velocities=[Twist(linear=_vector(s.velocity), angular=Vector3(z=float(s.yaw_rate)))],
            accelerations=[Twist(linear=_vector(s.acceleration), angular=_ZERO)],
            time_from_start=duration(s.t - now),
        )
        for s in setpoints
    ]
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


def _vector(v: Vec3) -> Vector3:
    return Vector3(x=float(v.x), y=float(v.y), z=float(v.z))


def _heading(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
