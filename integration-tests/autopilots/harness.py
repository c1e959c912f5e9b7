"""The real daemon and the real bridge with stand-in vehicles, on free loopback ports."""

import contextlib
import os
import signal
import socket
import subprocess
import time
import tomllib
from pathlib import Path

from dtapp import Client

from standins import ArduCopter, Field, Place, Px4, TcpServer, UdpSender, Vector

REPOSITORY = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("TEST_DTAPP", REPOSITORY / "target/debug/dtapp"))
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("DTAPP_")}
# Reached only when a test fails, so it can allow for a loaded machine.
PATIENCE_S = float(os.environ.get("TEST_PATIENCE_S", 90))

CONFIGS = {ArduCopter: REPOSITORY / "configs/ardupilot.toml", Px4: REPOSITORY / "configs/px4.toml"}
ELEVATIONS_M = {ArduCopter: 584.0, Px4: 488.0}
# PX4 leaves offboard after 1 s without a setpoint, so it leaves a busy machine less time to spare.
SPEED_UPS = {ArduCopter: 4, Px4: 3}

# Far enough from the origin for a drone to reach its full speed.
DESTINATION = Vector(30, 40)
ON_THE_PAD_M = 0.5
AT_REST_M_S = 0.1


def _unassigned_ports():
    """Ports below those that the system hands out by itself. Each pytest worker has its own."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    return iter(range(20000 + 500 * worker, 20500 + 500 * worker))


_PORTS = _unassigned_ports()


def free_port(kind=socket.SOCK_DGRAM):
    """One that no other test's socket can take before the bridge or the daemon does."""
    for port in _PORTS:
        with socket.socket(type=kind) as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise OSError("this worker's ports are all used")


def run(*arguments):
    command = [BINARY, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, env=ENVIRONMENT, timeout=PATIENCE_S, check=False
    )


class Process:
    """A subcommand that keeps running. Its output goes to files, so that it never blocks."""

    def __init__(self, folder, *arguments):
        self._out, self._err = folder / "stdout", folder / "stderr"
        self.name = folder.name
        folder.mkdir()
        with self._out.open("w") as out, self._err.open("w") as err:
            command = [BINARY, *map(str, arguments)]
            self._process = subprocess.Popen(command, stdout=out, stderr=err, env=ENVIRONMENT)

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def interrupt(self):
        self._process.send_signal(signal.SIGINT)
        return self.wait()

    def wait(self):
        return self._process.wait(PATIENCE_S)

    def kill(self):
        self._process.kill()
        self._process.wait()


