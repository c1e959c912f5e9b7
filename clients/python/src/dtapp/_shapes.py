"""Points, and the shapes of zones. Lengths are metres, in the daemon's frame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Point: TypeAlias = Iterable[float]
"""Any three numbers: a tuple, a list, a `Vec3` or a NumPy array. A position may be a `Geo`."""


class Vec3(NamedTuple):
    """A position or a velocity."""

    x: float
    y: float
    z: float


@dataclass(frozen=True)
class Box:
    """A box along the frame's axes, with `min` at most `max` on each, unless both are `Geo`."""

    min: Point
    max: Point


@dataclass(frozen=True)
class Cylinder:
    """An upright cylinder. The height of `center` is ignored."""

    center: Point
    radius: float
    floor: float
    ceiling: float


@dataclass(frozen=True)
class Prism:
    """An upright prism on a polygon. The heights of its corners are ignored."""

    vertices: Sequence[Point]
    floor: float
    ceiling: float
    holes: Sequence[Sequence[Point]] = ()
    """Rings of corners that are not part of it."""


@dataclass(frozen=True)
class Voxels:
    """Grid indices, which count east, north and up whatever the frame."""

    voxels: Sequence[Iterable[int]]


Shape: TypeAlias = Box | Cylinder | Prism | Voxels
"""What a zone closes. A `floor` and a `ceiling` count upward in every frame."""
