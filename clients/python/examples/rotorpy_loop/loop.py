"""The closed loop: physics at 100 Hz, in lockstep with the daemon at 10 Hz."""

import math

import numpy as np

from drone import Drone
from dtapp import Client, DtappError
from log import Log
from scenario import DRONE_RADIUS, DWELL_S, Scenario, zone_ahead_of

PHYSICS_HZ = 100
STEPS_PER_TICK = 10
MAX_TIME_S = 300
_PARKED = (math.nan,) * 3


def fly(sky: Client, scenario: Scenario, is_raw: bool) -> Log:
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
    drones = {id: Drone(hub, is_raw) for id, (hub, _) in scenario.routes.items()}
    zone, zone_start = None, math.inf
    flown, planned = [], []

    for step in range(MAX_TIME_S * PHYSICS_HZ):
        t = step / PHYSICS_HZ
        setpoints = {id: sky.setpoint(id, t) for id in drones}
        targets = {id: s.position for id, s in setpoints.items() if s and s.phase != "parked"}
        positions = {id: drones[id].position for id in targets}
        flown.append([positions.get(id, _PARKED) for id in drones])
        planned.append([targets.get(id, _PARKED) for id in drones])

        if step % STEPS_PER_TICK == 0:
            sky.step(t)
            sky.send_telemetry(t, positions, {id: drones[id].velocity for id in positions})
            if zone is None and (zone := zone_ahead_of(list(positions.values()))):
                sky.add_zone("fire", zone)
                zone_start = t
            if all(status.has_ended for status in sky.statuses.values()):
                break

        for id, flight in sky.trajectories.items():
            drones[id].follow(flight, t, 1 / PHYSICS_HZ)

    if zone is None:
        raise DtappError("no drone crossed the middle of the ring, so the zone never landed")
    return Log(
        missions=list(drones),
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
