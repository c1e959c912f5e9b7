"""Crazyflow's Crazyflies, with its first-principles dynamics and its controller's stock gains."""

import math
from collections.abc import Mapping

import numpy as np
from crazyflow import Control, Dynamics, Sim

from dtapp import Smoother, SmoothSetpoint, Trajectory, Vec3

CONTROL_HZ = 100
# The body fits a sphere of 0.09 m. The rest keeps it off the walls when it cuts a corner.
RADIUS_M = 0.3


class Crazyflies:
    """Crazyflow has no roofs to stand on, so between flights a drone holds its place in a hover."""

    def __init__(self, pads: Mapping[str, Vec3]) -> None:
        self._smoothers = {name: Smoother("enu", yaw=0) for name in pads}
        self._sim = Sim(
            n_drones=len(pads),
            dynamics=Dynamics.first_principles,
            control=Control.state,
            state_freq=CONTROL_HZ,
        )
        states = self._sim.data.states
        on_pads = states.replace(pos=states.pos.at[0].set(np.array(list(pads.values()))))
        self._sim.data = self._sim.data.replace(states=on_pads)

        still = Vec3(0, 0, 0)
        at_rest = (SmoothSetpoint(0, pad, still, still, 0, 0, "parked") for pad in pads.values())
        self._commands = np.array([_command(setpoint) for setpoint in at_rest], dtype=np.float32)
        # JAX compiles the step and the rotors spin up before the clock starts.
        for _ in range(3 * CONTROL_HZ):
            self.follow({}, 0)

    def positions(self) -> dict[str, list[float]]:
        return self._by_name(self._sim.data.states.pos)

    def velocities(self) -> dict[str, list[float]]:
        return self._by_name(self._sim.data.states.vel)

    def follow(self, flights: Mapping[str, Trajectory], t: float) -> None:
        """Flies one step of the controller from `t`. A drone with no flight keeps its command."""
        for row, (name, smoother) in enumerate(self._smoothers.items()):
            if setpoint := smoother.setpoint(flights.get(name), t):
                self._commands[row] = _command(setpoint)
        # A copy, since JAX may still be reading it when the next step writes.
        self._sim.state_control(self._commands[np.newaxis].copy())
        self._sim.step(self._sim.freq // CONTROL_HZ)

    def _by_name(self, worlds: object) -> dict[str, list[float]]:
        return dict(zip(self._smoothers, np.asarray(worlds)[0].tolist(), strict=True))


def _command(setpoint: SmoothSetpoint) -> tuple[float, ...]:
    """The 16 numbers of Crazyflow's state control."""
    quaternion = (0, 0, math.sin(setpoint.yaw / 2), math.cos(setpoint.yaw / 2))
    body_rates = (0, 0, setpoint.yaw_rate)
    return *setpoint.position, *setpoint.velocity, *setpoint.acceleration, *quaternion, *body_rates
