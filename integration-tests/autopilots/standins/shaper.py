"""ArduCopter does not follow a setpoint itself, but a point that chases it within limits."""

import math

from .setpoint import Setpoint
from .vector import Vector

LEVEL_SPEED, CLIMB_SPEED, DESCENT_SPEED = 10.0, 2.5, 1.5
LEVEL_ACCELERATION, VERTICAL_ACCELERATION = 2.5, 1.0
# A setpoint with no velocity is known to be followed 9.5 m behind at 5 m/s.
LEVEL_GAIN = 5 / 9.5
VERTICAL_GAIN = 1.0
# Four times the above, which damps each critically.
VELOCITY_GAINS = 4 * LEVEL_GAIN, 4 * VERTICAL_GAIN


def chase(shaped: Setpoint, target: Setpoint, dt: float) -> Setpoint:
    """Where the shaped point is after `dt`."""
    gap = target.position - shaped.position
    # It closes a gap no faster than it could stop in it, with some acceleration to spare.
    stoppable = math.sqrt(VERTICAL_ACCELERATION * abs(gap.up))
    closing = gap.scaled(LEVEL_GAIN, VERTICAL_GAIN).limited(
        LEVEL_SPEED, min(CLIMB_SPEED, stoppable), min(DESCENT_SPEED, stoppable)
    )
    # Feed-forward gets past the vertical speeds, but not past the level one.
    velocity = (target.velocity + closing).limited(LEVEL_SPEED, math.inf, math.inf)
    return steer(shaped, velocity, target.acceleration, dt)


def steer(shaped: Setpoint, velocity: Vector, feed_forward: Vector, dt: float) -> Setpoint:
    """The same, when it is only to reach a velocity."""
    wanted = feed_forward + (velocity - shaped.velocity).scaled(*VELOCITY_GAINS)
    allowed = wanted.limited(LEVEL_ACCELERATION, VERTICAL_ACCELERATION, VERTICAL_ACCELERATION)
    return Setpoint(shaped.position, shaped.velocity, allowed).carried_on(dt)
