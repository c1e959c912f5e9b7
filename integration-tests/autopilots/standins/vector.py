"""Points, velocities and accelerations. Only the wire has them as north, east and down."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Vector:
    east: float = 0.0
    north: float = 0.0
    up: float = 0.0

    @staticmethod
    def from_ned(north: float, east: float, down: float) -> "Vector":
        return Vector(east, north, -down)

    def to_ned(self) -> tuple[float, float, float]:
        return self.north, self.east, -self.up

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(self.east + other.east, self.north + other.north, self.up + other.up)

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(self.east - other.east, self.north - other.north, self.up - other.up)

    def __mul__(self, factor: float) -> "Vector":
        return self.scaled(factor, factor)

    def __abs__(self) -> float:
        return math.hypot(self.east, self.north, self.up)

    @property
    def level(self) -> float:
        """The length of the horizontal part."""
        return math.hypot(self.east, self.north)

    def with_up(self, up: float) -> "Vector":
        return Vector(self.east, self.north, up)

    def scaled(self, level: float, vertical: float) -> "Vector":
        return Vector(self.east * level, self.north * level, self.up * vertical)

    def limited(self, level: float, up: float, down: float) -> "Vector":
        """A negative limit for `up` forces the result downwards."""
        factor = level / max(self.level, level)
        return Vector(self.east * factor, self.north * factor, min(max(self.up, -down), up))


ZERO = Vector()
