"""The closed loop: setpoints at 100 Hz, and the clock and telemetry at 10 Hz."""

import time
from collections import deque
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from crazyflies import CONTROL_HZ, Crazyflies
from dtapp import Client, Point, Trajectory

STEPS_PER_REPORT = CONTROL_HZ // 10
# The verdict counts a mission that is still open by then as not done.
MAX_TIME_S = 900


@dataclass(frozen=True)
class Answer:
    """What the daemon had published once it had the report for `t`."""

    t: float
    flights: Mapping[str, Trajectory]
    all_ended: bool


@dataclass
class Timing:
    simulated_s: float = 0
    real_s: float = 0
    latest_answer_s: float = 0
    """The most simulated time that passed between a report and its answer."""
    most_behind_s: float = 0
    """How far the simulator fell behind real time."""


def report(
    sky: Client, t: float, positions: Mapping[str, Point], velocities: Mapping[str, Point]
) -> Answer:
    sky.step(t)
    sky.send_telemetry(t, positions, velocities, by_drone=True)
    return Answer(t, sky.trajectories, all(status.has_ended for status in sky.statuses.values()))


def fly(sky: Client, fleet: Crazyflies, real_time: bool) -> Timing:
    """Flies until every mission has ended. Each mission has the name of its drone.

    The client's calls wait for the daemon, so they have a thread of their own. In lockstep the
    simulator waits for that thread. In real time it flies on, by the last answer that it has.
    """
    answer = Answer(0, sky.trajectories, all_ended=False)
    pending: deque[Future[Answer]] = deque()
    timing, start = Timing(), time.monotonic()

    link = ThreadPoolExecutor(max_workers=1)
    try:
        for step in range(MAX_TIME_S * CONTROL_HZ):
            t = step / CONTROL_HZ
            if real_time:
                ahead_s = t - (time.monotonic() - start)
                timing.most_behind_s = max(timing.most_behind_s, -ahead_s)
                time.sleep(max(0, ahead_s))
            if step % STEPS_PER_REPORT == 0:
                pending.append(link.submit(report, sky, t, fleet.positions(), fleet.velocities()))
            while pending and (pending[0].done() or not real_time):
                answer = pending.popleft().result()
                timing.latest_answer_s = max(timing.latest_answer_s, t - answer.t)
            if answer.all_ended:
                break
            fleet.follow(answer.flights, t)
    finally:
        link.shutdown(cancel_futures=True)

    timing.simulated_s, timing.real_s = t, time.monotonic() - start
    return timing
