"""Each call, against the real daemon."""

import math
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

from dtapp import (
    Box,
    Client,
    Cylinder,
    DtappError,
    Prism,
    RefusedError,
    Shape,
    UnavailableError,
    Voxels,
    Zone,
)
from harness import PATIENCE_S, Daemon, event_kinds, position, reserved_endpoint, submit_lane, view


def test_a_mission_flies_out_and_back_in_lockstep(sky: Client) -> None:
    sky.submit("m", (10, 10, 0), (40, 10, 0), speed=4, radius=0.4, dwell=3, depart_at=2, drone="é")
    flight = sky.trajectories["m"]
    assert (flight.drone, flight.radius, flight.revision) == ("é", 0.4, 1)
    states, setpoints = [], []
    for t in range(40):
        sky.step(t)
        states.append(sky.statuses["m"].state)
        setpoints.append(flight.setpoint(t))
    assert list(dict.fromkeys(states)) == ["planned", "airborne", "completed"]
    assert states.index("airborne") == 2
    assert states.index("completed") == math.ceil(flight.waypoints[-1].t)
    phases = {s.phase: s.position for s in setpoints if s}
    assert (phases["dwell"], phases["parked"]) == ((40, 10, 0), (10, 10, 0))
    assert max(math.hypot(*s.velocity) for s in setpoints if s) == pytest.approx(4, abs=0.01)
    assert sky.info().t == 39


def test_a_zone_revises_a_flight_without_a_jump(sky: Client) -> None:
    submit_lane(sky, 1)
    sky.step(2)
    first = sky.trajectories["m1"]
    sky.add_zone("fire", Cylinder((40, 18, 0), radius=5, floor=0, ceiling=100))
    second = sky.trajectories["m1"]
    assert (second.revision, second.reason) == (2, "zone")
    before = first.setpoint(second.valid_from)
    assert before
    assert position(sky, "m1", second.valid_from) == pytest.approx(before.position)
    assert min(math.dist(position(sky, "m1", t / 10)[:2], (40, 18)) for t in range(400)) >= 5


def test_a_held_mission_has_no_setpoint_until_its_zone_lifts(sky: Client) -> None:
    sky.add_zone("lid", Box((50, 0, -1), (70, 20, 20)))
    submit_lane(sky, 0)
    assert (sky.statuses["m0"].state, sky.setpoint("m0", 1)) == ("held", None)
    sky.cancel_zone("lid")
    assert sky.zones["lid"].state == "cancelled"
    assert position(sky, "m0", 0) == (10, 10, 0)


def test_cancelling_before_take_off_withdraws_the_flight(sky: Client) -> None:
    sky.submit("m", (10, 10, 0), (40, 10, 0), depart_at=50)
    sky.cancel("m")
    assert (sky.statuses["m"].state, sky.setpoint("m", 55)) == ("cancelled", None)


@pytest.mark.parametrize("encoding", ["json", "bincode"])
def test_a_zone_comes_back_with_its_options(serve: Callable[..., Daemon], encoding: str) -> None:
    hole = [(20, 20, 0), (30, 20, 0), (20, 30, 0)]
    fence = Prism([(0, 0, 0), (99, 0, 0), (0, 99, 0)], 0, 15, holes=[hole])
    with serve("--encoding", encoding).client() as sky:
        sky.step(2)
        sky.add_zone("crane", Cylinder((9, 9, 0), 3, 0, 9), velocity=(1, 2, 0), solid=True)
        sky.add_zone("fence", fence, keep_in=True)
        crane, kept = sky.zones["crane"], sky.zones["fence"]
        assert (crane.velocity, crane.placed_at, crane.solid) == ((1, 2, 0), 2, True)
        assert (kept.shape, kept.keep_in, kept.solid) == (fence, True, False)
        assert [event.kind for event in sky.take_events() if event.kind == "warning"] == []


@pytest.mark.parametrize("encoding", ["json", "bincode"])
def test_every_output_is_read(serve: Callable[..., Daemon], encoding: str) -> None:
    shapes: list[Shape] = [
        Box((1, 2, 3), (4, 5, 6)),
        Cylinder((90, 90, 2), 3, 2, 9),
        Prism([(70, 70, 1), (75, 70, 1), (70, 76, 1)], 1, 5),
        Voxels([(3, 4, 5)]),
    ]
    daemon = serve("--encoding", encoding)
    with daemon.client() as sky:
        for shape in shapes:
            sky.add_zone("z", shape, start=5, end=9)
            assert sky.zones == {"z": Zone("z", "pending", shape, 5, 9)}
        sky.add_zone("z", shapes[0], end=math.inf)
        assert sky.zones["z"].end == math.inf
        submit_lane(sky, 0)
        sky.step(4)
        x, y, z = position(sky, "m0", 4)
        sky.add_zone("trap", Box((x - 4, y - 4, z - 4), (x + 4, y + 4, z + 4)))
        [event] = sky.take_events()
        assert (event.kind, event.mission, event.zone) == ("incursion", "m0", "trap")
        assert 4 < event.until < 20
        assert sky.statuses["m0"].state == "airborne"
        with daemon.client() as late:
            assert view(late) == view(sky)


