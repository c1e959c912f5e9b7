"""Follows `out/**` in order of `seq`, and mends every break by a query.

Zenoh's threads only fill two rings, so no Python runs behind the caller's back, and a caller that
is busy elsewhere never stalls the daemon.
"""

from collections import deque

import zenoh

from ._bus import Bus
from ._lookout import MAX_TOKEN_CHANGES
from ._messages import Event
from ._state import State
from ._wire import Output, read_output

# The most outputs that wait to be read. Older ones are dropped, which leaves a gap.
MAX_UNREAD = 1 << 16
MAX_EVENTS = 10_000


class Feed:
    def __init__(self, bus: Bus) -> None:
        self.state = State()
        self.events: deque[Event] = deque(maxlen=MAX_EVENTS)
        self.seq = 0
        """`state` holds every output up to here."""
        self._bus = bus
        self._is_broken = True
        self._is_alive = False
        self._last_heard = 0
        self._outputs = bus.session.declare_subscriber(
            f"{bus.prefix}/out/**", zenoh.handlers.RingChannel(MAX_UNREAD)
        )
        self._token = bus.session.liveliness().declare_subscriber(
            f"{bus.prefix}/alive", zenoh.handlers.RingChannel(MAX_TOKEN_CHANGES), history=True
        )
        bus.insist(self._mend)

    def poll(self) -> State:
        """Takes in what has arrived. While the daemon is away, the state stays as it was."""
        self._drain()
        if self._is_broken and self._is_alive:
            self._mend()
        return self.state

    def reach(self, seq: int) -> None:
        """Takes in every output up to the `seq` of a reply, with no poll since its query."""
        # A reply from before what we hold comes from a daemon that has started afresh.
        self._is_broken |= seq < self.seq
        self._drain()
        if self._is_broken or self.seq < seq:
            self._is_broken = True
            self._bus.insist(self._mend)

    def _drain(self) -> None:
        self._watch_token()
        for _ in range(MAX_UNREAD):
            if (sample := self._outputs.try_recv()) is None:
                break
            if output := read_output(sample):
                self._hear(output)

    def _watch_token(self) -> None:
        while (change := self._token.try_recv()) is not None:
            self._is_alive = change.kind == zenoh.SampleKind.PUT
            self._is_broken |= not self._is_alive

    def _hear(self, output: Output) -> None:
        # No query returns events, so each one counts, in order or not.
        if isinstance(output.message, Event):
            self.events.append(output.message)
        self._is_broken |= output.seq <= self._last_heard or output.seq > self.seq + 1
        self._last_heard = output.seq
        if not self._is_broken and output.seq == self.seq + 1:
            if output.run != self.state.run:
                self.state = State(output.run)
            self.state.apply(output)
            self.seq = output.seq

    def _mend(self) -> State | None:
        """Replaces the state with the daemon's, unless that cannot be had whole."""
        self._drain()
        self._is_broken, self._last_heard = False, 0
        try:
            fetched = self._fetch()
        except BaseException:
            self._is_broken = True
            raise
        self._watch_token()
        if fetched is None or self._is_broken:
            self._is_broken = True
            return None
        if self.seq:
            self.events.append(Event("gap", "caught up by query; events may have been missed"))
        self.events.extend(self.state.lost_in(fetched[0]))
        self.state, self.seq = fetched
        # The state may be newer than its `seq`. Replaying the outputs between does no harm.
        self._drain()
        return self.state

    def _fetch(self) -> tuple[State, int] | None:
        before = self._bus.ask("info")
        samples = self._bus.query("out/**") if before else None
        # Replies just stop if the link drops, so only a further answer shows that they are all.
        after = self._bus.ask("info") if samples is not None else None
        if not after or after["run"] != before["run"]:
            return None
        return State(before["run"], filter(None, map(read_output, samples or ()))), before["seq"]
