"""RotorPy's drones fly dtapp's trajectories on crossing routes, while a zone lands on them.

Starts a daemon of its own. Exits with 1 if a mission is not completed, separation is lost or an
incursion was avoidable, and with 2 if the run cannot be made.

With --connect it is only the simulator. It flies the missions that a running daemon is given, as by
`dtapp play`, and leaves the verdict to `dtapp report`.
"""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dtapp import Client, DtappError
from loop import fly, fly_for_others
from plot import draw
from report import Report
from scenario import Scenario

# What docs/python.md recommends for this drone at the default speed.
MARGIN = 0.5


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--dtapp", default="dtapp", metavar="PATH", help="the binary")
    add("--connect", metavar="ENDPOINT", help="fly this daemon's missions; only --raw applies")
    add("--rules", default="flyable", choices=["flyable", "paper"], help="the rules of flight")
    add("--margin", type=float, default=MARGIN, metavar="METRES", help="under the flyable rules")
    add("--drones", type=int, default=6, choices=range(2, 17), metavar="2..16", help="how many")
    add("--speed", type=float, default=3.0, metavar="M/S", help="their top speed")
    add("--one-way", action="store_true", help="end at the destination, in half the time")
    add("--raw", action="store_true", help="feed the controller unsmoothed setpoints")
    add("--seed", type=int, default=0, help="moves the pads")
    add("--plot", type=Path, default="rotorpy.png", metavar="FILE", help="where to draw the run")
    args = parser.parse_args()
    if args.rules == "paper":
        args.margin = 0.0
    return args


@contextmanager
def serve(binary: str, *flags: str) -> Iterator[str]:
    """Runs a daemon that leaves nothing behind, on a free port. Yields its endpoint."""
    command = [binary, "serve", "--listen=tcp/127.0.0.1:0", "--state=off", "--console=off", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            if not (ready := daemon.stdout and daemon.stdout.readline()):
                raise DtappError("the daemon did not start")
            # serving dtapp/v1/default on tcp/127.0.0.1:7447
            yield ready.split()[3]
        finally:
            daemon.terminate()


def main() -> int:
    args = parse()
    scenario = Scenario.ring(args.drones, args.speed, args.one_way, args.seed)
    flags = [f"--rules={args.rules}", f"--margin={args.margin}"]
    try:
        if args.connect:
            with Client(args.connect) as sky:
                fly_for_others(sky, args.raw)
            return 0
        with serve(args.dtapp, *flags) as endpoint, Client(endpoint) as sky:
            log = fly(sky, scenario, args.raw)
        report = Report.of(log)
        print(report)
        title = f"{args.rules} rules, {args.speed:g} m/s, margin {args.margin:g} m"
        draw(log, f"RotorPy and dtapp: {title}", args.plot)
    except (DtappError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 1 if report.faults() else 0


if __name__ == "__main__":
    sys.exit(main())
