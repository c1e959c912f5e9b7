"""Endurance, updates and commands, against the real daemon."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

from dtapp import Client, RefusedError, Smoother
from harness import Daemon, event_kinds, position, submit_lane, view


def standing(sky: Client, mission: str = "m0") -> tuple[str, str]:
    return sky.statuses[mission].state, sky.statuses[mission].reason


def finish(sky: Client) -> None:
    sky.step(sky.trajectories["m0"].waypoints[-1].t + 1)


@pytest.fixture
def flying(sky: Client) -> Client:
    """Mission `m0` is on its way from (10, 10, 0) to (60, 10, 0), at 5 s."""
    submit_lane(sky, 0)
    sky.step(5)
    return sky


def test_a_declared_drone_needs_no_hub_and_leaves_when_it_can(sky: Client) -> None:
    sky.declare("A", (10, 10, 0), unavailable="no fix")
    sky.submit("m0", None, (60, 10, 0), drone="A")
    assert standing(sky) == ("held", "unavailable")
    sky.declare("A", notice=3)
    first = sky.trajectories["m0"].waypoints[0]
    assert (first.t, first.position) == (3.5, (10, 10, 0))


def test_a_mission_must_fit_its_endurance(sky: Client) -> None:
    with pytest.raises(RefusedError) as refusal:
        sky.submit("short", (10, 10, 0), (60, 10, 0), endurance=20)
    assert refusal.value.reason == "endurance"
    sky.submit("m0", (10, 10, 0), (60, 10, 0), endurance=90)
    sky.step(5)
    sky.hold("m0")
    first, *_, last = sky.trajectories["m0"].waypoints
    assert 60 < last.t - first.t <= 90
    assert last.position == (10, 10, 0)


def test_a_new_destination_is_flown_to(flying: Client) -> None:
    flying.update("m0", destination=np.array([40, 40, 0]))
    flight = flying.trajectories["m0"]
    assert flight.reason == "updated"
    assert {w.position for w in flight.waypoints if w.phase == "dwell"} == {(40, 40, 0)}
    finish(flying)
    assert (standing(flying)[0], event_kinds(flying)) == ("completed", [])


def test_a_priority_of_0_is_a_change(flying: Client) -> None:
    flying.update("m0", priority=3, deliver_by=500)
    flying.update("m0", priority=0)
    assert event_kinds(flying) == []


@pytest.mark.parametrize(
    ("reason", "order"),
    [
        ("bad_input", lambda sky: sky.update("m0")),
        ("deadline", lambda sky: sky.update("m0", deliver_by=6)),
        ("off_map", lambda sky: sky.update("m0", destination=(9000, 10, 0))),
        ("unknown_id", lambda sky: sky.update("nobody", priority=1)),
        ("unknown_id", lambda sky: sky.hold("nobody")),
        ("not_airborne", lambda sky: sky.land("later")),
    ],
)
def test_a_refused_order_changes_nothing(
    flying: Client, reason: str, order: Callable[[Client], None]
) -> None:
    flying.submit("later", (10, 40, 0), (60, 40, 0), depart_at=50)
    before = view(flying)
    with pytest.raises(RefusedError) as refusal:
        order(flying)
    assert (refusal.value.reason, view(flying)) == (reason, before)


def test_a_held_drone_hovers_until_it_is_resumed(flying: Client) -> None:
    smoother = Smoother("enu")
    flying.hold("m0")
    assert (standing(flying), flying.trajectories["m0"].reason) == (("airborne", "hold"), "hold")
    hover = smoother.setpoint(flying.trajectories["m0"], 20)
    assert hover
    assert hover.velocity == (0, 0, 0)
    assert position(flying, "m0", 80_000) == pytest.approx(hover.position)
    flying.step(80_000)
    flying.resume("m0")
    flight = flying.trajectories["m0"]
    after = smoother.setpoint(flight, 80_000)
    assert after
    assert (*after.position, after.yaw) == pytest.approx((*hover.position, hover.yaw))
    assert flight.reason == "resumed"
    assert (60, 10, 0) in [waypoint.position for waypoint in flight.waypoints]
    finish(flying)
    assert standing(flying)[0] == "completed"


def test_a_hold_before_take_off_withdraws_the_flight(sky: Client) -> None:
    submit_lane(sky, 0)
    sky.hold("m0")
    sky.step(30)
    assert (standing(sky), sky.setpoint("m0", 30)) == (("held", "hold"), None)
    sky.resume("m0")
    flight = sky.trajectories["m0"]
    assert (flight.reason, flight.waypoints[0].t >= 30) == ("released", True)


def test_a_drone_lands_near_where_it_is(flying: Client) -> None:
    x, y, _ = position(flying, "m0", 5)
    flying.land("m0")
    flight = flying.trajectories["m0"]
    assert (standing(flying), flight.reason) == (("airborne", "landing"), "land")
    assert math.dist(flight.waypoints[-1].position, (x, y, 0)) < 10
    finish(flying)
    assert standing(flying) == ("cancelled", "landed")


@pytest.mark.parametrize(
    "order",
    [
        lambda sky: sky.update("m0", destination=(40, 40, 0)),
        lambda sky: sky.hold("m0"),
        lambda sky: sky.resume("m0"),
        lambda sky: sky.land("m0"),
    ],
    ids=["update", "hold", "resume", "land"],
)
def test_an_order_outlasts_a_restart_and_may_be_sent_again(
    serve: Callable[..., Daemon], tmp_path: Path, order: Callable[[Client], None]
) -> None:
    """As the client does by itself when the daemon dies before its reply."""
    daemon = serve(state=tmp_path)
    with daemon.client() as sky:
        submit_lane(sky, 0)
        sky.step(3)
        sky.hold("m0")
        sky.step(9)
        order(sky)
        before = view(sky)
        daemon.kill()
        daemon.start()
        order(sky)
        submit_lane(sky, 0)
        assert view(sky) == before


def test_one_way_missions_of_a_drone_make_a_route(sky: Client) -> None:
    sky.submit("a", (10, 10, 0), (40, 10, 0), drone="hawk", one_way=True)
    sky.submit("b", (10, 10, 0), (40, 40, 0), drone="hawk", one_way=True)
    assert standing(sky, "b") == ("planned", "moved")
    a, b = sky.trajectories["a"], sky.trajectories["b"]
    smoother = Smoother("enu")
    landing = a.waypoints[-1].t
    route = [smoother.setpoint(a if i / 10 < landing else b, i / 10) for i in range(400)]
    places = np.array([setpoint.position for setpoint in route if setpoint])
    assert np.linalg.norm(np.diff(places, axis=0), axis=1).max() <= 0.5 + 1e-6
    assert route[-1]
    assert (*route[-1].position, route[-1].yaw) == pytest.approx((40, 40, 0, math.pi / 2))
