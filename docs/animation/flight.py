"""Flies a fleet against a real daemon, closes a zone on it, and keeps what the daemon published."""

import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dtapp import Client, Cylinder, DtappError, Trajectory, Vec3

# The city's voxels are 1 m wide, so the indices in its files are also metres.
WIDTH_M, DEPTH_M, HEIGHT_M = 220, 104, 25
# With this seed many routes cross the zone, and no drone is deep inside it when it closes.
SEED = 3
MISSIONS = 70
DEPARTURES_WITHIN_S = 36
SPEEDS_M_S = "4,6"

ZONE_CENTRE = Vec3(WIDTH_M / 2, DEPTH_M / 2, 0)
ZONE = Cylinder(ZONE_CENTRE, radius=17, floor=0, ceiling=HEIGHT_M)
STEPS_PER_S = 6
START_S, ZONE_S, END_S = 16, 22, 39

# The height of the highest obstacle in each column that has one.
Roofs = dict[tuple[int, int], int]


@dataclass(frozen=True)
class Moment:
    """The latest revision of each mission at one time."""

    t: float
    trajectories: Mapping[str, Trajectory]
    replaced: Mapping[str, Trajectory] | None
    """The revisions that the zone put out of date, or None before it has closed."""


def record(dtapp: str) -> tuple[Roofs, list[Moment]]:
    """Generates a city, and returns it with each step of the run from START_S to END_S."""
    with tempfile.TemporaryDirectory() as folder:
        city = Path(folder, "city")
        command = [dtapp, "generate", "city", f"--out={city}", f"--seed={SEED}", "--zones=0"]
        command += [f"--size={WIDTH_M},{DEPTH_M},{HEIGHT_M}", f"--missions={MISSIONS}", "--hubs=0"]
        command += [f"--horizon={DEPARTURES_WITHIN_S}", f"--speed={SPEEDS_M_S}", "--radius=1,1"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        map_file = city.with_suffix(".3dmap")
        with serve(dtapp, map_file) as sky:
            submit_missions(sky, city.with_suffix(".3dscen"))
            return read_roofs(map_file), list(fly(sky))


@contextmanager
def serve(dtapp: str, map_file: Path) -> Iterator[Client]:
    """A client of a new daemon, which has the default rules and a free port."""
    command = [dtapp, "serve", f"--map={map_file}", "--listen=tcp/127.0.0.1:0"]
    command += ["--state=off", "--console=off"]
    daemon = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        # serving dtapp/v1/default on tcp/127.0.0.1:7447
        words = daemon.stdout.readline().split() if daemon.stdout else []
        if not words:
            raise DtappError("the daemon did not start")
        with Client(words[-1], timeout=60) as sky:
            yield sky
    finally:
        daemon.terminate()
        daemon.communicate()


def read_roofs(map_file: Path) -> Roofs:
    _size, count, *rows = map_file.read_text().splitlines()
    roofs: Roofs = {}
    for row in rows[: int(count)]:
        x, y, z = map(int, row.split())
        roofs[x, y] = max(roofs.get((x, y), 0), z + 1)
    return roofs


def submit_missions(sky: Client, scenario_file: Path) -> None:
    """They are one-way, so that no route lies on top of its own way back."""
    _size, _count, *rows = scenario_file.read_text().splitlines()
    for number, row in enumerate(rows):
        *pads, depart_at, _radius, speed, _ = map(float, row.split())
        sky.submit(f"m{number}", pads[:3], pads[3:], depart_at=depart_at, speed=speed, one_way=True)


def fly(sky: Client) -> Iterator[Moment]:
    replaced = None
    for step in range(START_S * STEPS_PER_S, END_S * STEPS_PER_S):
        t = step / STEPS_PER_S
        sky.step(t)
        if step == ZONE_S * STEPS_PER_S:
            replaced = close_zone(sky)
        yield Moment(t, sky.trajectories, replaced)


def close_zone(sky: Client) -> dict[str, Trajectory]:
    """Returns the old revisions of the flights that were in the air and in the zone's way."""
    before = sky.trajectories
    sky.add_zone("fire", ZONE)
    return {
        mission: before[mission]
        for mission, trajectory in sky.trajectories.items()
        if trajectory.reason == "zone" and sky.statuses[mission].state == "airborne"
    }
