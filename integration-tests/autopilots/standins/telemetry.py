"""The messages in which a vehicle reports on itself, and when each is due."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink

from .earth import Place
from .vector import Vector

HEARTBEAT = mavlink.MAVLINK_MSG_ID_HEARTBEAT
LOCAL_POSITION = mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED
GLOBAL_POSITION = mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT
ORIGIN = mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN
LANDED_STATE = mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE
MESSAGES = {HEARTBEAT, LOCAL_POSITION, GLOBAL_POSITION, ORIGIN, LANDED_STATE}


@dataclass(frozen=True)
class Fix:
    """What the estimator believes, once it has an origin."""

    origin: Place
    place: Place
    from_origin: Vector
    above_home: float
    velocity: Vector
    heading: float


@dataclass(frozen=True)
class Report:
    uptime_s: float
    autopilot: int
    custom_mode: int
    armed: bool
    landed_state: int
    fix: Fix | None

    def send(self, message_id: int, out: mavlink.MAVLink) -> None:
        """With no fix, the global position is all zeros and the other two places are not sent."""
        ms, fix = round(self.uptime_s * 1e3) % 2**32, self.fix
        if message_id == HEARTBEAT:
            flags, status = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mavlink.MAV_STATE_STANDBY
            if self.armed:
                flags, status = flags | mavlink.MAV_MODE_FLAG_SAFETY_ARMED, mavlink.MAV_STATE_ACTIVE
            kind = mavlink.MAV_TYPE_QUADROTOR
            out.heartbeat_send(kind, self.autopilot, flags, self.custom_mode, status)
        elif message_id == LANDED_STATE:
            out.extended_sys_state_send(mavlink.MAV_VTOL_STATE_UNDEFINED, self.landed_state)
        elif fix is None:
            if message_id == GLOBAL_POSITION:
                out.global_position_int_send(ms, 0, 0, 0, 0, 0, 0, 0, 0)
        elif message_id == ORIGIN:
            out.gps_global_origin_send(*fix.origin.on_the_wire(), ms * 1000)
        elif message_id == LOCAL_POSITION:
            out.local_position_ned_send(ms, *fix.from_origin.to_ned(), *fix.velocity.to_ned())
        elif message_id == GLOBAL_POSITION:
            north, east, down = (round(part * 100) for part in fix.velocity.to_ned())
            height = round(fix.above_home * 1e3)
            heading = round(math.degrees(fix.heading) * 100) % 36_000
            place = fix.place.on_the_wire()
            out.global_position_int_send(ms, *place, height, north, east, down, heading)


class Schedule:
    def __init__(self, default_periods_s: Mapping[int, float]) -> None:
        self._defaults = default_periods_s
        self._periods_s = dict(default_periods_s)
        self._due_at: dict[int, float] = {}

    def set_interval(self, message_id: int, period_us: float) -> None:
        """As in command 511, 0 stands for the default and -1 for never."""
        period_s = period_us / 1e6 or self._defaults.get(message_id, -1)
        self._due_at.pop(message_id, None)
        if period_s > 0:
            self._periods_s[message_id] = period_s
        else:
            self._periods_s.pop(message_id, None)

    def take_due(self, now: float) -> list[int]:
        due = [each for each in self._periods_s if self._due_at.setdefault(each, now) <= now]
        for each in due:
            self._due_at[each] = max(self._due_at[each] + self._periods_s[each], now)
        return due
