"""The truth about a vehicle: a point mass whose thrust lags, over level ground."""

import math

from .vector import ZERO, Vector

GRAVITY = 9.81
# The time that a small quadcopter takes to tilt and to change its rotors' speed.
LAG_S = 0.15
MAX_YAW_RATE = math.radians(120)


class Airframe:
    def __init__(self, home: Vector) -> None:
        self.position = home
        self.velocity = ZERO
        self.heading = 0.0
        """Radians, clockwise from north."""
        self._ground = home.up
        self._acceleration = ZERO

    @property
    def height(self) -> float:
        return self.position.up - self._ground

    def accelerate(self, demand: Vector, dt: float) -> None:
        self._acceleration += (demand - self._acceleration) * (1 - math.exp(-dt / LAG_S))
        self.velocity += self._acceleration * dt
        self.position += self.velocity * dt
        if self.height <= 0:
            self.position = self.position.with_up(self._ground)
            self.velocity = ZERO
            self._acceleration = Vector(up=max(self._acceleration.up, 0))

    def idle(self, dt: float) -> None:
        self.accelerate(Vector(up=-GRAVITY), dt)

    def turn_towards(self, heading: float, dt: float) -> None:
        error = math.remainder(heading - self.heading, math.tau)
        self.heading += min(max(error / LAG_S, -MAX_YAW_RATE), MAX_YAW_RATE) * dt
