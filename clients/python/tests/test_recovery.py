"""Late joins, gaps in `seq`, broken links and restarts, with the real daemon."""

import threading
from collections.abc import Callable
from pathlib import Path

import pytest
import zenoh

from dtapp import Box, Client, UnavailableError, _feed, _state
from harness import (
    PATIENCE_S,
    Daemon,
    config,
    event_kinds,
    free_endpoint,
    submit_lane,
    view,
    wait_until,
)

WALL = Box((30, 5, -1), (35, 15, 20))


def test_a_late_joiner_has_the_latest_revisions_and_follows_on(daemon: Daemon, sky: Client) -> None:
    submit_lane(sky, 0)
    sky.step(1)
    sky.add_zone("wall", WALL)
    with daemon.client() as late:
        assert late.trajectories["m0"].revision == 2
        assert view(late) == view(sky)
        submit_lane(sky, 1)
        wait_until(lambda: view(late) == view(sky))
        assert late.take_events() == []


@pytest.mark.parametrize("starts_new_run", [False, True])
def test_a_gap_is_mended(
    daemon: Daemon, sky: Client, monkeypatch: pytest.MonkeyPatch, starts_new_run: bool
) -> None:
    submit_lane(sky, 0)
    monkeypatch.setattr(_feed, "MAX_UNREAD", 2)
    with daemon.client() as slow:
        if starts_new_run:
            sky.reset()
        sky.add_zone("wall", WALL)
        for lane in range(1, 5):
            submit_lane(sky, lane)
        slow.info()
        assert view(slow) == view(sky)
        assert ("m0" in slow.trajectories) != starts_new_run
        assert event_kinds(slow) == (["gap", "forgotten"] if starts_new_run else ["gap"])


def test_a_lost_last_output_is_fetched_before_the_call_returns(sky: Client) -> None:
    class Deaf:
        def try_recv(self) -> None:
            return None

    sky._feed._outputs = Deaf()  # type: ignore[assignment]
    submit_lane(sky, 0)
    assert (sky.statuses["m0"].state, event_kinds(sky)) == ("planned", ["gap"])


def test_setpoints_outlast_the_daemon_and_inputs_fail_by_name(daemon: Daemon) -> None:
    with daemon.client() as sky:
        submit_lane(sky, 0)
        before = sky.setpoint("m0", 3)
        daemon.kill()
        sky._bus._timeout = 0.1
        with pytest.raises(UnavailableError, match=daemon.endpoint):
            sky.step(3)
        assert before
        assert sky.setpoint("m0", 3) == before


@pytest.mark.parametrize("lanes_after", [0, 1, 5], ids=["lower", "near", "higher"])
def test_a_restart_without_state_is_seen_whatever_its_seq(
    daemon: Daemon, sky: Client, lanes_after: int
) -> None:
    sky.add_zone("wall", WALL)
    submit_lane(sky, 0)
    daemon.kill()
    daemon.start()
    with daemon.client() as other:
        for lane in range(lanes_after):
            submit_lane(other, lane + 1)
        wait_until(lambda: view(sky) == view(other))
    forgotten = [(e.mission, e.zone) for e in sky.take_events() if e.kind == "forgotten"]
    assert forgotten == [("m0", ""), ("", "wall")]
    assert sky.setpoint("m0", 3) is None


def test_an_input_sent_while_the_daemon_is_away_waits_for_it(daemon: Daemon, sky: Client) -> None:
    daemon.kill()
    sender = threading.Thread(target=submit_lane, args=(sky, 0))
    sender.start()
    daemon.start()
    sender.join()
    assert sky.statuses["m0"].state == "planned"


def test_a_flight_goes_on_across_a_restart_with_state(
    serve: Callable[..., Daemon], tmp_path: Path
) -> None:
    daemon = serve(state=tmp_path)
    with daemon.client() as sky:
        submit_lane(sky, 0)
        sky.step(1)
        flight = sky.trajectories["m0"]
        daemon.kill()
        daemon.start()
        sky.step(1.1)
        assert sky.trajectories["m0"].waypoints == flight.waypoints
        sky.add_zone("wall", WALL)
        assert sky.trajectories["m0"].revision > flight.revision
        sky.step(100)
        assert sky.statuses["m0"].state == "completed"
        assert "forgotten" not in event_kinds(sky)


def test_what_happened_while_a_router_was_down_is_fetched(serve: Callable[..., Daemon]) -> None:
    endpoint = free_endpoint()
    with zenoh.open(config("router", "listen", endpoint)):
        daemon = serve("--connect", endpoint)
        far = Client(config("client", "connect", endpoint), timeout=PATIENCE_S)
    with far, daemon.client() as near:
        submit_lane(near, 0)
        assert far.trajectories == {}
        with zenoh.open(config("router", "listen", endpoint)):
            wait_until(lambda: view(far) == view(near))


def test_garbage_on_an_output_key_is_passed_over(sky: Client) -> None:
    submit_lane(sky, 0)
    before, bus = view(sky), sky._bus
    for payload in [b"", b"[]", b'{"run":1,"seq":4}', b"\xff" * 40]:
        for encoding in ["application/json", "application/x-bincode"]:
            bus.session.put(f"{bus.prefix}/out/trajectory/m0", payload, encoding=encoding)
    assert (view(sky), sky.take_events()) == (before, [])


def test_only_so_many_ended_missions_and_zones_are_kept(
    sky: Client, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_state, "MAX_ENDED_MISSIONS", 2)
    monkeypatch.setattr(_state, "MAX_ENDED_ZONES", 1)
    for id in "abcd":
        sky.submit(id, (100, 100, 0), (110, 100, 0), depart_at=50)
        sky.add_zone(id, WALL)
    for id in "cbd":
        sky.cancel(id)
        sky.cancel_zone(id)
    assert sorted(sky.statuses) == sorted(sky.trajectories) == ["a", "b", "d"]
    assert sorted(sky.zones) == ["a", "d"]
