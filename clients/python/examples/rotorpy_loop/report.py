"""Judges a run by its simulated positions."""

from dataclasses import dataclass

import numpy as np

from log import Array, Log


def tracking_errors(log: Log) -> Array:
    """By time and drone, the distance from the setpoint."""
    return np.asarray(np.linalg.norm(log.flown - log.planned, axis=2))


def separations(log: Log) -> Array:
    """The least distance between two drones during each step, taking their motion as straight."""
    a, b = np.triu_indices(len(log.missions), 1)
    apart = log.flown[:, a] - log.flown[:, b]
    start, move = apart[:-1], np.nan_to_num(np.diff(apart, axis=0))
    squared = np.maximum((move**2).sum(axis=2), np.finfo(float).tiny)
    share = np.clip(-(start * move).sum(axis=2) / squared, 0, 1)
    nearest = np.linalg.norm(start + share[..., None] * move, axis=2)
    return np.asarray(np.fmin.reduce(nearest, axis=1))


def zone_clearances(log: Log, positions: Array) -> Array:
    """By time and drone, the distance outside the zone, negative inside. NaN before it starts."""
    beyond = np.maximum(list(log.zone.min) - positions, positions - list(log.zone.max))
    outside, depth = np.linalg.norm(np.maximum(beyond, 0), axis=2), beyond.max(axis=2)
    return np.where(log.t[:, None] >= log.zone_start, outside + np.minimum(depth, 0), np.nan)


@dataclass(frozen=True)
class Report:
    drones: int
    completed: int
    revisions: int
    deviations: int
    rms_error: float
    max_error: float
    least_separation: float
    required_separation: float
    announced_s: float
    """Time inside the zone, up to the `until` of an `incursion` event for that drone."""
    avoidable_s: float
    """All other time inside it."""
    least_clearance: float
    """From the zone, at all other times."""

    @classmethod
    def of(cls, log: Log) -> "Report":
        incursions = [event for event in log.events if event.kind == "incursion"]
        until = [
            max((event.until for event in incursions if event.mission == id), default=-np.inf)
            for id in log.missions
        ]
        is_announced = log.t[:, None] <= until
        errors, clearances = tracking_errors(log), zone_clearances(log, log.flown)
        dt = log.t[1] - log.t[0]
        return cls(
            drones=len(log.missions),
            completed=log.completed,
            revisions=log.revisions,
            deviations=sum(event.kind == "deviation" for event in log.events),
            rms_error=float(np.sqrt(np.nanmean(errors**2))),
            max_error=float(np.nanmax(errors)),
            least_separation=float(np.nanmin(separations(log), initial=np.inf)),
            required_separation=log.required_separation,
            announced_s=float(dt * np.sum((clearances < 0) & is_announced)),
            avoidable_s=float(dt * np.sum((clearances < 0) & ~is_announced)),
            least_clearance=float(np.nanmin(clearances[~is_announced], initial=np.inf)),
        )

    def faults(self) -> list[str]:
        checks = {
            "a mission was not completed": self.completed < self.drones,
            "separation was lost": self.least_separation <= self.required_separation,
            "an incursion was avoidable": self.avoidable_s > 0,
        }
        return [fault for fault, is_found in checks.items() if is_found]

    def __str__(self) -> str:
        return "\n".join(
            [
                f"missions done      {self.completed} of {self.drones}",
                f"revisions          {self.revisions}, with {self.deviations} deviations",
                f"tracking error     {self.rms_error:.2f} m RMS, {self.max_error:.2f} m at most",
                f"least separation   {self.least_separation:.2f} m"
                f" (must exceed {self.required_separation:.2f} m)",
                f"time inside zones  {self.announced_s:.2f} s announced,"
                f" {self.avoidable_s:.2f} s avoidable",
                f"zone clearance     {self.least_clearance:.2f} m",
                f"verdict            {'; '.join(self.faults()) or 'safe'}",
            ]
        )
