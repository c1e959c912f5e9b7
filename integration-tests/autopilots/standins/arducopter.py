"""ArduCopter in guided mode, with its stock parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from pymavlink.dialects.v20 import common as mavlink

from . import earth, shaper, telemetry
from .autopilot import IDLE_DISARM_S, READY_AFTER_S, Autopilot, Command, Mode
from .setpoint import Setpoint
from .vector import ZERO, Vector

LIFT_AFTER_COMMAND_S = 1.3
LIFT_AFTER_ARMING_S = 3.6
SETPOINT_TIMEOUT_S = 3.0
# Until it is this high, it counts as landed.
OFF_THE_GROUND_M = 0.1
# It comes down at the shaper's speed to this height, and then slowly.
SLOW_LANDING_BELOW_M, SLOW_LANDING_SPEED = 10.0, 0.5
POSITION_GAINS, VELOCITY_GAINS = (1.0, 1.0), (2.0, 5.0)


@dataclass(frozen=True)
class TakeOff:
    lifts_at: float
    top: Vector


class ArduCopter(Autopilot):
    KIND = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    CUSTOM_MODES: ClassVar[Mapping[Mode, int]] = {
        Mode.INITIAL: 0,
        Mode.EXTERNAL: 4,
        Mode.HOVER: 5,
        Mode.LAND: 9,
    }
    DEFAULT_PERIODS_S: ClassVar[Mapping[int, float]] = {telemetry.HEARTBEAT: 1.0}

    _project = staticmethod(earth.linear)

    def _boot(self) -> None:
        super()._boot()
        self._take_off: TakeOff | None = None
        self._target: Setpoint | None = None
        self._target_at = -math.inf
        self._shaped = Setpoint(self.home)

    @staticmethod
    def _custom_mode(command: Command) -> int:
        return round(command.param2)

    def _enter(self, mode: Mode) -> bool:
        if mode is not self.mode:
            self.mode, self._take_off, self._target = mode, None, None
        return True

    def _why_not_arm(self) -> str | None:
        if self.mode is Mode.LAND:
            return "Arm: Land mode not armable"
        return "Arm: Need Position Estimate" if self.uptime_s < READY_AFTER_S else None

    def _obey(self, command: Command) -> bool:
        if command.command != mavlink.MAV_CMD_NAV_TAKEOFF:
            return super()._obey(command)
        is_ready = self.mode is Mode.EXTERNAL and self.armed and self.landed
        if not is_ready or command.param7 <= self.airframe.height:
            return False
        lifts_at = max(self.uptime_s + LIFT_AFTER_COMMAND_S, self._armed_at + LIFT_AFTER_ARMING_S)
        top = self.airframe.position.with_up(self.home.up + command.param7)
        self._take_off, self._target = TakeOff(lifts_at, top), None
        return True

    def _take_setpoint(self, setpoint: Setpoint) -> None:
        if self.mode is not Mode.EXTERNAL:
            return
        if self._take_off and self.landed:
            self.offences.append(f"a setpoint killed the take-off: {setpoint}")
        self._take_off, self._target, self._target_at = None, setpoint, self.uptime_s

    def _is_taking_off(self) -> bool:
        return self._take_off is not None

    def _phase(self) -> int:
        return mavlink.MAV_LANDED_STATE_TAKEOFF if self._take_off else super()._phase()

    def _fly(self, dt: float) -> None:
        if not self.armed:
            self._take_off = None
        is_lifting = self._take_off is not None and self.uptime_s >= self._take_off.lifts_at
        if self.landed and not is_lifting:
            self._idle(dt)
            return

        frame, shaped = self.airframe, self._shaped
        velocity = shaped.velocity + (shaped.position - frame.position).scaled(*POSITION_GAINS)
        correction = (velocity - frame.velocity).scaled(*VELOCITY_GAINS)
        self._shaped = self._shape(dt)
        frame.accelerate(self._shaped.acceleration + correction, dt)
        if self._target and self._target.heading is not None:
            frame.turn_towards(self._target.heading, dt)

        if frame.height > OFF_THE_GROUND_M:
            self.landed = False
        self._detect_landing(self._shaped.position.up, dt)

    def _idle(self, dt: float) -> None:
        """On the ground it ignores its target, however high that is."""
        self.airframe.idle(dt)
        self._shaped = Setpoint(self.airframe.position)
        idle_s = self.uptime_s - max(self._armed_at, self._landed_at)
        if self.mode is Mode.LAND or (idle_s >= IDLE_DISARM_S and not self._take_off):
            self.armed = False

    def _shape(self, dt: float) -> Setpoint:
        if self.mode is Mode.LAND:
            is_low = self.airframe.height < SLOW_LANDING_BELOW_M
            speed = SLOW_LANDING_SPEED if is_low else shaper.DESCENT_SPEED
            return shaper.steer(self._shaped, Vector(up=-speed), ZERO, dt)
        if take_off := self._take_off:
            if self.airframe.position.up > take_off.top.up - OFF_THE_GROUND_M:
                self._take_off, self._target = None, Setpoint(take_off.top)
            return shaper.chase(self._shaped, Setpoint(take_off.top), dt)
        if (target := self._target) is None:
            return shaper.steer(self._shaped, ZERO, ZERO, dt)
        # The target moves on by itself until the timeout, which is why a silent vehicle coasts.
        if self.uptime_s - self._target_at > SETPOINT_TIMEOUT_S:
            target = Setpoint(target.position)
        self._target = target.carried_on(dt)
        return shaper.chase(self._shaped, target, dt)
