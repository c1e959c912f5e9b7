import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest
import rclpy
from harness import BINARY, Daemon

from rig import Rig


@pytest.fixture(scope="session")
def _ros(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Keeps the tests on this machine, and apart from its other ROS programs."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
    os.environ["ROS_LOG_DIR"] = str(tmp_path_factory.mktemp("log"))
    rclpy.init()
    yield
    rclpy.shutdown()


@pytest.fixture
def serve() -> Iterator[Callable[..., Daemon]]:
    assert BINARY.is_file(), f"{BINARY} is missing: run `cargo test` first, or set TEST_DTAPP"
    with ExitStack() as cleanup:

        def start(*flags: str, state: Path | str = "off") -> Daemon:
            daemon = Daemon(*flags, state=state)
            cleanup.callback(daemon.kill)
            return daemon

        yield start


@pytest.fixture
def rig(_ros: None) -> Iterator[Rig]:
    made = Rig()
    yield made
    made.close()
