"""MAVLink 2 over a transport. It passes on only what a careful ground station would send."""

import math
from collections.abc import Iterator

from pymavlink.dialects.v20 import common as mavlink

from .transport import Transport

# Position, velocity and acceleration; position and velocity; position. Each with and without yaw.
SOUND_MASKS = {2048, 3072, 2496, 3520, 2552, 3576}


class Radio:
    def __init__(self, transport: Transport, system_id: int, offences: list[str]) -> None:
        self.is_cut = False
        self.out = mavlink.MAVLink(self, system_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._transport, self._system_id, self._offences = transport, system_id, offences
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True

    def write(self, packet: bytes) -> None:
        if not self.is_cut:
            self._transport.write(packet)

    def receive(self) -> Iterator[mavlink.MAVLink_message]:
        received = self._transport.receive()
        if not received:
            return
        for message in self._parser.parse_buffer(received) or []:
            if fault := self._fault(message):
                self._offences.append(f"{fault}: {message}")
            elif not self.is_cut:
                yield message

    def _fault(self, message: mavlink.MAVLink_message) -> str | None:
        if isinstance(message, mavlink.MAVLink_bad_data | mavlink.MAVLink_unknown):
            return "not a message"
        if message.get_msgbuf()[0] != mavlink.PROTOCOL_MARKER_V2:
            return "not MAVLink 2"
        fields = message.to_dict()
        if any(isinstance(value, float) and not math.isfinite(value) for value in fields.values()):
            return "a number that is not finite"
        if fields.get("target_system", 0) not in (0, self._system_id):
            return "for another system"
        if fields.get("target_component", 0) not in (0, mavlink.MAV_COMP_ID_AUTOPILOT1):
            return "for another component"
        if isinstance(message, mavlink.MAVLink_set_position_target_local_ned_message):
            if message.coordinate_frame != mavlink.MAV_FRAME_LOCAL_NED:
                return "the wrong frame"
            if message.type_mask not in SOUND_MASKS:
                return "the wrong mask"
        return None
