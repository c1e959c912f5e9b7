"""What the two autopilots have in common, and the controls that a test has over either."""

import enum
import random
import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from pymavlink.dialects.v20 import common as mavlink

from . import telemetry
from .airframe import Airframe
from .earth import Place
from .radio import Radio
from .setpoint import Setpoint
from .transport import Transport
from .vector import Vector

Command = mavlink.MAVLink_command_long_message

# Sooner than in ArduCopter's simulator, which needs 41 s, so that a test of a reboot is short.
ORIGIN_AFTER_S = 4.0
READY_AFTER_S = 20.0
IDLE_DISARM_S = 10.0
# A vehicle counts as landed once it has been pressed onto the ground for this long.
LANDING_DETECTION_S = 1.0
# Half way between a setpoint that is known to count as a landing and one that is known not to.
PRESSING_DEPTH_M = 0.25


class Mode(enum.Enum):
    EXTERNAL = "guided or offboard"
    HOVER = "loiter or position"
    LAND = "land"
    INITIAL = "as after a start"


class Autopilot(ABC):
    """`home` is in metres from `datum`, as are the true positions in `airframe`."""

    KIND: ClassVar[int]
    CUSTOM_MODES: ClassVar[Mapping[Mode, int]]
    DEFAULT_PERIODS_S: ClassVar[Mapping[int, float]]

    def __init__(
        self,
        transport: Transport,
        datum: Place,
        home: Vector,
        *,
        system_id: int = 1,
        uptime_s: float = 0.0,
    ) -> None:
        self.transport, self.home = transport, home
        self.offences: list[str] = []
        """Everything that the bridge should never have sent."""
        self.commands: list[Command] = []
        self.clock_rate = 1.0
        """Below 1, the whole simulator runs slower than the others."""
        self.arming_refusal: str | None = None
        """While it is set, arming fails with these words."""
        self.airframe = Airframe(home)
        self._datum = datum
        self._radio = Radio(transport, system_id, self.offences)
        self._random = random.Random(f"{home} {system_id}")
        self._lock = threading.Lock()
        self._boot()
        self.uptime_s = uptime_s

    def cut_link(self) -> None:
        """Loses every message both ways, and leaves a connection open."""
        self._radio.is_cut = True

    def restore_link(self) -> None:
        self._radio.is_cut = False

    def reboot(self) -> None:
        """Starts again from time 0, on the ground at home, and with a new origin to come."""
        with self._lock:
            self.transport.restart()
            self._boot()

    def crash(self) -> None:
        """It is disarmed in the air, keeps its mode, and lies on the ground below at once."""
        with self._lock:
            self.airframe = Airframe(self.airframe.position.with_up(self.home.up))
            self.armed, self.landed = False, True

    def switch_by_hand(self, mode: Mode) -> bool:
        """A person asks for a mode. The result is whether the autopilot agreed."""
        with self._lock:
            return self._enter(mode)

    def step(self, dt: float) -> None:
        with self._lock:
            dt *= self.clock_rate
            for message in self._radio.receive():
                self._handle(message)
            self.uptime_s += dt
            self._fly(dt)
            if due := self._schedule.take_due(self.uptime_s):
                report = self._report()
                for message_id in due:
                    report.send(message_id, self._radio.out)

    def _boot(self) -> None:
        self.airframe = Airframe(self.home)
        self.uptime_s = 0.0
        self.mode = Mode.INITIAL
        self.armed = False
        self.landed = True
        self._armed_at = self._landed_at = self._pressed_s = 0.0
        self._schedule = telemetry.Schedule(self.DEFAULT_PERIODS_S)
        # The origin is not home. It is far enough off for a bridge that confuses them to miss.
        east, north = (self._random.choice((-1, 1)) * self._random.uniform(2, 5) for _ in range(2))
        self._origin = self.home + Vector(east, north, self._random.uniform(-1, 1))

    def _handle(self, message: mavlink.MAVLink_message) -> None:
        if isinstance(message, mavlink.MAVLink_set_position_target_local_ned_message):
            self._take_setpoint(Setpoint.read(message, self._origin))
        elif isinstance(message, Command):
            self.commands.append(message)
            accepted = self._obey(message)
            self._radio.out.command_ack_send(
                message.command,
                mavlink.MAV_RESULT_ACCEPTED if accepted else mavlink.MAV_RESULT_FAILED,
                target_system=message.get_srcSystem(),
                target_component=message.get_srcComponent(),
            )

    def _obey(self, command: Command) -> bool:
        first = round(command.param1)
        match command.command:
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL if first in telemetry.MESSAGES:
                self._schedule.set_interval(first, command.param2)
                return True
            case mavlink.MAV_CMD_REQUEST_MESSAGE if first in telemetry.MESSAGES:
                self._report().send(first, self._radio.out)
                return True
            case mavlink.MAV_CMD_DO_SET_MODE if first & mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED:
                for mode, number in self.CUSTOM_MODES.items():
                    if number == self._custom_mode(command):
                        return self._enter(mode)
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if first == 1:
                return self._arm()
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if first == 0 and self.landed:
                self.armed = False
                return True
            case mavlink.MAV_CMD_NAV_LAND:
                return self._enter(Mode.LAND)
        self.offences.append(f"a command that makes no sense here: {command}")
        return False

    def _arm(self) -> bool:
        if self.armed:
            return True
        if refusal := self.arming_refusal or self._why_not_arm():
            self._radio.out.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, refusal.encode())
            return False
        self.armed, self._armed_at = True, self.uptime_s
        return True

    def _detect_landing(self, wanted_up: float, dt: float) -> None:
        is_pressed = self.mode is Mode.LAND or wanted_up < self.home.up - PRESSING_DEPTH_M
        self._pressed_s = self._pressed_s + dt if is_pressed and self.airframe.height <= 0 else 0
        if self._pressed_s >= LANDING_DETECTION_S:
            self.landed, self._landed_at, self._pressed_s = True, self.uptime_s, 0

    def _report(self) -> telemetry.Report:
        fix = None
        if self.uptime_s >= ORIGIN_AFTER_S:
            origin, estimate = self._project(self._datum, self._origin), self._estimate()
            local = estimate - self._origin
            fix = telemetry.Fix(
                origin=origin,
                place=self._project(origin, local),
                from_origin=local,
                above_home=estimate.up - self.home.up,
                velocity=self.airframe.velocity,
                heading=self.airframe.heading,
            )
        mode = self.CUSTOM_MODES[self.mode]
        return telemetry.Report(self.uptime_s, self.KIND, mode, self.armed, self._phase(), fix)

    def _phase(self) -> int:
        if self.landed:
            return mavlink.MAV_LANDED_STATE_ON_GROUND
        if self.mode is Mode.LAND:
            return mavlink.MAV_LANDED_STATE_LANDING
        if self._is_taking_off():
            return mavlink.MAV_LANDED_STATE_TAKEOFF
        return mavlink.MAV_LANDED_STATE_IN_AIR

    def _estimate(self) -> Vector:
        return self.airframe.position

    @staticmethod
    @abstractmethod
    def _project(start: Place, offset: Vector) -> Place: ...

    @staticmethod
    @abstractmethod
    def _custom_mode(command: Command) -> int:
        """The mode that command 176 asks for, as a heartbeat would give it."""

    @abstractmethod
    def _enter(self, mode: Mode) -> bool: ...

    @abstractmethod
    def _why_not_arm(self) -> str | None: ...

    @abstractmethod
    def _take_setpoint(self, setpoint: Setpoint) -> None: ...

    @abstractmethod
    def _is_taking_off(self) -> bool: ...

    @abstractmethod
    def _fly(self, dt: float) -> None: ...
