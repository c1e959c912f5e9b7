"""The marker topics. Each message is a whole picture, so a late joiner needs only the last."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy, deepcopy

from dtapp import Zone
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from . import markers, qos
from .drone import Drone
from .frames import to_enu
from .link import State, World

# For a drone that has no flight to give its size.
_IDLE_RADIUS_M = 0.3


class _Layer:
    def __init__(self, node: Node, name: str, frame_id: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, f"~/{name}", qos.STATE)
        self._frame_id = frame_id
        self._shown: object = object()

    def show(self, subject: object, draw: Callable[[], Iterable[Marker]]) -> None:
        """Draws only if somebody looks, and `subject` is not what was drawn last."""
        if self._publisher.get_subscription_count() and subject != self._shown:
            picture = [Marker(action=Marker.DELETEALL), *draw()]
            for marker in picture:
                # The stamp stays 0, with which RViz takes the latest transform.
                marker.header.frame_id = self._frame_id
            self._publisher.publish(MarkerArray(markers=picture))
            self._shown = subject


class Scene:
    def __init__(self, node: Node, frame_id: str) -> None:
        names = "buildings", "zones", "routes", "drones"
        layers = (_Layer(node, name, frame_id) for name in names)
        self._buildings, self._zones, self._routes, self._drones = layers
        self._drawn_zones: dict[str, tuple[Zone, World, Marker]] = {}

    def show(self, state: State, drones: Sequence[Drone], now: float) -> None:
        world = state.world
        self._buildings.show(world, lambda: markers.buildings(world) if world else ())

        zones = [zone for zone in state.zones.values() if not zone.has_ended]
        is_moving = any(any(zone.velocity) for zone in zones)
        subject = world, zones, now if is_moving else 0
        self._zones.show(subject, lambda: self._draw_zones(zones, world, now) if world else ())

        flights = [f for drone in drones for f in drone.flights if f.waypoints[-1].t > now]
        self._routes.show(flights, lambda: (markers.route(f, state.frame) for f in flights))

        seen = [
            (d.name, fix.position, d.flights[0].radius if d.flights else _IDLE_RADIUS_M)
            for d in drones
            if (fix := d.fix)
        ]
        self._drones.show(seen, lambda: (m for drone in seen for m in markers.drone(*drone)))

    def _draw_zones(self, zones: list[Zone], world: World, now: float) -> Iterator[Marker]:
        """One zone that moves must not cost the drawing of all the others."""
        drawn, self._drawn_zones = self._drawn_zones, {}
        for zone in zones:
            old = drawn.get(zone.id)
            marker = old[2] if old and old[:2] == (zone, world) else markers.zone(zone, world.info)
            self._drawn_zones[zone.id] = zone, world, marker
            if any(zone.velocity):
                marker = copy(marker)
                marker.pose = deepcopy(marker.pose)
                velocity, at = to_enu(world.info.frame, zone.velocity), marker.pose.position
                x, y, z = (v * (now - zone.placed_at) for v in velocity)
                at.x, at.y, at.z = at.x + x, at.y + y, at.z + z
            yield marker
