"""The real daemon, a real router and a mute stand-in, on free ports of the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import zenoh

from dtapp import Client

REPOSITORY = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("TEST_DTAPP", REPOSITORY / "target/debug/dtapp"))
# Reached only when a test fails, so it can allow for a loaded machine.
PATIENCE_S = 60.0


class Daemon:
    """`dtapp serve`, which keeps its port when it is started again."""

    def __init__(self, *flags: str, state: Path | str = "off") -> None:
        self.endpoint = reserved_endpoint()
        self._flags = [*flags, "--console", "off", "--state", str(state)]
        self.start()

    def start(self) -> None:
        command = [str(BINARY), "serve", "--listen", self.endpoint, *self._flags]
        environment = {k: v for k, v in os.environ.items() if not k.startswith("DTAPP_")}
        self._process = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment
        )
        assert self._process.stdout
        assert self._process.stdout.readline().startswith("serving"), "the daemon did not start"

    def freeze(self) -> None:
        """Leaves it connected, but answering nothing."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        assert self._process.stdout
        self._process.stdout.close()

    def client(self, timeout: float = PATIENCE_S) -> Client:
        return Client(self.endpoint, timeout=timeout)


class MuteDaemon:
    """Leaves each input's query open, as Zenoh does with one that is sent while a link drops."""

    def __init__(self) -> None:
        self.endpoint = reserved_endpoint()
        self.session = zenoh.open(config("peer", "listen", self.endpoint))
        self.inputs = self.session.declare_queryable("dtapp/v1/default/in/*")
        self.come()

    def come(self) -> None:
        self._token = self.session.liveliness().declare_token("dtapp/v1/default/alive")

    def go(self) -> None:
        self._token.undeclare()  # type: ignore[no-untyped-call]


def reserved_endpoint() -> str:
    """One that refuses connections until the test listens on it, as often as it likes."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        port = holder.getsockname()[1]
        # While this socket is open, Linux gives its port only to one who asks for it by number.
        # Other systems would refuse that too.
        if sys.platform == "linux":
            holder.detach()
    return f"tcp/127.0.0.1:{port}"


def config(mode: str, role: str, endpoint: str) -> zenoh.Config:
    """For a session that is to `listen` on an endpoint, or `connect` to it."""
    scouting = {"multicast": {"enabled": False}, "gossip": {"enabled": False}}
    settings = {"mode": mode, role: {"endpoints": [endpoint]}, "scouting": scouting}
    return zenoh.Config.from_json5(json.dumps(settings))


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)


def submit_lane(client: Client, lane: int) -> None:
    """A mission `m<lane>` that meets no other lane's."""
    y = 10 + 8 * lane
    client.submit(f"m{lane}", (10, y, 0), (60, y, 0), speed=5, dwell=2)


def position(client: Client, mission: str, t: float) -> tuple[float, ...]:
    setpoint = client.setpoint(mission, t)
    assert setpoint
    return setpoint.position


def view(client: Client) -> object:
    return client.trajectories, client.statuses, client.zones


def event_kinds(client: Client) -> list[str]:
    return [event.kind for event in client.take_events()]
