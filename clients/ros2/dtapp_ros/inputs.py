"""The way to the daemon: one Zenoh session, so that the clock and the requests stay in order.

The Python client waits for the answer to each input. The daemon takes that for a simulator in
lockstep, and allows nothing for the time that it spends planning. ROS's clock does not wait, so it
is put here, and the answers to requests are collected when they come.
"""

import json
from collections.abc import Iterator
from typing import Any

import zenoh
from dtapp import UnavailableError
from dtapp._lookout import MAX_TOKEN_CHANGES, Lookout

from .requests import Request

MAX_UNANSWERED = 256
# As in the Python client: an input may be queued behind a thousand missions.
_ANSWER_TIMEOUT_S = 300.0
_LOST = {
    "ok": False,
    "reason": "unavailable",
    "detail": "the daemon did not answer; it may have taken the request, which is safe to repeat",
}


class Inputs:
    def __init__(self, endpoint: str, airspace: str) -> None:
        settings = {
            "mode": "client",
            "connect": {
                "endpoints": [endpoint],
                "retry": {"period_init_ms": 100, "period_max_ms": 1000},
            },
            "scouting": {"multicast": {"enabled": False}},
        }
        self._prefix = f"dtapp/v1/{airspace}"
        self._session = zenoh.open(zenoh.Config.from_json5(json.dumps(settings)))
        self._token = self._session.liveliness().declare_subscriber(
            f"{self._prefix}/alive", zenoh.handlers.RingChannel(MAX_TOKEN_CHANGES), history=True
        )
        self._lookout = Lookout(self._session, self._prefix)
        self._unanswered: list[tuple[Request, zenoh.Handler[zenoh.Reply]]] = []

    def close(self) -> None:
        self._lookout.close()
        self._session.close()  # type: ignore[no-untyped-call]

    def has_lost_daemon(self) -> bool:
        """Whether the daemon has left since the last call, even if it is back."""
        changes = list(iter(self._token.try_recv, None))
        return any(change.kind == zenoh.SampleKind.DELETE for change in changes)

    def put(self, kind: str, fields: dict[str, Any]) -> None:
        self._session.put(
            f"{self._prefix}/in/{kind}",
            json.dumps(fields),
            congestion_control=zenoh.CongestionControl.BLOCK,
            express=True,
        )

    def ask(self, key: str, fields: dict[str, Any] | None = None) -> Any:
        """Waits for the answer."""
        for reply in self._query(key, fields):
            if reply.ok is not None:
                return json.loads(reply.ok.payload.to_bytes())
        raise UnavailableError(f"no daemon answered on {self._prefix}/{key}")

    @property
    def free_places(self) -> int:
        return MAX_UNANSWERED - len(self._unanswered)

    def send(self, request: Request, fields: dict[str, Any]) -> None:
        """Its answer will come from `answers`. `fields` are in the daemon's frame."""
        self._unanswered.append((request, self._query(f"in/{request.input}", fields)))

    def answers(self) -> Iterator[tuple[Request, dict[str, Any]]]:
        waiting, self._unanswered = self._unanswered, []
        for request, replies in waiting:
            try:
                reply = replies.try_recv()
            except zenoh.ZError:
                yield request, _LOST
                continue
            if reply is None:
                self._unanswered.append((request, replies))
            else:
                yield request, json.loads(reply.ok.payload.to_bytes()) if reply.ok else _LOST

    def _query(self, key: str, fields: dict[str, Any] | None) -> "zenoh.Handler[zenoh.Reply]":
        return self._session.get(
            f"{self._prefix}/{key}",
            payload=None if fields is None else json.dumps(fields),
            consolidation=zenoh.ConsolidationMode.NONE,
            congestion_control=zenoh.CongestionControl.BLOCK,
            express=True,
            timeout=_ANSWER_TIMEOUT_S,
            cancellation_token=self._lookout.cancellation,
        )
