"""The example's judge finds each fault, in flights whose figures are known."""

from dataclasses import replace

import numpy as np
import pytest

from dtapp import Box, Event
from log import Log
from report import Report


def passing(offset: float) -> Log:
    """Two drones pass head-on between samples, `offset` apart. A third stays parked."""
    t = np.arange(10.0)
    flown = np.full((10, 3, 3), np.nan)
    flown[:, 0] = [(x, 0, 0) for x in t]
    flown[:, 1] = [(9 - x, offset, 0) for x in t]
    planned = flown.copy()
    planned[0, 0, 2] = 2
    zone = Box((5.5, -10, -1), (8.5, -3, 1))
    return Log(["a", "b", "c"], t, flown, planned, 1.1, zone, 0, [], completed=3, revisions=0)


def test_a_safe_run() -> None:
    report = Report.of(passing(2))
    assert report.faults() == []
    assert (report.least_separation, report.least_clearance, report.max_error) == (2, 3, 2)
    assert report.rms_error == pytest.approx((4 / 20) ** 0.5)


def test_separation_lost_between_samples() -> None:
    assert Report.of(passing(1)).faults() == ["separation was lost"]


def test_a_mission_left_undone() -> None:
    assert Report.of(replace(passing(2), completed=2)).faults() == ["a mission was not completed"]


@pytest.mark.parametrize(
    ("start", "mission", "until", "announced", "avoidable"),
    [(0, "a", 8, 3, 0), (0, "a", 6.5, 1, 2), (0, "b", 8, 0, 3), (7.5, "b", 8, 0, 1)],
)
def test_only_a_drones_own_announcement_excuses_it(
    start: float, mission: str, until: float, announced: float, avoidable: float
) -> None:
    events = [Event("incursion", "", mission, "z", until)]
    zone = Box((5.5, -1, -1), (8.5, 1, 1))
    report = Report.of(replace(passing(2), zone=zone, zone_start=start, events=events))
    assert (report.announced_s, report.avoidable_s) == (announced, avoidable)
    assert report.faults() == (["an incursion was avoidable"] if avoidable else [])
