"""The quality of service of each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Best effort matches either kind of publisher, and only the newest sample is of use.
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# Volatile, so that a node that restarts does not carry out old orders again.
ORDERS = QoSProfile(depth=4096, reliability=ReliabilityPolicy.RELIABLE)


def _kept(depth: int) -> QoSProfile:
    reliable, kept = ReliabilityPolicy.RELIABLE, DurabilityPolicy.TRANSIENT_LOCAL
    return QoSProfile(depth=depth, reliability=reliable, durability=kept)


# Each message replaces the one before, and a late joiner gets the last.
STATE = _kept(1)
# Each message counts, and a late joiner gets the recent ones.
NEWS = _kept(4096)
