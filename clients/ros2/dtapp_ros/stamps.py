"""Between ROS's stamps and the daemon's seconds, which count from the same zero."""

from builtin_interfaces.msg import Duration, Time
from rclpy.node import Node

_NS_PER_S = 1_000_000_000


def time_of(node: Node) -> float:
    """Under `use_sim_time` it is 0 until `/clock` has come."""
    return node.get_clock().now().nanoseconds / _NS_PER_S


def seconds(stamp: Time | Duration) -> float:
    return float(stamp.sec + stamp.nanosec / _NS_PER_S)


def stamp(t: float) -> Time:
    # A stamp's seconds are an int32, and the daemon's times go further.
    sec, nanosec = divmod(round(t * _NS_PER_S), _NS_PER_S)
    return Time(sec=min(sec, 2**31 - 1), nanosec=nanosec)


def duration(span_s: float) -> Duration:
    whole = stamp(span_s)
    return Duration(sec=whole.sec, nanosec=whole.nanosec)
