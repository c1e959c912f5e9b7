"""Ends the queries that a daemon has left open.

Zenoh ends a lost link's queries before it removes the route. One that is sent in between would wait
for its whole timeout, which is minutes.
"""

import threading
from contextlib import suppress

import zenoh

# A daemon that is told to stop gives up its token first, and then answers for up to 3 s.
LOOK_PERIOD_S = 5.0
# The token comes and goes by turns, so the last two changes tell all that matters.
MAX_TOKEN_CHANGES = 2


class Lookout:
    """Cancels a query one to two periods after the daemon was gone while it was open."""

    def __init__(self, session: zenoh.Session, prefix: str) -> None:
        self.cancellation = zenoh.CancellationToken()
        """For a query that starts now."""
        self._token = session.liveliness().declare_subscriber(
            f"{prefix}/alive", zenoh.handlers.RingChannel(MAX_TOKEN_CHANGES), history=True
        )
        self._last_cancelled: zenoh.CancellationToken | None = None
        self._is_closed = threading.Event()
        # A wait for replies cannot be cut short from the thread that waits.
        self._thread = threading.Thread(target=self._watch, name="dtapp-lookout", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_closed.set()
        self._thread.join()

    def has_cancelled(self, cancellation: zenoh.CancellationToken) -> bool:
        # Zenoh's own flag is set only after the queries have ended.
        return cancellation is self._last_cancelled or cancellation.is_cancelled

    def _watch(self) -> None:
        is_gone, overdue = False, None
        # The error means that the session has ended, as when a client is dropped unclosed.
        with suppress(zenoh.ZError):
            while not self._is_closed.wait(LOOK_PERIOD_S):
                if overdue:
                    self._last_cancelled, overdue = overdue, None
                    self._last_cancelled.cancel()  # type: ignore[no-untyped-call]
                has_been_gone = is_gone
                for change in iter(self._token.try_recv, None):
                    is_gone = change.kind == zenoh.SampleKind.DELETE
                    has_been_gone |= is_gone
                if has_been_gone:
                    overdue, self.cancellation = self.cancellation, zenoh.CancellationToken()
