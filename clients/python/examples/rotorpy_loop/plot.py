"""Draws a run: the flights from above, and their errors and distances over time."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from log import Log
from report import separations, tracking_errors, zone_clearances


def draw(log: Log, title: str, path: Path) -> None:
    figure = Figure(figsize=(12, 6), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplot_mosaic([["above", row] for row in ("error", "apart", "zone")])

    above = axes["above"]
    (west, south, _), (east, north, _) = log.zone.min, log.zone.max
    label = f"zone, from {log.zone_start:.1f} s"
    size = east - west, north - south
    above.add_patch(Rectangle((west, south), *size, color="red", alpha=0.15, label=label))
    for index, mission in enumerate(log.missions):
        above.plot(*log.flown[:, index, :2].T, label=mission)
        above.plot(*log.planned[:, index, :2].T, "k:", linewidth=0.7)
    above.lines[-1].set_label("setpoints")
    above.set(xlabel="east (m)", ylabel="north (m)", aspect="equal")
    figure.legend(loc="outside lower center", ncols=10, frameon=False)

    axes["error"].plot(log.t, tracking_errors(log), linewidth=1)
    axes["error"].set(ylabel="tracking error (m)", ylim=(0, None))
    axes["apart"].plot(log.t[:-1], separations(log), "k", linewidth=1)
    axes["apart"].axhline(log.required_separation, color="red", linestyle="--")
    axes["apart"].set(ylabel="least separation (m)", ylim=(0, 6))
    axes["zone"].plot(log.t, zone_clearances(log, log.flown), linewidth=1)
    axes["zone"].axhline(0, color="red", linestyle="--")
    axes["zone"].set(xlabel="time (s)", ylabel="outside the zone (m)", ylim=(-4, 4))
    for row in ("error", "apart", "zone"):
        axes[row].axvline(log.zone_start, color="red", alpha=0.3)
        axes[row].set_xlim(0, log.t[-1])
    figure.savefig(path, dpi=90)
