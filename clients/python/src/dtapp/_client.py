"""The client: inputs as calls that wait for their outputs, and a copy of the daemon's state."""

from collections.abc import Iterable, Mapping

import zenoh

from . import _wire
from ._bus import Bus
from ._errors import DtappError, NotPlacedError, RefusedError
from ._feed import Feed
from ._geo import Geo
from ._locator import Locator
from ._messages import Event, Info, Status, Zone
from ._shapes import Point, Shape, Vec3
from ._state import State
from ._trajectory import Trajectory, Waypoint


class Client:
    """A connection to the daemon of one airspace, for use by one thread at a time.

    Each input returns once its outputs have arrived, so a simulator that calls `step` is in
    lockstep. It raises `RefusedError` if the daemon refuses it. If the daemon is away it is sent
    again for `timeout` seconds, and then raises `UnavailableError`.

    Points are in the daemon's frame, and times are seconds on the simulator's clock. If the map is
    placed on the Earth, any position may be a `Geo`.
    """

    def __init__(
        self,
        connect: str | zenoh.Config = "tcp/127.0.0.1:7447",
        *,
        airspace: str = "default",
        timeout: float = 10.0,
    ) -> None:
        """Waits for the daemon, and fetches its current state.

        `connect` is the endpoint of the daemon or of a Zenoh router that it has joined; or a whole
        Zenoh config, as for TLS.
        """
        self._located: tuple[State, Locator] | None = None
        self._bus = Bus(connect, airspace, timeout)
        try:
            self._open_feed: Feed | None = Feed(self._bus)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Leaves the bus. The daemon keeps its missions and zones."""
        self._open_feed = None
        self._bus.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def submit(
        self,
        mission: str,
        hub: Point | None,
        destination: Point,
        *,
        speed: float | None = None,
        radius: float | None = None,
        max_accel: float | None = None,
        dwell: float | None = None,
        depart_at: float | None = None,
        deliver_by: float | None = None,
        priority: int | None = None,
        drone: str | None = None,
        one_way: bool = False,
        margin: float | None = None,
        slack: float | None = None,
        endurance: float | None = None,
    ) -> None:
        """Requests a flight to `destination` and back. None is the daemon's default.

        It leaves at or after `depart_at`, arrives by `deliver_by`, and stays `dwell` seconds; or
        ends on arrival, if `one_way`. `speed` and `max_accel` are upper limits, and `radius` is
        that of a sphere that holds the drone. A higher `priority` goes first. Missions that name
        one `drone` are flown one after another. Air is kept clear for a drone that is up to
        `margin` metres off its path and `slack` seconds behind its time. `endurance` is the most
        seconds from take-off to landing, the dwell included. With a `drone` that the daemon knows,
        `hub` may be None: the mission then starts wherever that drone is.
        """
        self._send(
            "mission",
            id=mission,
            hub=None if hub is None else _wire.point("hub", hub),
            destination=_wire.point("destination", destination),
            speed=speed,
            radius=radius,
            max_accel=max_accel,
            dwell=dwell,
            depart_at=depart_at,
            deliver_by=deliver_by,
            priority=priority,
            drone=drone,
            one_way=bool(one_way),
            **_wire.given(margin=margin, slack=slack, endurance=endurance),
        )

    def declare(
        self,
        drone: str,
        position: Point | None = None,
        *,
        radius: float | None = None,
        notice: float | None = None,
        unavailable: str | None = None,
        max_accel: float | None = None,
        margin: float | None = None,
    ) -> None:
        """Makes a named drone known before its first mission, or says how it stands now.

        It needs `notice` seconds before each take-off. While `unavailable` says why it cannot
        leave, its missions are held. Its later missions get at most its `max_accel`, and at least
        its `margin`. Each call replaces what the one before said of those four.
        """
        place = None if position is None else _wire.point("position", position)
        fields = _wire.given(
            position=place,
            radius=radius,
            notice=notice,
            unavailable=unavailable,
            max_accel=max_accel,
            margin=margin,
        )
        self._send("drone", drone=drone, **fields)

    def update(
        self,
        mission: str,
        *,
        destination: Point | None = None,
        deliver_by: float | None = None,
        priority: int | None = None,
    ) -> None:
        """Changes at least one of these, in flight too. A refusal leaves the mission as it was."""
        place = None if destination is None else _wire.point("destination", destination)
        changes = _wire.given(destination=place, deliver_by=deliver_by, priority=priority)
        self._send("mission_update", id=mission, **changes)

    def hold(self, mission: str) -> None:
        """Brakes and hovers until `resume`; or, before take-off, withdraws the flight until then.

        The drone goes home after a day, or sooner if its `endurance` requires it.
        """
        self._send("mission_command", id=mission, command="hold")

    def resume(self, mission: str) -> None:
        """Goes on with a mission after `hold`."""
        self._send("mission_command", id=mission, command="resume")

    def land(self, mission: str) -> None:
        """Lands at the nearest free spot, which ends the mission. Refused before take-off."""
        self._send("mission_command", id=mission, command="land")

    def cancel(self, mission: str) -> None:
        """Withdraws a flight, or turns it back if it has taken off."""
        self._send("mission_cancel", id=mission)

    def end(self, mission: str) -> None:
        """Ends a mission whose drone has crashed or was removed, so that no air is kept for it."""
        self._send("mission_command", id=mission, command="end")

    def add_zone(
        self,
        zone: str,
        shape: Shape,
        *,
        start: float | None = None,
        end: float | None = None,
        velocity: Point | None = None,
        solid: bool = False,
        keep_in: bool = False,
        floor_agl: float | None = None,
        ceiling_agl: float | None = None,
    ) -> None:
        """Closes some airspace, by default from now until cancelled. A known id is updated.

        With a `velocity` the shape moves on from where it is now. A drone's whole sphere keeps off
        a `solid` zone. With `keep_in`, it is all outside the shape that is closed. With
        `floor_agl` or `ceiling_agl`, the shape counts only between those heights above the ground.
        """
        end = None if end == float("inf") else end
        moves = None if velocity is None else _wire.xyz("velocity", velocity)
        heights = {"floor_agl": floor_agl, "ceiling_agl": ceiling_agl}
        options = {"velocity": moves, "solid": bool(solid), "keep_in": bool(keep_in), **heights}
        # A daemon that does not know an option warns of it, even if it is not set.
        given = {name: value for name, value in options.items() if value}
        self._send("nfz", id=zone, start=start, end=end, **_wire.shape_fields(shape), **given)

    def cancel_zone(self, zone: str) -> None:
        """Lifts a zone."""
        self._send("nfz_cancel", id=zone)

    def step(self, t: float) -> None:
        """Sets the clock. A step back of more than 1 s starts a new run."""
        self._send("clock", t=t)

    def send_telemetry(
        self,
        t: float,
        positions: Mapping[str, Point],
        velocities: Mapping[str, Point] | None = None,
        *,
        by_drone: bool = False,
    ) -> None:
        """Reports where each mission's drone was at `t`. Call it after `step(t)`.

        With `velocities` the daemon notices a stray sooner. With `by_drone`, the keys are the names
        that missions gave as `drone`. An entry that cannot be used is named in an event.
        """
        drones = []
        for name, position in positions.items():
            entry: dict[str, object] = {"drone" if by_drone else "mission": name}
            entry["position"] = _wire.point(name, position)
            if velocities is not None and name in velocities:
                entry["velocity"] = _wire.xyz(name, velocities[name])
            drones.append(entry)
        self._send("telemetry", t=t, drones=drones)

    def set_map(
        self,
        size: Iterable[int],
        obstacles: Iterable[Iterable[int]] = (),
        *,
        origin: Point = (0, 0, 0),
        voxel_size: float = 1.0,
    ) -> None:
        """Replaces the map, which starts a new run unless it is the same.

        `size` and `obstacles` count voxels east, north and up. `origin` is the centre of voxel
        (0, 0, 0).
        """
        self._send(
            "map",
            size=_wire.xyz("size", size),
            origin=_wire.xyz("origin", origin),
            voxel_size=voxel_size,
            obstacles=_wire.indices(obstacles),
        )

    def reset(self) -> None:
        """Starts a new run at time 0, with no missions or zones, for every client."""
        self._send("reset")

    def setpoint(self, mission: str, t: float) -> Waypoint | None:
        """Where the latest revision puts a drone at `t`, or None if the mission has no flight."""
        trajectory = self._feed.poll().trajectories.get(mission)
        return trajectory.setpoint(t) if trajectory else None

    @property
    def trajectories(self) -> Mapping[str, Trajectory]:
        """The latest revision of each mission's flight, as of this call."""
        return dict(self._feed.poll().trajectories)

    @property
    def statuses(self) -> Mapping[str, Status]:
        """Each mission's status, as of this call."""
        return dict(self._feed.poll().statuses)

    @property
    def zones(self) -> Mapping[str, Zone]:
        """Each zone, as of this call."""
        return dict(self._feed.poll().zones)

    def take_events(self) -> list[Event]:
        """The events since the last call, oldest first: at most the last 10,000."""
        self._feed.poll()
        events = list(self._feed.events)
        self._feed.events.clear()
        return events

    def info(self) -> Info:
        """Asks the daemon about itself, and takes in every output up to its answer."""
        feed = self._feed
        info = _wire.read_info(self._bus.insist(lambda: self._bus.ask("info")))
        feed.reach(info.seq)
        return info

    def to_local(self, place: Geo) -> Vec3:
        """The point in the daemon's frame at which the daemon puts a place.

        It raises `NotPlacedError` if the map is not placed on the Earth. Only the first conversion
        in a run asks the daemon, so it is cheap enough for every step.
        """
        if not isinstance(place, Geo):
            raise TypeError(f"`place` must be a Geo, not {place!r}")
        return self._locator().to_local(place)

    def to_geo(self, point: Point) -> Geo:
        """The reverse of `to_local`, for a point such as a setpoint's position."""
        coordinates = Vec3(*map(float, _wire.xyz("point", point).values()))
        return self._locator().to_geo(coordinates)

    def _locator(self) -> Locator:
        # Each new run or reconnection brings a new `State`, and only those can bring a new map.
        while self._located is None or self._located[0] is not self._feed.poll():
            state, info = self._feed.poll(), self.info()
            if info.geo_origin is None:
                raise NotPlacedError(
                    "latitude and longitude need a map that is placed on the Earth:"
                    " give --geo-origin LAT,LON to the command that loads the map"
                )
            terrain = self._bus.insist(lambda: self._bus.ask("terrain"))
            self._located = state, Locator(info.geo_origin, info, terrain["runs"])
        return self._located[1]

    @property
    def _feed(self) -> Feed:
        if self._open_feed is None:
            raise DtappError("the client is closed")
        return self._open_feed

    def _send(self, kind: str, **fields: object) -> None:
        feed, payload = self._feed, _wire.encode(fields)
        # The daemon takes a repeated input as a retry, so one whose reply was lost is sent again.
        reply = self._bus.insist(lambda: self._bus.ask(f"in/{kind}", payload))
        feed.reach(reply["seq"])
        if not reply["ok"]:
            raise RefusedError(reply["reason"], reply["detail"])
