from collections.abc import Callable, Iterator

import pytest

from dtapp import Client
from harness import BINARY, Daemon


@pytest.fixture
def serve() -> Iterator[Callable[..., Daemon]]:
    """Starts daemons, and ends them with the test."""
    if not BINARY.is_file():
        pytest.fail(f"{BINARY} is missing: run `cargo test` first, or set TEST_DTAPP")
    daemons: list[Daemon] = []

    def start(*flags: str, state: str = "off") -> Daemon:
        daemons.append(Daemon(*flags, state=state))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.kill()


@pytest.fixture
def daemon(serve: Callable[..., Daemon]) -> Daemon:
    return serve()


@pytest.fixture
def sky(daemon: Daemon) -> Iterator[Client]:
    with daemon.client() as client:
        yield client
