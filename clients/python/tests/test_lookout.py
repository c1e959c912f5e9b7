"""A query that is left open ends when the daemon has gone, and only then."""

import threading
from collections.abc import Iterator
from concurrent import futures
from contextlib import closing

import pytest
import zenoh

from dtapp import _lookout
from dtapp._bus import Bus
from harness import PATIENCE_S, Daemon, MuteDaemon, wait_until


class Scene:
    def __init__(self, daemon: MuteDaemon, bus: Bus, pool: futures.Executor) -> None:
        self.daemon, self.bus, self._pool = daemon, bus, pool

    def ask(self) -> tuple["futures.Future[object]", zenoh.Query]:
        """The call that waits, and its query as the daemon has it."""
        return self._pool.submit(self.bus.ask, "in/clock"), self.daemon.inputs.recv()


@pytest.fixture
def scene(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> Iterator[Scene]:
    monkeypatch.setattr(_lookout, "LOOK_PERIOD_S", getattr(request, "param", 0.01))
    daemon = MuteDaemon()
    with (
        futures.ThreadPoolExecutor() as pool,
        daemon.session,
        closing(Bus(daemon.endpoint, "default", PATIENCE_S)) as bus,
    ):
        yield Scene(daemon, bus, pool)


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_query_ends_when_the_daemon_goes_and_half_an_answer_is_none(
    scene: Scene, comes_back: bool
) -> None:
    call, query = scene.ask()
    query.reply(query.key_expr, "1")
    scene.daemon.go()
    if comes_back:
        scene.daemon.come()
    assert call.result(PATIENCE_S) is None


def test_a_query_that_starts_while_the_daemon_is_gone_ends_too(scene: Scene) -> None:
    first, _left_open = scene.ask()
    scene.daemon.go()
    assert first.result(PATIENCE_S) is None
    second, _also_left_open = scene.ask()
    assert second.result(PATIENCE_S) is None


def test_a_daemon_that_is_there_may_take_many_periods(scene: Scene) -> None:
    call, query = scene.ask()
    with pytest.raises(futures.TimeoutError):
        call.result(0.2)
    with query:
        query.reply(query.key_expr, "1")
    assert call.result(PATIENCE_S) == 1


@pytest.mark.parametrize("scene", [PATIENCE_S], indirect=True)
def test_a_daemon_that_is_stopping_is_still_heard(scene: Scene) -> None:
    call, query = scene.ask()
    scene.daemon.go()
    with query:
        query.reply(query.key_expr, "1")
    assert call.result(PATIENCE_S) == 1


def test_a_client_that_is_dropped_unclosed_leaves_no_thread(
    daemon: Daemon, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(_lookout, "LOOK_PERIOD_S", 0.01)
    thread = daemon.client()._bus._lookout._thread
    wait_until(lambda: thread not in threading.enumerate())
