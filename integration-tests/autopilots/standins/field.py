"""Runs a test's vehicles on one thread, and keeps a log of where they truly were."""

import itertools
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from .autopilot import Autopilot
from .vector import Vector

STEP_S = 0.02


class Sample(NamedTuple):
    t: float
    position: Vector
    velocity: Vector
    heading: float


class Field:
    def __init__(self, vehicles: Sequence[Autopilot], speed_up: float) -> None:
        self.t = 0.0
        """Simulated seconds since the start."""
        self.tracks: dict[Autopilot, list[Sample]] = {vehicle: [] for vehicle in vehicles}
        self._period_s = STEP_S / speed_up
        self._stopping = threading.Event()
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._running = self._thread.submit(self._run)

    def check(self) -> None:
        """Raises whatever has stopped the vehicles."""
        if self._running.done():
            self._running.result()

    def close(self) -> None:
        self._stopping.set()
        self._thread.shutdown()
        for vehicle in self.tracks:
            vehicle.transport.close()
        self.check()

    def least_distance(self) -> float:
        """Between the centres of any two vehicles, so far."""
        return min(
            abs(one.position - other.position)
            for pair in itertools.combinations(self.tracks.values(), 2)
            for one, other in zip(*pair, strict=False)
        )

    def _run(self) -> None:
        due = time.monotonic()
        while not self._stopping.wait(max(due - time.monotonic(), 0)):
            self.t += STEP_S
            for vehicle, track in self.tracks.items():
                vehicle.step(STEP_S)
                frame = vehicle.airframe
                track.append(Sample(self.t, frame.position, frame.velocity, frame.heading))
            # Lost time is not made up: on a busy machine the simulation slows, and never jumps.
            due = max(due + self._period_s, time.monotonic())
