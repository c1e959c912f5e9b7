"""PX4 in offboard mode, with its stock parameters."""

import math
from collections.abc import Mapping
from typing import ClassVar

from pymavlink.dialects.v20 import common as mavlink

from . import earth, telemetry
from .airframe import GRAVITY
from .autopilot import IDLE_DISARM_S, READY_AFTER_S, Autopilot, Command, Mode
from .setpoint import Setpoint
from .vector import ZERO, Vector

OFFBOARD_LOSS_S = 1.0
# Setpoints count as a stream from 2 Hz.
STREAM_GAP_S = 0.5
GROUND_STATION_LOSS_S = 10.0
SPOOL_UP_S, RAMP_S = 1.0, 3.0
# The limit on the climb starts where the controller gives no thrust at all.
RAMP_START_SPEED = -2.45
DISARM_AFTER_LANDING_S = 2.0
LEVEL_SPEED, CLIMB_SPEED, DESCENT_SPEED = 12.0, 3.0, 1.5
SLOW_LANDING_BELOW_M, SLOW_LANDING_SPEED = 5.0, 0.7
POSITION_GAINS, VELOCITY_GAINS = (0.95, 1.0), (1.8, 4.0)
# What a tilt of 45 degrees gives.
MAX_ACCELERATION = GRAVITY
NOISE_M = 0.01


def custom_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


class Px4(Autopilot):
    KIND = mavlink.MAV_AUTOPILOT_PX4
    CUSTOM_MODES: ClassVar[Mapping[Mode, int]] = {
        Mode.INITIAL: custom_mode(4, 3),
        Mode.EXTERNAL: custom_mode(6),
        Mode.HOVER: custom_mode(3),
        Mode.LAND: custom_mode(4, 6),
    }
    DEFAULT_PERIODS_S: ClassVar[Mapping[int, float]] = {
        telemetry.HEARTBEAT: 1.0,
        telemetry.LANDED_STATE: 1.0,
        telemetry.LOCAL_POSITION: 0.1,
        telemetry.GLOBAL_POSITION: 0.1,
    }

    _project = staticmethod(earth.azimuthal_equidistant)

    def _boot(self) -> None:
        super()._boot()
        self._target: Setpoint | None = None
        self._setpoint_at = self._setpoint_before_at = -math.inf
        self._ground_station_at = self._ramp_from = -math.inf
        self._noise = ZERO

    @staticmethod
    def _custom_mode(command: Command) -> int:
        return custom_mode(round(command.param2), round(command.param3))

    def _handle(self, message: mavlink.MAVLink_message) -> None:
        if not isinstance(message, mavlink.MAVLink_heartbeat_message):
            super()._handle(message)
        elif message.type == mavlink.MAV_TYPE_GCS:
            self._ground_station_at = self.uptime_s

    def _has_stream(self) -> bool:
        return self.uptime_s - self._setpoint_before_at <= 2 * STREAM_GAP_S

    def _enter(self, mode: Mode) -> bool:
        if mode is Mode.EXTERNAL and not self._has_stream():
            return False
        if mode is not self.mode:
            self.mode, self._target = mode, None
        return True

    def _why_not_arm(self) -> str | None:
        if self.uptime_s < READY_AFTER_S:
            return "Arming denied: no position estimate"
        if self.uptime_s - self._ground_station_at > GROUND_STATION_LOSS_S:
            return "Arming denied: no ground station"
        return None

    def _take_setpoint(self, setpoint: Setpoint) -> None:
        self._setpoint_before_at, self._setpoint_at = self._setpoint_at, self.uptime_s
        if self.mode is Mode.EXTERNAL:
            self._target = setpoint

    def _estimate(self) -> Vector:
        return self.airframe.position + self._noise

    def _is_taking_off(self) -> bool:
        return self.uptime_s - self._ramp_from < RAMP_S

    def _fly(self, dt: float) -> None:
        self._noise = Vector(*(self._random.gauss(0, NOISE_M) for _ in range(3)))
        if self.mode is Mode.EXTERNAL and self.uptime_s - self._setpoint_at > OFFBOARD_LOSS_S:
            self._enter(Mode.HOVER)
        if self.landed and self._may_take_off():
            self.landed, self._ramp_from = False, self.uptime_s
        if self.landed:
            self._idle(dt)
            return

        frame, target = self.airframe, self._target or self._own_target()
        ramp = min((self.uptime_s - self._ramp_from) / RAMP_S, 1)
        climb = RAMP_START_SPEED + (CLIMB_SPEED - RAMP_START_SPEED) * ramp
        velocity = target.velocity + (target.position - self._estimate()).scaled(*POSITION_GAINS)
        velocity = velocity.limited(LEVEL_SPEED, climb, DESCENT_SPEED)
        # Feed-forward would lift it sooner than the ramp allows.
        feed_forward = target.acceleration.with_up(0) if ramp < 1 else target.acceleration
        demand = feed_forward + (velocity - frame.velocity).scaled(*VELOCITY_GAINS)
        frame.accelerate(demand.limited(MAX_ACCELERATION, MAX_ACCELERATION, GRAVITY), dt)
        if target.heading is not None:
            frame.turn_towards(target.heading, dt)
        if not self._is_taking_off():
            self._detect_landing(target.position.up, dt)

    def _may_take_off(self) -> bool:
        target = self._target
        if not (target and self.armed and self.uptime_s - self._armed_at >= SPOOL_UP_S):
            return False
        above = target.position.up - self._estimate().up
        return max(above, target.velocity.up, target.acceleration.up) > 0

    def _idle(self, dt: float) -> None:
        self.airframe.idle(dt)
        if self._landed_at > self._armed_at:
            disarm_at = self._landed_at + DISARM_AFTER_LANDING_S
        else:
            disarm_at = self._armed_at + IDLE_DISARM_S
        if self.uptime_s >= disarm_at:
            self.armed = False

    def _own_target(self) -> Setpoint:
        """With no setpoint it brakes, and in land mode it comes down as well."""
        if self.mode is not Mode.LAND:
            return Setpoint(self._estimate())
        is_low = self.airframe.height < SLOW_LANDING_BELOW_M
        speed = SLOW_LANDING_SPEED if is_low else DESCENT_SPEED
        return Setpoint(self._estimate(), Vector(up=-speed))