class Rig:
    """One test's daemon, bridge and vehicles."""

    def __init__(self, folder, kind):
        self.folder, self.kind = folder, kind
        self.endpoint = f"tcp/127.0.0.1:{free_port(socket.SOCK_STREAM)}"
        self.vehicles = []
        self.field = self.client = None
        self._processes = []
        self._cleanup = contextlib.ExitStack()

    def close(self):
        self._cleanup.close()
        # pytest shows this if the test has failed.
        for process in self._processes:
            print(f"== {process.name}\n{process.stdout}{process.stderr}")

    def spawn(self, subcommand, *arguments):
        process = Process(
            self.folder / f"{len(self._processes)}-{subcommand}", subcommand, *arguments
        )
        self._processes.append(process)
        self._cleanup.callback(process.kill)
        return process

    def serve(self, *flags, state="off", configured=True):
        """Starts the daemon, on the same port if it has run before."""
        if configured:
            flags = ("--config", CONFIGS[self.kind], *flags)
        self.daemon = self.spawn(
            "serve", "--listen", self.endpoint, "--console", "off", "--state", state, *flags
        )
        self.wait_until(lambda: "\n" in self.daemon.stdout)
        self.client = self._cleanup.enter_context(Client(self.endpoint, timeout=PATIENCE_S))

    def add(self, east=0.0, *, transport=None, uptime_s=60.0, **options):
        """A vehicle on its autopilot's usual kind of link, and by default ready to arm."""
        if transport is None:
            transport = TcpServer() if self.kind is ArduCopter else UdpSender(free_port())
        lat, lon = tomllib.loads(CONFIGS[self.kind].read_text())["geo_origin"]
        datum = Place(lat, lon, ELEVATIONS_M[self.kind])
        vehicle = self.kind(transport, datum, Vector(east), uptime_s=uptime_s, **options)
        self.vehicles.append(vehicle)
        return vehicle

    def connect(self, *names, links=None):
        """Starts the vehicles and the bridge, and waits until the named drones are ready."""
        self.field = Field(self.vehicles, SPEED_UPS[self.kind])
        self._cleanup.callback(self.field.close)
        links = links or dict.fromkeys(vehicle.transport.link for vehicle in self.vehicles)
        flags = [word for link in links for word in ("--link", link)]
        self.bridge = self.spawn("mavlink", "--connect", self.endpoint, *flags)
        for name in names:
            self.wait_for_line(f"{name} is ready at ")

    def launch(self, *flags, state="off"):
        """The daemon, the bridge and one vehicle, which is `uav1`."""
        self.serve(*flags, state=state)
        vehicle = self.add()
        self.connect("uav1")
        return vehicle

    def request(self, mission, destination=DESTINATION, drone="uav1"):
        """A one-way flight from wherever the drone is."""
        point = f"--destination={destination.east},{destination.north},{destination.up}"
        answer = run(
            "mission", mission, "--drone", drone, point, "--one-way", "--connect", self.endpoint
        )
        assert answer.returncode == 0, answer.stdout + answer.stderr

    def cruise(self, vehicle):
        """Requests `m1`, and returns once it is well on its way."""
        self.request("m1")
        self.wait_until(lambda: vehicle.airframe.velocity.level > 3)

    def ready_at(self, name):
        """Where the bridge last said that a drone was ready."""
        start = f"{name} is ready at "
        line = [line for line in self.bridge.stdout.splitlines() if line.startswith(start)][-1]
        return Vector(*map(float, line.removeprefix(start).split(",")))

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            if self.field:
                self.field.check()
            assert time.monotonic() < deadline, f"the condition never held\n{self._describe()}"
            time.sleep(0.02)

    def wait_for_line(self, words, times=1):
        self.wait_until(lambda: self.bridge.stdout.count(words) >= times)

    def wait_for_status(self, mission, state=None, reason=None):
        def matches():
            status = self.client.statuses.get(mission)
            if status and state in (None, status.state) and reason in (None, status.reason):
                return True
            assert not (status and status.has_ended), f"{status}\n{self._describe()}"
            return False

        self.wait_until(matches)
        return self.client.statuses[mission]

    def wait_for_landing(self, mission, vehicle, destination=DESTINATION):
        """The mission completes, and its vehicle truly stands disarmed at the destination."""
        status = self.wait_for_status(mission, "completed")
        assert status.reason != "unconfirmed"
        self.wait_until(lambda: not vehicle.armed)
        assert vehicle.airframe.height == 0
        assert abs(vehicle.airframe.position - destination) < ON_THE_PAD_M

    def wait_for_hover(self, vehicle):
        """Returns where the vehicle has been at rest in the air for 2 s."""
        track, start = self.field.tracks[vehicle], self.field.t

        def is_at_rest():
            since = self.field.t - 2
            recent = (sample for sample in track[-200:] if sample.t >= since)
            return since > start and all(abs(each.velocity) < AT_REST_M_S for each in recent)

        self.wait_until(is_at_rest)
        assert vehicle.airframe.height > 1
        return vehicle.airframe.position

    def keep_true(self, condition, seconds):
        """Checks a condition throughout so many simulated seconds."""
        end = self.field.t + seconds

        def has_lasted():
            assert condition(), self._describe()
            return self.field.t >= end

        self.wait_until(has_lasted)

    def _describe(self):
        lines = [
            f"{each.airframe.position}, {each.mode}, armed: {each.armed}" for each in self.vehicles
        ]
        statuses = self.client.statuses.values() if self.client else []
        return "\n".join([*lines, *map(str, statuses)])
