"""What the daemon says, other than trajectories. A field that does not apply is "" or 0."""

from dataclasses import dataclass

from ._shapes import Shape, Vec3


@dataclass(frozen=True)
class Status:
    """How a mission stands."""

    mission: str
    state: str
    """`planned`, `held`, `airborne`, `completed`, `cancelled` or `rejected`."""
    reason: str
    detail: str

    @property
    def has_ended(self) -> bool:
        """Whether this status is the mission's last."""
        return self.state in ("completed", "cancelled", "rejected")


@dataclass(frozen=True)
class Zone:
    """A no-fly zone, as the daemon accepted it."""

    id: str
    state: str
    """`pending`, `active`, `expired` or `cancelled`."""
    shape: Shape
    start: float
    end: float
    """Infinite for a zone that lasts until it is cancelled."""

    @property
    def has_ended(self) -> bool:
        """Whether it has expired or was cancelled."""
        return self.state in ("expired", "cancelled")


@dataclass(frozen=True)
class Event:
    """One of the daemon's events, or one of the client's own: `gap` and `forgotten`."""

    kind: str
    detail: str
    mission: str = ""
    zone: str = ""
    until: float = 0.0


@dataclass(frozen=True)
class Info:
    """What the daemon says of itself."""

    version: str
    frame: str
    buffer: float
    lead: float
    grid_size: tuple[int, int, int]
    origin: Vec3
    """The centre of voxel (0, 0, 0), in ENU whatever the frame."""
    voxel_size: float
    run: int
    seq: int
    t: float
    """The simulator's time, as the daemon last heard it."""
