"""Reads outputs in bincode, by the layouts of docs/protocol.md, into what JSON would give."""

import struct
from typing import Any, TypeAlias

# A `struct` format, "str", [the items' layout], or {field: layout}. A field whose name ends in "?"
# is optional, and reads as 0 if it is not set.
_Layout: TypeAlias = "str | list[_Layout] | dict[str, _Layout]"

_POINT: _Layout = {"x": "d", "y": "d", "z": "d"}
_STAMP: _Layout = {"run": "Q", "seq": "Q"}
_OUTPUTS: dict[str, _Layout] = {
    "trajectory": {
        "mission": "str",
        "drone": "str",
        "revision": "I",
        "reason": "str",
        "valid_from": "d",
        "radius": "d",
        "waypoints": [{"t": "d", "position": _POINT, "velocity": _POINT, "phase": "str"}],
    },
    "status": {"mission": "str", "state": "str", "reason": "str", "detail": "str"},
    "nfz": {"state": "str", "id": "str", "shape": "str", "start?": "d", "end?": "d"},
    "event": {"kind": "str", "detail": "str", "mission": "str", "zone": "str", "until": "d"},
}
_SHAPES: dict[str, _Layout] = {
    "box": {"min": _POINT, "max": _POINT},
    "cylinder": {"center": _POINT, "radius": "d", "floor": "d", "ceiling": "d"},
    "prism": {"vertices": [_POINT], "floor": "d", "ceiling": "d"},
    "voxels": {"voxels": [{"x": "i", "y": "i", "z": "i"}]},
}
_ZONE_OPTIONS: _Layout = {
    "velocity?": _POINT,
    "placed_at?": "d",
    "solid?": "?",
    "keep_in?": "?",
    "holes": [[_POINT]],
}
_ZONE_AGL: _Layout = {"floor_agl?": "d", "ceiling_agl?": "d"}


def read_output(kind: str, payload: bytes) -> dict[str, Any]:
    """The fields of an output. Of an unknown kind, only `run` and `seq`."""
    reader = _Reader(payload)
    fields: dict[str, Any] = reader.read(_STAMP) | reader.read(_OUTPUTS.get(kind, {}))
    if kind == "nfz":
        fields |= reader.read(_SHAPES[fields["shape"]])
        for part in (_ZONE_OPTIONS, _ZONE_AGL):
            fields |= reader.read(part) if reader.has_more() else {}
    return fields


class _Reader:
    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self._offset = 0

    def read(self, layout: _Layout) -> Any:
        if isinstance(layout, dict):
            return {name.rstrip("?"): self._field(name, field) for name, field in layout.items()}
        if isinstance(layout, list):
            return [self.read(layout[0]) for _ in range(self.read("Q"))]
        if layout == "str":
            return self._take(self.read("Q")).decode()
        return struct.unpack("<" + layout, self._take(struct.calcsize("<" + layout)))[0]

    def has_more(self) -> bool:
        return self._offset < len(self._payload)

    def _field(self, name: str, layout: _Layout) -> Any:
        return 0.0 if name.endswith("?") and not self.read("B") else self.read(layout)

    def _take(self, size: int) -> bytes:
        start, self._offset = self._offset, self._offset + size
        if self._offset > len(self._payload):
            raise ValueError("the message is cut short")
        return self._payload[start : self._offset]
