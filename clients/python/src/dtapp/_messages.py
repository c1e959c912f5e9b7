"""What the daemon says, other than trajectories. A field that does not apply is "" or 0."""

from dataclasses import dataclass

from ._geo import GeoOrigin
from ._shapes import Shape, Vec3

_AT_REST = Vec3(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Status:
    """How a mission stands."""

    mission: str
    state: str
    """`planned`, `held`, `airborne`, `completed`, `cancelled` or `rejected`."""
    reason: str
    """A stable word for the cause, such as `off_map`."""
    detail: str
    """The cause, as a sentence for people."""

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
    velocity: Vec3 = _AT_REST
    """As it was given, or as the daemon takes it to be from the zone's updates."""
    placed_at: float = 0.0
    """When a zone that moves is where `shape` says."""
    solid: bool = False
    keep_in: bool = False
    floor_agl: float = 0.0
    """If it is not 0, the shape is open below this height above the ground."""
    ceiling_agl: float = 0.0
    """If it is not 0, the shape is open above this height above the ground."""

    @property
    def has_ended(self) -> bool:
        """Whether it has expired or was cancelled."""
        return self.state in ("expired", "cancelled")


@dataclass(frozen=True)
class Event:
    """One of the daemon's events, or one of the client's own: `gap` and `forgotten`."""

    kind: str
    """A stable word, such as `incursion`, `deviation`, `lost_link` or `new_run`."""
    detail: str
    """A sentence for people."""
    mission: str = ""
    zone: str = ""
    until: float = 0.0
    """When the drone is clear again: of the zone after an `incursion`, or else of other traffic."""


@dataclass(frozen=True)
class Info:
    """What the daemon says of itself."""

    version: str
    frame: str
    """`enu`, `unity` or `ned`."""
    buffer: float
    """The metres kept between two drones' spheres."""
    lead: float
    """The seconds for which a revision equals the one before."""
    grid_size: tuple[int, int, int]
    """Voxels east, north and up."""
    origin: Vec3
    """The centre of voxel (0, 0, 0), in ENU whatever the frame."""
    voxel_size: float
    run: int
    """Rises with each reset, new map or step back of the clock."""
    seq: int
    """The number of the last output."""
    t: float
    """The simulator's time, as the daemon last heard it."""
    geo_origin: GeoOrigin | None = None
    """None if the map is not placed on the Earth."""
    start_time: str = ""
    """The date and time of t = 0, in RFC 3339."""
    credit: str = ""
    """Whom to name wherever the map is shown."""
