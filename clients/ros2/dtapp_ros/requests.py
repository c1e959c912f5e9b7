"""Missions, zones and orders, from their arrival on a topic until they go to the daemon."""

import json
import threading
import time
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from .reports import Reports

INPUTS = ("mission", "mission_update", "mission_command", "mission_cancel", "nfz", "nfz_cancel")
MAX_WAITING = 1024
MAX_LENGTH = 1 << 20
# The deepest input, a prism with holes, has five levels.
_MAX_DEPTH = 8
# Answers are kept for late joiners, and no valid id is this long.
_MAX_ECHOED = 100
_POINTS = ("hub", "destination", "velocity", "min", "max", "center", "vertices", "holes")


@dataclass(frozen=True)
class Request:
    """One of the protocol's inputs, with its points east, north and up."""

    input: str
    fields: dict[str, Any]
    arrived: float = field(default_factory=time.monotonic)

    @property
    def id(self) -> str:
        given = self.fields.get("id")
        return given[:_MAX_ECHOED] if isinstance(given, str) else ""


class Requests:
    """A bounded queue from the executor's thread to the relay's. It answers what it turns away."""

    def __init__(self, drones: Collection[str], reports: Reports) -> None:
        self._drones = drones
        self._reports = reports
        self._waiting: deque[Request] = deque()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._waiting)

    def add_json(self, text: str) -> None:
        request = Request("", {})
        try:
            fields = _read_object(text)
            kind = fields.pop("input", None)
            request = Request(kind if kind in INPUTS else "", fields)
            self._check(request)
        except ValueError as error:
            self.refuse(request, "bad_input", str(error))
        else:
            self.add(request)

    def add(self, request: Request) -> None:
        with self._lock:
            if len(self._waiting) < MAX_WAITING:
                self._waiting.append(request)
                return
        self.refuse(request, "overload", f"{MAX_WAITING} requests wait; send it again later")

    def take(self, most: int) -> list[Request]:
        with self._lock:
            return [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]

    def expire(self, patience_s: float, detail: str) -> None:
        while self._waiting and time.monotonic() - self._waiting[0].arrived > patience_s:
            self.refuse(self.take(1)[0], "unavailable", detail)

    def refuse(self, request: Request, reason: str, detail: str) -> None:
        self._reports.answer(request.input, request.id, False, reason, detail)

    def _check(self, request: Request) -> None:
        if not request.input:
            raise ValueError(f"`input` must be one of {', '.join(INPUTS)}")
        for name in _POINTS:
            if _has_bare_number(request.fields.get(name)):
                raise ValueError(f'a point in `{name}` must be an object: {{"x":1,"y":2,"z":3}}')
        drone = request.fields.get("drone")
        if request.input == "mission" and not (isinstance(drone, str) and drone in self._drones):
            raise ValueError(f"`drone` must be a name in the parameter `drones`, not {drone!r:.80}")


def _read_object(text: str) -> dict[str, Any]:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"it has {len(text)} characters, and the limit is {MAX_LENGTH}")
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise ValueError("it is not a JSON object")
    if _is_deeper(fields, _MAX_DEPTH):
        raise ValueError(f"it is nested more than {_MAX_DEPTH} deep")
    return fields


def _is_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in items)


def _has_bare_number(value: Any) -> bool:
    """A list of numbers does not name its axes, so it would not be turned to the daemon's frame."""
    if isinstance(value, dict):
        return _has_bare_number(value.get("vertices"))
    return isinstance(value, list) and any(
        isinstance(item, int | float) or _has_bare_number(item) for item in value
    )
