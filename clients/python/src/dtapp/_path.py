"""The smooth motion along one revision of a flight."""

import math
from typing import NamedTuple

from ._curve import HALF_WINDOW_S, Curve, Knot
from ._shapes import Vec3
from ._trajectory import Trajectory, latest_at

# Two plans that are this close are at one place. It allows for a step of the simulator.
_SAME_PLACE_M = 0.05
# A smaller difference in a position or in its derivatives is rounding.
_NEGLIGIBLE = 1e-6

_Motion = tuple[float, float, float]
"""On one axis: the position, the velocity and the acceleration."""


class _Blend(NamedTuple):
    """How the old motion differed from the new one at `start`. It fades over half a window."""

    start: float
    differences: list[_Motion]
    phase: str

    def is_on(self, t: float) -> bool:
        return self.start <= t < self.start + HALF_WINDOW_S


class Path:
    def __init__(self, flight: Trajectory, before: "Path | None", now: float) -> None:
        """Takes over from `before` at `now`, without a jump if both plans are at one place then."""
        self.flight = flight
        self._starts_in_air: bool = flight.reason == "deviation" or (
            before is not None and before._implies_start_in_air(flight)
        )
        *moving, last = flight.waypoints
        self._axes = [
            Curve(
                [Knot(w.t, w.position[axis], w.velocity[axis]) for w in moving]
                + [Knot(last.t, last.position[axis], 0.0)],
                rate_before=flight.waypoints[0].velocity[axis] if self._starts_in_air else 0.0,
            )
            for axis in range(3)
        ]
        self._blends: list[_Blend] = []
        if before and math.dist(before._planned(now), self._planned(now)) <= _SAME_PLACE_M:
            self._blend_from(before, now)

    def motion(self, t: float) -> tuple[Vec3, Vec3, Vec3]:
        """The position, the velocity and the acceleration."""
        axes = [axis.smooth(t) for axis in self._axes]
        for blend in self._blends:
            if blend.is_on(t):
                faded = (_fade(difference, t - blend.start) for difference in blend.differences)
                axes = [_add(axis, rest, 1) for axis, rest in zip(axes, faded, strict=True)]
        (x, vx, ax), (y, vy, ay), (z, vz, az) = axes
        return Vec3(x, y, z), Vec3(vx, vy, vz), Vec3(ax, ay, az)

    def phase(self, t: float) -> str:
        """It is `parked` only while the motion is at rest."""
        waypoints = self.flight.waypoints
        first, last = waypoints[0], waypoints[-1]
        if first.t <= t < last.t + HALF_WINDOW_S:
            return latest_at(waypoints, t).phase
        if t < first.t and (self._starts_in_air or t > first.t - HALF_WINDOW_S):
            return first.phase
        return next((blend.phase for blend in self._blends if blend.is_on(t)), "parked")

    def _implies_start_in_air(self, later: Trajectory) -> bool:
        """The revisions after a deviation start where it did, but have other reasons."""
        if later.mission != self.flight.mission:
            return False
        old, new = self.flight.waypoints[0], later.waypoints[0]
        if (old.t, old.position) == (new.t, new.position):
            return self._starts_in_air
        # Only a deviation changes the past, so there was one that was never handed to us.
        return new.t < later.valid_from

    def _planned(self, t: float) -> list[float]:
        return [axis.exact(t)[0] for axis in self._axes]

    def _blend_from(self, before: "Path", now: float) -> None:
        """They differ if the window sees a landing or take-off that only one of them has."""
        self._blends = [blend for blend in before._blends if blend.is_on(now)]
        pairs = zip(before._axes, self._axes, strict=True)
        differences = [_add(old.smooth(now), new.smooth(now), -1) for old, new in pairs]
        if any(abs(part) > _NEGLIGIBLE for difference in differences for part in difference):
            phase = before.phase(now)
            phase = self.phase(now) if phase == "parked" else phase
            self._blends.append(_Blend(now, differences, phase))


def _add(a: _Motion, b: _Motion, factor: float) -> _Motion:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def _fade(motion: _Motion, elapsed: float) -> _Motion:
    """The quintic that starts as `motion`, and is at rest at 0 after half a window."""
    span = HALF_WINDOW_S
    x, v, a = motion[0], motion[1] * span, motion[2] * span**2
    # In the share of the span that is left, it has no terms below the third power.
    left = 1 - elapsed / span
    terms = {3: 10 * x + 4 * v + a / 2, 4: -15 * x - 7 * v - a, 5: 6 * x + 3 * v + a / 2}
    return (
        sum(c * left**n for n, c in terms.items()),
        sum(c * n * left ** (n - 1) for n, c in terms.items()) / -span,
        sum(c * n * (n - 1) * left ** (n - 2) for n, c in terms.items()) / span**2,
    )
