"""The smallest GeoTIFF that the daemon reads: one strip of floats, in WGS84 degrees."""

import struct
from collections.abc import Sequence

_HEADER_BYTES = 8
_TYPES = {"H": 3, "I": 4, "d": 12}
# Two keys: the model is geographic, and it is EPSG:4326.
_GEO_KEYS = (1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326)


def geotiff(rows: Sequence[Sequence[float]], north: float, west: float, cell: float) -> bytes:
    """`rows` has elevations from the north-west, and the rest is in degrees."""
    body = b"".join(struct.pack(f"<{len(row)}f", *row) for row in rows)
    tags: list[tuple[int, str, Sequence[float]]] = [
        (256, "I", [len(rows[0])]),
        (257, "I", [len(rows)]),
        (258, "H", [32]),  # Bits to a sample
        (262, "H", [1]),  # Grey
        (273, "I", [_HEADER_BYTES]),  # Where the strip is
        (279, "I", [len(body)]),
        (339, "H", [3]),  # Floats
        (33550, "d", [cell, cell, 0]),
        (33922, "d", [0, 0, 0, west, north, 0]),
        (34735, "H", _GEO_KEYS),
    ]
    directory = struct.pack("<H", len(tags))
    for tag, kind, values in tags:
        value = struct.pack(f"<{len(values)}{kind}", *values)
        if len(value) > 4:
            body, value = body + value, struct.pack("<I", _HEADER_BYTES + len(body))
        directory += struct.pack("<HHI4s", tag, _TYPES[kind], len(values), value)
    return b"II*\0" + struct.pack("<I", _HEADER_BYTES + len(body)) + body + directory + bytes(4)
