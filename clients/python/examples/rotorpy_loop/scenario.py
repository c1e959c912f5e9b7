"""Drones round a ring, each bound for the far side, and a zone that lands where they cross."""

import math
import random
from dataclasses import dataclass

from dtapp import Box, Vec3

CENTER = 40.0
RING_RADIUS = 14.0
# A Hummingbird reaches 0.27 m from its centre to a rotor's tip.
DRONE_RADIUS = 0.3
DWELL_S = 1.0


@dataclass(frozen=True)
class Scenario:
    routes: dict[str, tuple[Vec3, Vec3]]
    """Each mission's hub and destination."""
    speed: float
    one_way: bool

    @classmethod
    def ring(cls, drones: int, speed: float, one_way: bool, seed: int) -> "Scenario":
        rng = random.Random(seed)
        turn = rng.uniform(0, math.tau)

        def pad(slot: float) -> Vec3:
            angle = turn + math.tau * (slot + rng.uniform(-0.1, 0.1)) / drones
            x, y = (CENTER + RING_RADIUS * f(angle) for f in (math.cos, math.sin))
            return Vec3(round(x), round(y), 0)

        # A destination lies between the two hubs that are opposite.
        routes = {f"d{i}": (pad(i), pad(i + drones // 2 + 0.5)) for i in range(drones)}
        return cls(routes, speed, one_way)


def zone_ahead_of(positions: list[Vec3]) -> Box | None:
    """The zone, once the first drone is a metre inside it: that one is caught, and the rest turn.

    Its faces are those of voxels, so rounding it to the grid gives the drones no slack for free.
    """
    half = 4.5
    if not any(max(abs(x - CENTER), abs(y - CENTER)) < half - 1 for x, y, _ in positions):
        return None
    return Box(Vec3(CENTER - half, CENTER - half, -0.5), Vec3(CENTER + half, CENTER + half, 20.5))
