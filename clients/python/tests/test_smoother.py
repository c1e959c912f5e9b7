"""Smooth setpoints and headings: on flights made by hand, and on the real daemon's."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from dtapp import Client, Cylinder, Smoother, SmoothSetpoint, Trajectory, Vec3, Waypoint
from harness import Daemon, submit_lane

DT = 0.01
QUARTER = math.pi / 2
REST, EAST, NORTH, UP = Vec3(0, 0, 0), Vec3(2, 0, 0), Vec3(0, 2, 0), Vec3(0, 0, 2)
WEST, SOUTH = Vec3(-2, 0, 0), Vec3(0, -2, 0)


def flight(*legs: tuple[float, Vec3], t: float = 1, place: Vec3 = REST) -> Trajectory:
    """Each leg is a duration and a velocity."""
    waypoints = []
    for duration, velocity in [*legs, (0, REST)]:
        waypoints.append(Waypoint(t, place, velocity, "outbound"))
        place = Vec3(*(x + v * duration for x, v in zip(place, velocity, strict=True)))
        t += duration
    return Trajectory("m", "", 1, "planned", 0, 1, tuple(waypoints))


def at(smoother: Smoother, plan: Trajectory, t: float) -> SmoothSetpoint:
    setpoint = smoother.setpoint(plan, t)
    assert setpoint
    return setpoint


def ticks(start: float, end: float) -> Iterable[float]:
    return (i * DT for i in range(round(start / DT), round(end / DT)))


def follow(smoother: Smoother, plan: Trajectory, start: float, end: float) -> list[SmoothSetpoint]:
    return [at(smoother, plan, t) for t in ticks(start, end)]


def offset(setpoint: SmoothSetpoint, plan: Trajectory) -> float:
    raw = plan.setpoint(setpoint.t)
    assert raw
    return math.dist(setpoint.position, raw.position)


def assert_is_derivative(samples: list[SmoothSetpoint], value: str, rate: str, off: float) -> None:
    """By the trapezoid rule, so a jump in either of them fails."""
    values, rates = (np.array([getattr(s, name) for s in samples]) for name in (value, rate))
    assert np.abs(np.diff(values, axis=0) / DT - (rates[1:] + rates[:-1]) / 2).max() < off


def assert_moves_smoothly(samples: list[SmoothSetpoint]) -> None:
    assert_is_derivative(samples, "position", "velocity", 0.01)
    assert_is_derivative(samples, "velocity", "acceleration", 0.3)


def assert_turns_smoothly(samples: list[SmoothSetpoint], max_rate: float = QUARTER) -> None:
    assert_is_derivative(samples, "yaw", "yaw_rate", 0.003)
    assert max(abs(s.yaw_rate) for s in samples) <= max_rate + 1e-9


def test_the_position_is_the_plans_mean_under_a_triangular_window() -> None:
    plan, shifts = flight((0.1, UP), (0.2, EAST), (1, SOUTH)), np.linspace(-0.25, 0.25, 501)
    for t in [0.8, 1, 1.05, 1.3, 1.7, 2.3, 2.5]:
        raw = [s.position for shift in shifts if (s := plan.setpoint(t + shift))]
        mean = np.average(raw, axis=0, weights=0.25 - abs(shifts))
        assert at(Smoother("enu"), plan, t).position == pytest.approx(mean, abs=1e-5)


def test_a_reversal_is_cut_by_a_twelfth_of_the_speed() -> None:
    plan = flight((2, EAST), (2, WEST))
    samples = follow(Smoother("enu"), plan, 0, 6)
    assert max(offset(s, plan) for s in samples) == pytest.approx(2 / 12)
    assert_moves_smoothly(samples)


@pytest.mark.parametrize(("t", "place"), [(-1e9, REST), (0.75, REST), (3.25, (4, 0, 0))])
def test_it_is_parked_at_rest_outside_the_window(t: float, place: Vec3) -> None:
    parked = SmoothSetpoint(t, place, REST, REST, 0, 0, "parked")
    assert Smoother("enu").setpoint(flight((2, EAST)), t) == parked


def test_it_is_not_parked_while_it_moves() -> None:
    samples = follow(Smoother("enu"), flight((2, EAST), t=1.005), 0, 4)
    assert all((s.phase == "parked") == (s.velocity == REST) for s in samples)


@pytest.mark.parametrize(
    ("frame", "east", "north", "up", "yaws"),
    [
        ("enu", EAST, NORTH, UP, (0, QUARTER)),
        ("ned", Vec3(0, 2, 0), Vec3(2, 0, 0), Vec3(0, 0, -2), (QUARTER, 0)),
        ("unity", Vec3(2, 0, 0), Vec3(0, 0, 2), Vec3(0, 2, 0), (QUARTER, 0)),
    ],
)
def test_the_heading_in_each_frame(
    frame: str, east: Vec3, north: Vec3, up: Vec3, yaws: tuple[float, float]
) -> None:
    plan = flight((2, up), (2, east), (2, up), (2, north))
    found = [at(Smoother(frame), plan, t).yaw for t in (0, 2, 4, 6, 8.5, 99)]
    assert found == pytest.approx([yaws[0]] * 4 + [yaws[1]] * 2)


@pytest.mark.parametrize("rate", [0.5, QUARTER, 3])
def test_a_turn_is_made_at_the_given_rate(rate: float) -> None:
    plan, smoother = flight((2, EAST), (9, SOUTH)), Smoother("enu", max_yaw_rate=rate)
    samples = follow(smoother, plan, 0, 13)
    assert_turns_smoothly(samples, rate)
    midway = at(smoother, plan, 3 + QUARTER / rate / 2)
    assert (midway.yaw, midway.yaw_rate) == pytest.approx((-QUARTER / 2, -rate))
    assert samples[-1].yaw == pytest.approx(-QUARTER)


def test_the_heading_goes_the_shorter_way_and_is_not_wrapped() -> None:
    plan = flight((2, EAST), (2, NORTH), (2, WEST), (2, SOUTH), (2, EAST))
    samples = follow(Smoother("enu"), plan, 0, 12)
    assert min(s.yaw_rate for s in samples) > -1e-9
    assert samples[-1].yaw == pytest.approx(math.tau)


@pytest.mark.parametrize("drift", [REST, UP, Vec3(0, -0.04, 0), Vec3(-0.15, 0, -2)])
def test_a_hover_or_a_climb_holds_the_heading_even_in_mid_turn(drift: Vec3) -> None:
    samples = follow(Smoother("enu", yaw=0), flight((0.5, NORTH), (5, drift)), 0, 8)
    assert [s.yaw for s in samples[175:]] == pytest.approx([QUARTER / 2] * 625)


def test_a_given_heading_holds_at_the_first_setpoint_even_in_flight() -> None:
    samples = follow(Smoother("enu", yaw=2), flight((9, EAST)), 4, 8)
    assert (samples[0].yaw, samples[0].yaw_rate) == (2, 0)
    assert samples[-1].yaw == pytest.approx(0)


def test_a_revision_on_the_pad_does_not_swing_the_heading() -> None:
    smoother, first = Smoother("enu"), flight((3, NORTH), t=2)
    samples = follow(smoother, first, 0, 1)
    assert smoother.setpoint(replace(first, waypoints=()), 1) is None
    assert smoother.setpoint(None, 1) is None
    samples += follow(smoother, flight((3, WEST), t=5), 1, 9)
    assert {s.yaw for s in samples[:475]} == {QUARTER}
    assert samples[-1].yaw == pytest.approx(math.pi)
    assert_moves_smoothly(samples)


def test_copies_of_a_revision_and_a_look_ahead_change_nothing() -> None:
    plan, smoother = flight((1, EAST), (0.5, NORTH), (3, WEST)), Smoother("enu")
    for expected in follow(Smoother("enu"), plan, 0, 6):
        copy = replace(plan)
        found = at(smoother, copy, expected.t)
        at(smoother, copy, expected.t + 2)
        assert found.position == expected.position
        assert (found.yaw, found.yaw_rate) == pytest.approx((expected.yaw, expected.yaw_rate))


@pytest.mark.parametrize("wait", [0, 0.1, 5])
def test_the_next_mission_goes_on_from_the_landing(wait: float) -> None:
    smoother, first = Smoother("enu"), flight((2, NORTH))
    second = replace(flight((3, WEST), t=3 + wait, place=Vec3(0, 4, 0)), mission="next")
    samples = follow(smoother, first, 0, 3) + follow(smoother, second, 3, 3.1)
    samples += follow(smoother, replace(second, revision=2), 3.1, 12)
    assert_moves_smoothly(samples)
    assert_turns_smoothly(samples)
    assert samples[-1].yaw == pytest.approx(math.pi)
    assert all(s.velocity == REST for s in samples if s.phase == "parked")


def test_a_revision_with_no_lead_is_blended_in() -> None:
    smoother, revised = Smoother("enu"), flight((2, EAST), (3, Vec3(2, 1, 0)))
    samples = follow(smoother, flight((9, EAST)), 0, 3) + follow(smoother, revised, 3, 7)
    assert_moves_smoothly(samples)
    assert_turns_smoothly(samples)
    assert samples[325].position == at(Smoother("enu"), revised, 3.25).position


def test_a_mission_from_another_pad_takes_over_only_the_heading() -> None:
    smoother, pad = Smoother("enu"), Vec3(50, 0, 0)
    follow(smoother, flight((2, NORTH)), 0, 3)
    setpoint = at(smoother, replace(flight((3, WEST), t=9, place=pad), mission="next"), 3)
    assert setpoint == SmoothSetpoint(3, pad, REST, REST, QUARTER, 0, "parked")


@pytest.mark.parametrize("seen", [["deviation"], ["deviation", "zone"], ["zone"]])
def test_a_start_in_mid_air_keeps_its_velocity(seen: list[str]) -> None:
    smoother = Smoother("enu")
    follow(smoother, flight((9, EAST)), 0, 5)
    restart = replace(flight((3, NORTH), t=5, place=Vec3(8, 6, 0)), valid_from=5.5)
    for reason in seen:
        setpoint = at(smoother, replace(restart, reason=reason), 5)
        motion = setpoint.position, setpoint.velocity, setpoint.acceleration
        assert (*motion, setpoint.phase) == ((8, 6, 0), NORTH, REST, "outbound")


def test_a_long_hover_on_a_clock_of_dates() -> None:
    start, hover = 1.8e9, 1e9
    plan, smoother = flight((2, NORTH), (hover, REST), (4, WEST), t=start), Smoother("enu")
    midway = start + hover / 2
    expected = SmoothSetpoint(midway, Vec3(0, 4, 0), REST, REST, QUARTER, 0, "outbound")
    assert at(smoother, plan, midway) == expected
    after = at(smoother, plan, start + hover + 5)
    assert (*after.position, after.yaw) == pytest.approx((-6, 4, 0, math.pi))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("frame", lambda: Smoother("ENU")),
        ("yaw", lambda: Smoother("enu", yaw=math.nan)),
        ("max_yaw_rate", lambda: Smoother("enu", max_yaw_rate=0)),
        ("max_yaw_rate", lambda: Smoother("enu", max_yaw_rate=math.inf)),
        ("t", lambda: Smoother("enu").setpoint(flight((1, UP)), math.nan)),
    ],
)
def test_a_bad_argument_is_named(name: str, call: Callable[[], object]) -> None:
    with pytest.raises(ValueError, match=f"`{name}`"):
        call()


@pytest.mark.parametrize("max_accel", [1, 4, 9])
def test_a_revised_flight_is_smooth_and_near_its_plan(sky: Client, max_accel: float) -> None:
    sky.submit("m", (10, 18, 0), (60, 18, 0), dwell=2, max_accel=max_accel)
    smoother = Smoother(sky.info().frame, yaw=1)
    samples = follow(smoother, sky.trajectories["m"], 0, 4)
    sky.step(4)
    sky.add_zone("fire", Cylinder((40, 18, 0), radius=5, floor=0, ceiling=100))
    plan = sky.trajectories["m"]
    samples += follow(smoother, plan, 4, plan.waypoints[-1].t + 1)
    assert plan.reason == "zone"
    assert_moves_smoothly(samples)
    assert_turns_smoothly(samples)
    assert max(offset(s, plan) for s in samples) <= max_accel / 96 + 1e-6
    assert max(math.hypot(*s.velocity) for s in samples) <= 5 + 1e-6
    assert max(math.dist(a.acceleration, b.acceleration) for a, b in pairwise(samples)) < 1
    assert (samples[-1].position, samples[-1].phase) == ((10, 18, 0), "parked")


def test_a_flight_is_smooth_through_every_order(sky: Client) -> None:
    submit_lane(sky, 0)
    smoother, samples = Smoother("enu"), list[SmoothSetpoint]()
    orders = [sky.hold, sky.resume, lambda id: sky.update(id, destination=(10, 60, 0)), sky.land]
    for index, order in enumerate(orders):
        samples += follow(smoother, sky.trajectories["m0"], 4 * index, 4 * index + 4)
        sky.step(4 * index + 4)
        order("m0")
    samples += follow(smoother, sky.trajectories["m0"], 16, 40)
    assert (sky.trajectories["m0"].revision, samples[-1].phase) == (5, "parked")
    assert_moves_smoothly(samples)
    assert_turns_smoothly(samples)


def test_a_deviation_restarts_the_motion_and_not_the_heading(sky: Client) -> None:
    submit_lane(sky, 0)
    smoother = Smoother("enu")
    before = follow(smoother, sky.trajectories["m0"], 0, 5)
    x, y, z = before[-1].position
    sky.step(5)
    sky.send_telemetry(5, {"m0": (x, y + 6, z)}, {"m0": NORTH})
    after = follow(smoother, sky.trajectories["m0"], 5, 15)
    assert (*after[0].position, *after[0].velocity) == pytest.approx((x, y + 6, z, *NORTH))
    assert max(s.yaw for s in after) > 0.5
    assert_moves_smoothly(after)
    assert_turns_smoothly(before + after)


@pytest.mark.parametrize(
    ("frame", "hub", "north_west", "degrees"),
    [
        ("enu", (50, 10, 0), (10, 50, 0), 135),
        ("ned", (10, 50, 0), (50, 10, 0), -45),
        ("unity", (50, 0, 10), (10, 0, 50), -45),
    ],
)
def test_the_heading_of_a_real_flight(
    serve: Callable[..., Daemon], frame: str, hub: Vec3, north_west: Vec3, degrees: float
) -> None:
    with serve("--frame", frame).client() as sky:
        sky.submit("m", hub, north_west, one_way=True)
        samples = follow(Smoother(sky.info().frame), sky.trajectories["m"], 0, 20)
    assert [math.degrees(s.yaw) for s in samples] == pytest.approx([degrees] * 2000, abs=0.1)