def test_points_are_in_the_daemons_frame_and_may_be_numpy(serve: Callable[..., Daemon]) -> None:
    with serve("--frame", "unity").client() as sky:
        sky.submit("m", np.array([10, 0, 200]), np.array([30, 0, 200], dtype=np.float32))
        assert (sky.info().frame, position(sky, "m", 0)) == ("unity", (10, 0, 200))


def test_a_map_is_set_and_obeyed(sky: Client) -> None:
    sky.set_map((20, 30, 10), np.array([[5, 5, 0]]), origin=(100, 0, 0), voxel_size=2)
    info = sky.info()
    assert (info.grid_size, info.origin, info.voxel_size) == ((20, 30, 10), (100, 0, 0), 2)
    with pytest.raises(RefusedError, match="in_obstacle"):
        sky.submit("m", (120, 20, 0), (110, 10, 0))


def test_telemetry_on_course_changes_nothing(sky: Client) -> None:
    submit_lane(sky, 0)
    sky.step(5)
    sky.send_telemetry(5, {"m0": position(sky, "m0", 5)})
    assert (sky.trajectories["m0"].revision, sky.take_events()) == (1, [])


def test_a_drone_that_has_strayed_is_replanned_from_where_it_is(sky: Client) -> None:
    submit_lane(sky, 0)
    sky.step(5)
    x, y, z = position(sky, "m0", 5)
    sky.send_telemetry(5, {"m0": (x, y + 6, z)})
    flight = sky.trajectories["m0"]
    assert (flight.reason, event_kinds(sky)) == ("deviation", ["deviation"])
    assert position(sky, "m0", flight.valid_from) == pytest.approx((x, y + 6, z))


def test_a_named_drone_reports_its_velocity_beside_an_entry_that_is_no_number(sky: Client) -> None:
    sky.submit("m", (10, 10, 0), (90, 10, 0), drone="hawk")
    submit_lane(sky, 3)
    sky.step(8)
    x, y, z = position(sky, "m", 8)
    sky.send_telemetry(
        8, {"hawk": (x, y + 6, z), "owl": (math.nan, 0, 0)}, {"hawk": (0, 2, 0)}, by_drone=True
    )
    assert event_kinds(sky) == ["bad_input", "deviation"]
    assert sky.trajectories["m"].waypoints[0].velocity == pytest.approx((0, 2, 0))


def test_slack_holds_a_pad_and_an_ended_mission_has_no_flight(sky: Client) -> None:
    sky.submit("first", (10, 10, 0), (90, 10, 0), slack=20, margin=1)
    sky.submit("second", (10, 10, 0), (10, 90, 0))
    assert sky.trajectories["second"].waypoints[0].t > 20
    sky.step(5)
    sky.end("first")
    assert (sky.statuses["first"].reason, sky.setpoint("first", 5)) == ("ended", None)


@pytest.mark.parametrize("restart", [Client.reset, lambda sky: sky.step(0)])
def test_a_new_run_drops_the_old(sky: Client, restart: Callable[[Client], None]) -> None:
    submit_lane(sky, 0)
    sky.step(120)
    restart(sky)
    assert (view(sky), event_kinds(sky)) == (({}, {}, {}), ["new_run"])


def test_a_refusal_names_its_cause(sky: Client) -> None:
    with pytest.raises(RefusedError) as refusal:
        sky.submit("far", (10, 10, 0), (9000, 10, 0))
    assert (refusal.value.reason, sky.statuses["far"].state) == ("off_map", "rejected")
    with pytest.raises(RefusedError, match=r"bad_input: .*speed"):
        sky.submit("m", (10, 10, 0), (20, 10, 0), speed=math.nan)
    with pytest.raises(RefusedError, match="unknown_id"):
        sky.cancel("nobody")
    with pytest.raises(ValueError, match="`hub` needs 3 coordinates, not 2"):
        sky.submit("m", (10, 10), (20, 10, 0))


def test_a_wrong_address_is_named(daemon: Daemon) -> None:
    nowhere = reserved_endpoint()
    with pytest.raises(UnavailableError, match=nowhere):
        Client(nowhere, timeout=0)
    with pytest.raises(UnavailableError, match="dtapp/v1/other"):
        Client(daemon.endpoint, airspace="other", timeout=0)
    with pytest.raises(ValueError, match="`airspace`"):
        Client(daemon.endpoint, airspace="**")
    with pytest.raises(ValueError, match="not an endpoint"):
        Client(daemon.endpoint.removeprefix("tcp/"))


def test_a_closed_client_says_so(sky: Client) -> None:
    sky.close()
    with pytest.raises(DtappError, match="closed"):
        sky.step(1)


def test_the_readme_example_runs(daemon: Daemon) -> None:
    readme = (Path(__file__).parents[1] / "README.md").read_text()
    [example] = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    assert example.count("tcp/127.0.0.1:7447") == 1
    example = example.replace("tcp/127.0.0.1:7447", daemon.endpoint)
    printed = subprocess.check_output([sys.executable, "-c", example], timeout=PATIENCE_S)
    assert printed.splitlines()[-1].startswith(b"39 completed")
