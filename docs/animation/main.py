"""Makes the README's animation from a real run of the daemon under its default rules."""

import argparse
import subprocess
import sys
from pathlib import Path

from dtapp import DtappError
from PIL import Image

from drawing import draw_backdrop, draw_frame
from flight import Moment, Roofs, record

FRAME_MS = 60
# The frames in which the zone closes and the run ends stay long enough to be read.
PAUSE_MS = 1200
# This leaves a place in the palette for "unchanged", which keeps the file small.
COLOURS = 127


def write_gif(path: Path, roofs: Roofs, moments: list[Moment]) -> None:
    backdrop = draw_backdrop(roofs)
    frames = [draw_frame(backdrop, moment) for moment in moments]
    closing = next(index for index, moment in enumerate(moments) if moment.replaced)
    # With one palette and no dithering, whatever stands still is the same in every frame.
    palette = frames[closing].quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [FRAME_MS] * len(frames)
    durations[closing] = durations[-1] = PAUSE_MS
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    gif = Path(__file__).with_name("reroute.gif")
    parser.add_argument("--out", type=Path, default=gif, metavar="FILE", help="the GIF to write")
    parser.add_argument("--dtapp", default="dtapp", metavar="PATH", help="the binary")
    args = parser.parse_args()

    roofs, moments = record(args.dtapp)
    rerouted = moments[-1].replaced
    if not rerouted:
        sys.exit("error: the zone rerouted nobody")
    write_gif(args.out, roofs, moments)
    print(f"{args.out}: {len(rerouted)} drones rerouted, {args.out.stat().st_size // 1000} kB")


if __name__ == "__main__":
    try:
        main()
    except (DtappError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
