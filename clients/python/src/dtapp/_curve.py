"""A piecewise linear function of time, read through a smoothing window."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

# The flyable rules change a velocity in steps at most this far apart, so the window blends each
# into the next. It is half the default `lead`, so no revision alters what was already given.
HALF_WINDOW_S = 0.25


class Knot(NamedTuple):
    t: float
    value: float
    rate: float
    """Holds until the next knot."""


class Curve:
    """Its cost depends on the number of knots, and not on how far apart they are."""

    def __init__(self, knots: Iterable[Knot], rate_before: float = 0.0) -> None:
        """There is at least one knot, and they are in order of time."""
        first, *rest = knots
        # The extra knot stands for all time before the first.
        self._knots = [first._replace(rate=rate_before), first, *rest]
        self._times = [knot.t for knot in self._knots[1:]]

    def between(self, start: float, end: float) -> list[Knot]:
        """That part of the curve, with a knot at either end."""
        inside = [knot for knot in self._knots[1:] if start < knot.t < end]
        return [Knot(start, *self.exact(start)), *inside, Knot(end, *self.exact(end))]

    def smooth(self, t: float) -> tuple[float, float, float]:
        """The mean round `t` under a triangular window, and its first two derivatives.

        The mean of a straight line is the line, so only the bends within the window add to it.
        """
        value, rate = self.exact(t)
        acceleration = 0.0
        knots, times = self._knots, self._times
        for i in range(
            bisect_right(times, t - HALF_WINDOW_S), bisect_right(times, t + HALF_WINDOW_S)
        ):
            bend = (knots[i + 1].rate - knots[i].rate) / HALF_WINDOW_S**2
            overlap = HALF_WINDOW_S - abs(t - times[i])
            value += bend * overlap**3 / 6
            rate += bend * overlap**2 / (2 if t < times[i] else -2)
            acceleration += bend * overlap
        return value, rate, acceleration

    def exact(self, t: float) -> tuple[float, float]:
        """The value and its rate, unsmoothed."""
        since, value, rate = self._knots[bisect_right(self._times, t)]
        return value + rate * (t - since), rate
