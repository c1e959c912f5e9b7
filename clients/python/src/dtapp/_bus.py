"""The Zenoh session, and single queries to the daemon of one airspace."""

import json
import re
import time
from collections.abc import Callable
from typing import Any, TypeVar

import zenoh

from ._errors import UnavailableError
from ._lookout import Lookout

_T = TypeVar("_T")

# An input may be queued behind a thousand missions. A query to a daemon that dies ends sooner.
_QUERY_TIMEOUT_S = 300.0
_RETRY_PERIOD_S = 0.05


class Bus:
    def __init__(self, connect: str | zenoh.Config, airspace: str, timeout: float) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", airspace):
            raise ValueError(f"`airspace` must be 1 to 64 of A-Za-z0-9_.-, not {airspace!r}")
        if not timeout >= 0:
            raise ValueError(f"`timeout` must be 0 or more, not {timeout!r}")
        config = _client_config(connect) if isinstance(connect, str) else connect
        self.prefix = f"dtapp/v1/{airspace}"
        self._place = config.get_json("connect/endpoints")
        self._timeout = timeout
        self._open_error = ""
        self.session = self.insist(lambda: self._open(config))
        self._lookout = Lookout(self.session, self.prefix)

    def close(self) -> None:
        self._lookout.close()
        self.session.close()  # type: ignore[no-untyped-call]

    def _open(self, config: zenoh.Config) -> zenoh.Session | None:
        try:
            session = zenoh.open(config)
        except zenoh.ZError as error:
            # Zenoh ends each message with the source file that raised it.
            self._open_error = f" (Zenoh: {str(error).split(' at /')[0]})"
            return None
        self._open_error = ""
        return session

    def insist(self, attempt: Callable[[], _T | None]) -> _T:
        """Repeats `attempt` until it has a result, for the timeout from its first failure."""
        deadline = None
        while (result := attempt()) is None:
            deadline = deadline or time.monotonic() + self._timeout
            if time.monotonic() >= deadline:
                raise UnavailableError(
                    f"no daemon served {self.prefix} at {self._place} within {self._timeout:g} s;"
                    f" check that `dtapp serve` runs there, with this airspace{self._open_error}"
                )
            time.sleep(_RETRY_PERIOD_S)
        return result

    def query(self, key: str, payload: str | None = None) -> list[zenoh.Sample] | None:
        """Every reply, or None if the query timed out or the daemon left it open."""
        cancellation = self._lookout.cancellation
        replies = self.session.get(
            f"{self.prefix}/{key}",
            # Zenoh's own conversion of a `str` would swallow a Ctrl-C, and send other text.
            payload=None if payload is None else payload.encode(),
            encoding=zenoh.Encoding.APPLICATION_JSON,
            consolidation=zenoh.ConsolidationMode.NONE,
            congestion_control=zenoh.CongestionControl.BLOCK,
            express=True,
            timeout=_QUERY_TIMEOUT_S,
            cancellation_token=cancellation,
        )
        samples = []
        for reply in replies:
            if (sample := reply.ok) is None:
                return None
            samples.append(sample)
        return None if self._lookout.has_cancelled(cancellation) else samples

    def ask(self, key: str, payload: str | None = None) -> Any:
        """The reply's JSON, or None if no daemon answers."""
        samples = self.query(key, payload)
        return json.loads(samples[0].payload.to_bytes()) if samples else None


def _client_config(endpoint: str) -> zenoh.Config:
    config = zenoh.Config()
    try:
        config.insert_json5("connect/endpoints", json.dumps([endpoint]))
    except zenoh.ZError:
        raise ValueError(f"{endpoint!r} is not an endpoint such as 'tcp/127.0.0.1:7447'") from None
    for key, value in {
        "mode": "client",
        "scouting/multicast/enabled": False,
        # Zenoh's own pause between attempts to reconnect grows from 1 s to 4 s.
        "connect/retry": {"period_init_ms": 100, "period_max_ms": 1000},
    }.items():
        config.insert_json5(key, json.dumps(value))
    return config
