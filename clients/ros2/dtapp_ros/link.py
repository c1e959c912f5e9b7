"""The daemon as the node sees it: whether it is there, its run, and a copy of its state."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import zenoh
from dtapp import Client, DtappError, Event, Info, Status, Trajectory, Zone

from .frames import input_from_enu
from .inputs import Inputs
from .reports import Reports
from .requests import Requests

# As in the daemon: a larger step back of the clock starts a new run.
_RESTART_STEP_S = 1.0
_RETRY_PERIOD_S = 0.25


@dataclass(frozen=True)
class World:
    """What holds for a whole run."""

    info: Info
    heights: dict[str, Any]
    """The answer to the protocol's query `heights`."""


@dataclass(frozen=True)
class State:
    """In the daemon's frame. It is empty, with no world, until a run is known."""

    world: World | None = None
    flights: Mapping[str, Trajectory] = field(default_factory=dict)
    statuses: Mapping[str, Status] = field(default_factory=dict)
    zones: Mapping[str, Zone] = field(default_factory=dict)

    @property
    def frame(self) -> str:
        return self.world.info.frame if self.world else "enu"


class Link:
    """For one thread. While the daemon is away, `state` stays as it was and `fault` says why."""

    def __init__(self, endpoint: str, airspace: str, reports: Reports) -> None:
        self.state = State()
        self.fault = "the daemon has not been reached yet"
        self._endpoint, self._airspace, self._reports = endpoint, airspace, reports
        self._client: Client | None = None
        self._inputs: Inputs | None = None
        self._now = 0.0
        self._restarted_at: float | None = None
        self._next_attempt = 0.0

    def close(self) -> None:
        for session in (self._client, self._inputs):
            if session:
                session.close()

    def notice_restart(self, now: float) -> bool:
        """Forgets the run if the clock has jumped back, and tells whether it has."""
        has_restarted = self._now - now > _RESTART_STEP_S
        if has_restarted:
            self.state, self._restarted_at, self._now = State(), now, now
        return has_restarted

    def advance(self, now: float) -> None:
        """Tells the daemon the time, and takes in its outputs."""
        has_moved = now > self._now
        self._now = max(self._now, now)
        try:
            if self._inputs and self._inputs.has_lost_daemon():
                raise DtappError(f"the daemon at {self._endpoint} has gone")
            if self.fault and time.monotonic() < self._next_attempt:
                return
            if self.fault or not self.state.world:
                self._join()
            elif has_moved:
                self.put("clock", {"t": self._now})
            self._follow()
        except (DtappError, zenoh.ZError) as error:
            self.fault, self._next_attempt = str(error), time.monotonic() + _RETRY_PERIOD_S
            self._reports.complain("daemon", Event("unavailable", self.fault))

    def put(self, kind: str, fields: dict[str, Any]) -> None:
        if self._inputs and not self.fault:
            self._inputs.put(kind, input_from_enu(self.state.frame, fields))

    def exchange(self, requests: Requests) -> None:
        """Sends the requests that wait, and publishes the answers that have come."""
        if not self._inputs:
            return
        if requests and not self.fault:
            # Another client may have reset the daemon to 0 while our clock was paused.
            self.put("clock", {"t": self._now})
            for request in requests.take(self._inputs.free_places):
                self._inputs.send(request, input_from_enu(self.state.frame, request.fields))
        for request, reply in self._inputs.answers():
            verdict = reply["ok"], reply["reason"], reply["detail"]
            self._reports.answer(request.input, request.id, *verdict)

    def _join(self) -> None:
        """Waits until the daemon has our time, so that no flight of an earlier run is taken."""
        if not self._client:
            self._client = Client(self._endpoint, airspace=self._airspace, timeout=_RETRY_PERIOD_S)
        self._inputs = self._inputs or Inputs(self._endpoint, self._airspace)
        # By now the clock may be past the daemon's again, which would hide the restart.
        for t in (self._restarted_at, self._now):
            if t is not None and not (reply := self._inputs.ask("in/clock", {"t": t}))["ok"]:
                raise DtappError(f"the daemon refused the time: {reply['detail']}")
            self._restarted_at = None
        self.state = self._read(self._survey())
        if self.fault:
            self.fault = ""
            self._reports.event(Event("connected", f"joined the daemon at {self._endpoint}"))

    def _follow(self) -> None:
        assert self._client
        state = self._read(self.state.world)
        events = self._client.take_events()
        for event in events:
            self._reports.event(event)
        # After either, the map and even the frame may be others.
        if any(event.kind in ("new_run", "gap") for event in events):
            self.put("clock", {"t": self._now})
            state = self._read(self._survey())
        self.state = state

    def _survey(self) -> World:
        assert self._client
        assert self._inputs
        return World(self._client.info(), self._inputs.ask("heights"))

    def _read(self, world: World | None) -> State:
        assert self._client
        return State(world, self._client.trajectories, self._client.statuses, self._client.zones)
