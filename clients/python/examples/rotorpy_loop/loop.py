"""The closed loop: physics at 100 Hz, in lockstep with the daemon at 10 Hz."""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drone import Drone
from dtapp import Client, DtappError, Vec3
from log import Log
from scenario import DRONE_RADIUS, DWELL_S, Scenario, zone_ahead_of

PHYSICS_HZ = 100
STEPS_PER_TICK = 10
MAX_TIME_S = 300
# The real time for which the clock stands at 0 while no mission has come.
FIRST_MISSION_S = 60
# The simulated time for which it goes on after the last has ended, in case there is another.
NEXT_MISSION_S = 10
_PARKED = (math.nan,) * 3


@dataclass(frozen=True)
class Step:
    t: float
    positions: dict[str, Vec3]
    """Of the drones in the air."""
    targets: dict[str, Vec3]
    is_tick: bool
    """Whether the daemon has just been told the time and the positions."""


def steps(sky: Client, is_raw: bool) -> Iterator[Step]:
    """Flies whatever missions the daemon has, each with a drone of its own."""
    drones: dict[str, Drone] = {}
    for step in itertools.count():
        t = step / PHYSICS_HZ
        flights = {id: flight for id, flight in sky.trajectories.items() if flight.waypoints}
        for id in flights.keys() - drones.keys():
            drones[id] = Drone(flights[id].waypoints[0].position, is_raw)
        setpoints = {id: flight.setpoint(t) for id, flight in flights.items()}
        targets = {id: s.position for id, s in setpoints.items() if s and s.phase != "parked"}
        positions = {id: drones[id].position for id in targets}

        if is_tick := step % STEPS_PER_TICK == 0:
            sky.step(t)
            sky.send_telemetry(t, positions, {id: drones[id].velocity for id in positions})
        yield Step(t, positions, targets, is_tick)

        for id, flight in sky.trajectories.items():
            if id in drones:
                drones[id].follow(flight, t, 1 / PHYSICS_HZ)


def is_idle(sky: Client) -> bool:
    return all(status.has_ended for status in sky.statuses.values())


def fly_for_others(sky: Client, is_raw: bool) -> None:
    """Flies the missions of a script or another client, until no more come."""
    deadline = time.monotonic() + FIRST_MISSION_S
    sky.step(0)
    while is_idle(sky):
        if time.monotonic() > deadline:
            raise DtappError(f"no mission was requested within {FIRST_MISSION_S} s")
        time.sleep(0.05)
    busy_at = 0.0
    for step in steps(sky, is_raw):
        if step.is_tick and not is_idle(sky):
            busy_at = step.t
        if step.t > busy_at + NEXT_MISSION_S:
            return


def fly(sky: Client, scenario: Scenario, is_raw: bool) -> Log:
    """Flies the ring, and keeps every step."""
    for id, (hub, destination) in scenario.routes.items():
        sky.submit(
            id,
            hub,
            destination,
            speed=scenario.speed,
            radius=DRONE_RADIUS,
            dwell=DWELL_S,
            one_way=scenario.one_way,
        )
    zone, zone_start = None, math.inf
    flown, planned = [], []

    for step in itertools.islice(steps(sky, is_raw), MAX_TIME_S * PHYSICS_HZ):
        flown.append([step.positions.get(id, _PARKED) for id in scenario.routes])
        planned.append([step.targets.get(id, _PARKED) for id in scenario.routes])
        if step.is_tick:
            if zone is None and (zone := zone_ahead_of(list(step.positions.values()))):
                sky.add_zone("fire", zone)
                zone_start = step.t
            if is_idle(sky):
                break

    if zone is None:
        raise DtappError("no drone crossed the middle of the ring, so the zone never landed")
    return Log(
        missions=list(scenario.routes),
        t=np.arange(len(flown)) / PHYSICS_HZ,
        flown=np.array(flown),
        planned=np.array(planned),
        required_separation=2 * DRONE_RADIUS + sky.info().buffer,
        zone=zone,
        zone_start=zone_start,
        events=sky.take_events(),
        completed=sum(status.state == "completed" for status in sky.statuses.values()),
        revisions=sum(flight.revision - 1 for flight in sky.trajectories.values()),
    )
