"""Late joins, gaps in `seq`, strange outputs, broken links and restarts, with the real daemon."""

import json
import struct
from collections.abc import Callable
from concurrent import futures
from pathlib import Path

import pytest
import zenoh

from dtapp import Box, Client, UnavailableError, _feed, _state
from harness import (
    PATIENCE_S,
    Daemon,
    config,
    event_kinds,
    reserved_endpoint,
    submit_lane,
    view,
    wait_until,
)

WALL = Box((30, 5, -1), (35, 15, 20))


class Deaf:
    """Stands in for a subscription whose samples are all lost."""

    def try_recv(self) -> None:
        return None


def let_arrive(client: Client) -> None:
    """Waits for the link and for all that was published, but reads none of it."""
    client._bus.insist(lambda: client._bus.ask("info"))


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
    with monkeypatch.context() as patch:
        patch.setattr(_feed, "MAX_UNREAD", 2)
        slow = daemon.client()
    with slow:
        wait_until(lambda: slow.statuses and slow._feed._is_alive)
        if starts_new_run:
            sky.reset()
        sky.add_zone("wall", WALL)
        for lane in range(1, 5):
            submit_lane(sky, lane)
        let_arrive(slow)
        assert view(slow) == view(sky)
        assert ("m0" in slow.trajectories) != starts_new_run
        assert event_kinds(slow) == (["gap", "forgotten"] if starts_new_run else ["gap"])


def test_a_lost_last_output_is_fetched_before_the_call_returns(sky: Client) -> None:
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


@pytest.mark.parametrize("only_watches", [False, True])
def test_a_restart_is_seen_by_its_seq_even_if_the_token_never_drops(
    daemon: Daemon, sky: Client, only_watches: bool
) -> None:
    for lane in range(3):
        submit_lane(sky, lane)
    wait_until(lambda: sky.statuses and sky._feed._is_alive)
    sky._feed._token = Deaf()  # type: ignore[assignment]
    daemon.kill()
    daemon.start()
    let_arrive(sky)
    with daemon.client() as other:
        if only_watches:
            submit_lane(other, 9)
        else:
            sky.step(0)
        wait_until(lambda: view(sky) == view(other))


def test_an_input_that_the_daemon_dies_on_is_sent_again(daemon: Daemon, sky: Client) -> None:
    daemon.freeze()
    with futures.ThreadPoolExecutor() as pool:
        submitted = pool.submit(submit_lane, sky, 0)
        with pytest.raises(futures.TimeoutError):
            submitted.result(timeout=0.2)
        daemon.kill()
        daemon.start()
        submitted.result()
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
    endpoint = reserved_endpoint()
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


def test_a_later_versions_keys_and_fields_leave_no_gap(sky: Client) -> None:
    bus, info = sky._bus, sky.info()
    texts = b"".join(struct.pack("<Q", len(text)) + text for text in [b"b", b"held", b"", b""])
    status = {"mission": "a", "state": "held", "reason": "new_word", "detail": "", "new": 1}
    for key, payload in {
        "weather/north": json.dumps({"run": info.run, "seq": info.seq + 1}),
        "status/a": json.dumps({"run": info.run, "seq": info.seq + 2, **status}),
        "status/b": struct.pack("<QQ", info.run, info.seq + 3) + texts + b"new",
    }.items():
        encoding = "application/json" if isinstance(payload, str) else "application/x-bincode"
        bus.session.put(f"{bus.prefix}/out/{key}", payload, encoding=encoding)
    wait_until(lambda: sky.take_events() or len(sky.statuses) == 2)
    assert {id: status.state for id, status in sky.statuses.items()} == {"a": "held", "b": "held"}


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
