"""Crazyflow flies a fleet through a generated city, while zones land on it.

Starts a daemon with the default settings, and records the run. The exit status is that of
`dtapp report`: 0 if the run passes, and 1 if it does not. It is 2 if the run cannot be made.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import city
from closed_loop import fly
from crazyflies import RADIUS_M, Crazyflies
from dtapp import Client, DtappError, RefusedError

DWELL_S = 3
# A debug build can take this long over one zone in a large fleet.
TIMEOUT_S = 120


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    zones = Path(__file__).with_name("zones.toml")
    add = parser.add_argument
    add("--drones", type=int, default=100, metavar="N", help="how many")
    add("--seed", type=int, default=0, metavar="N", help="makes the city and the missions")
    add("--script", type=Path, default=zones, metavar="FILE", help="the zones")
    add("--margin", type=float, metavar="METRES", help="how far off its path a drone says it flies")
    add("--real-time", action="store_true", help="keep to the wall clock, and wait for nothing")
    add("--out", type=Path, default="crazyflow-run", metavar="DIR", help="its run is replaced")
    add("--dtapp", default="dtapp", metavar="PATH", help="the binary")
    args = parser.parse_args()
    if args.drones < 1:
        parser.error("--drones must be at least 1")
    return args


@contextmanager
def connect(dtapp: str, map_file: Path, script: Path, recording: Path) -> Iterator[Client]:
    """A client of a new daemon on a free port. The recording is whole once the block ends."""
    command = [dtapp, "serve", f"--map={map_file}", f"--script={script}", f"--record={recording}"]
    command += ["--listen=tcp/127.0.0.1:0", "--state=off", "--console=off"]
    daemon = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        # serving dtapp/v1/default on tcp/127.0.0.1:7447
        words = daemon.stdout.readline().split() if daemon.stdout else []
        if not words:
            raise DtappError("the daemon did not start")
        with Client(words[3], timeout=TIMEOUT_S) as sky:
            yield sky
    finally:
        daemon.terminate()
        daemon.communicate()


def submit(sky: Client, name: str, delivery: city.Delivery, margin: float | None) -> None:
    """Naming the drone keeps the others clear of it while it is parked, too."""
    # A refusal is in the recording, and fails the verdict.
    with suppress(RefusedError):
        sky.submit(
            name,
            delivery.hub,
            delivery.destination,
            drone=name,
            depart_at=delivery.depart_at,
            speed=delivery.speed,
            radius=RADIUS_M,
            margin=margin,
            dwell=DWELL_S,
        )


def run(args: argparse.Namespace) -> int:
    map_file, recording = args.out / "city.3dmap", args.out / "run.mcap"
    page, verdict = args.out / "report.html", args.out / "report.json"
    args.out.mkdir(parents=True, exist_ok=True)
    for earlier in (recording, page, verdict):
        earlier.unlink(missing_ok=True)
    deliveries = city.generate(args.dtapp, map_file, args.drones, args.seed)

    with connect(args.dtapp, map_file, args.script, recording) as sky:
        fleet = Crazyflies({name: delivery.hub for name, delivery in deliveries.items()})
        for name, delivery in deliveries.items():
            submit(sky, name, delivery, args.margin)
        timing = fly(sky, fleet, args.real_time)

    print(f"flew {timing.simulated_s:.0f} s in {timing.real_s:.0f} s", flush=True)
    if args.real_time:
        print(f"the daemon's answers took up to {timing.latest_answer_s:.2f} s")
        print(f"the simulator was up to {timing.most_behind_s:.2f} s behind real time", flush=True)
    judge = [args.dtapp, "report", recording, f"--html={page}", f"--json={verdict}"]
    return subprocess.run([*judge, "--max-unreported=0", "--min-done=100"]).returncode


if __name__ == "__main__":
    try:
        sys.exit(run(parse()))
    except (DtappError, OSError, ValueError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
