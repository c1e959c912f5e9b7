"""What a controller is asked to follow."""

from dataclasses import dataclass, replace

from pymavlink.dialects.v20 import common as mavlink

from .vector import ZERO, Vector


@dataclass(frozen=True)
class Setpoint:
    position: Vector
    velocity: Vector = ZERO
    acceleration: Vector = ZERO
    heading: float | None = None

    @staticmethod
    def read(
        message: mavlink.MAVLink_set_position_target_local_ned_message, origin: Vector
    ) -> "Setpoint":
        """Its time is not read, since both autopilots act on a setpoint when it arrives."""
        mask = message.type_mask
        velocity = Vector.from_ned(message.vx, message.vy, message.vz)
        acceleration = Vector.from_ned(message.afx, message.afy, message.afz)
        return Setpoint(
            origin + Vector.from_ned(message.x, message.y, message.z),
            ZERO if mask & mavlink.POSITION_TARGET_TYPEMASK_VX_IGNORE else velocity,
            ZERO if mask & mavlink.POSITION_TARGET_TYPEMASK_AX_IGNORE else acceleration,
            None if mask & mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE else message.yaw,
        )

    def carried_on(self, dt: float) -> "Setpoint":
        velocity = self.velocity + self.acceleration * dt
        position = self.position + (self.velocity + velocity) * (dt / 2)
        return replace(self, position=position, velocity=velocity)
