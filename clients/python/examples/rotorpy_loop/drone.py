"""One of RotorPy's Hummingbirds, with its SE(3) controller and stock gains."""

import math

import numpy as np
from rotorpy.controllers.quadrotor_control import SE3Control
from rotorpy.vehicles.hummingbird_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

from dtapp import Smoother, SmoothSetpoint, Trajectory, Vec3


class Drone:
    def __init__(self, pad: Vec3, is_raw: bool) -> None:
        """At rest on its pad and facing east, with its rotors already carrying its weight."""
        self._setpoint = _raw_setpoint if is_raw else Smoother("enu", yaw=0).setpoint
        self._body = Multirotor(quad_params)
        self._controller = SE3Control(quad_params)
        hover = math.sqrt(self._body.mass * self._body.g / (4 * self._body.k_eta))
        self._state = {
            "x": np.array(pad, dtype=float),
            "v": np.zeros(3),
            "q": np.array([0.0, 0.0, 0.0, 1.0]),
            "w": np.zeros(3),
            "wind": np.zeros(3),
            "rotor_speeds": np.full(4, hover),
        }

    @property
    def position(self) -> Vec3:
        return Vec3(*self._state["x"].tolist())

    @property
    def velocity(self) -> Vec3:
        return Vec3(*self._state["v"].tolist())

    def follow(self, flight: Trajectory, t: float, dt: float) -> None:
        """Flies from `t` to `t + dt`, unless it is parked."""
        setpoint = self._setpoint(flight, t)
        if setpoint is None or setpoint.phase == "parked":
            return
        target = {
            "x": np.array(setpoint.position),
            "x_dot": np.array(setpoint.velocity),
            "x_ddot": np.array(setpoint.acceleration),
            "yaw": setpoint.yaw,
            "yaw_dot": setpoint.yaw_rate,
        }
        command = self._controller.update(t, self._state, target)
        self._state = self._body.step(self._state, command, dt)


def _raw_setpoint(flight: Trajectory, t: float) -> SmoothSetpoint | None:
    """For comparison: the velocity in steps, with no acceleration and no turning."""
    if (raw := flight.setpoint(t)) is None:
        return None
    return SmoothSetpoint(t, raw.position, raw.velocity, Vec3(0, 0, 0), 0, 0, raw.phase)
