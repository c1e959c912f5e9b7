"""One of RotorPy's Hummingbirds, with its SE(3) controller and stock gains."""

import math

import numpy as np
from rotorpy.controllers.quadrotor_control import SE3Control
from rotorpy.vehicles.hummingbird_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

from dtapp import Trajectory, Vec3

# A trajectory's velocity changes in steps, up to this far apart. Fed to the controller as they
# are, each is a jolt, so velocity and acceleration come from positions this far to either side.
_SPACING_S = 0.25


class Drone:
    def __init__(self, pad: Vec3) -> None:
        """At rest on its pad, with its rotors already carrying its weight."""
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
        """Flies from `t` to `t + dt`."""
        setpoints = (flight.setpoint(t + k * _SPACING_S) for k in (-1, 0, 1))
        before, now, after = (np.array(setpoint.position) for setpoint in setpoints if setpoint)
        target = {
            "x": now,
            "x_dot": (after - before) / (2 * _SPACING_S),
            "x_ddot": (after - 2 * now + before) / _SPACING_S**2,
            "yaw": 0.0,
            "yaw_dot": 0.0,
        }
        command = self._controller.update(t, self._state, target)
        self._state = self._body.step(self._state, command, dt)
