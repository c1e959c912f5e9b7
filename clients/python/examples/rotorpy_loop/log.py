"""What happened in a run."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dtapp import Box, Event

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Log:
    missions: list[str]
    t: Array
    flown: Array
    """Simulated positions by time, drone and axis. NaN while a drone is parked."""
    planned: Array
    """The setpoints, likewise."""
    required_separation: float
    zone: Box
    zone_start: float
    events: list[Event]
    completed: int
    revisions: int
