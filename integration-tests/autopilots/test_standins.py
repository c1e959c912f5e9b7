"""The stand-ins do punish a careless ground station. These need no bridge and no real time."""

import math

import pytest
from pymavlink.dialects.v20 import common as mavlink

from standins import ArduCopter, Mode, Place, Px4, Vector
from standins.field import STEP_S
from standins.telemetry import HEARTBEAT, LOCAL_POSITION, ORIGIN

POSITION_ONLY = 3576


class Station:
    """A ground station that is also its vehicle's transport."""

    def __init__(self, kind, uptime_s=60.0):
        self.heard, self._unread = [], []
        self._parser = mavlink.MAVLink(None)
        self._encoder = mavlink.MAVLink(None, 255)
        self.vehicle = kind(self, Place(47, 8, 500), Vector(), uptime_s=uptime_s)
        self.frame = self.vehicle.airframe
        self.command(mavlink.MAV_CMD_REQUEST_MESSAGE, LOCAL_POSITION)
        for pad in self.messages(LOCAL_POSITION):
            self._pad = Vector.from_ned(pad.x, pad.y, pad.z)

    def receive(self):
        unread, self._unread = self._unread, []
        return b"".join(unread)

    def write(self, packet):
        self.heard += self._parser.parse_buffer(packet)

    def messages(self, message_id):
        return [each for each in self.heard if each.get_msgId() == message_id]

    def send(self, name, *fields):
        message = getattr(self._encoder, f"{name}_encode")(*fields)
        self._unread.append(message.pack(self._encoder))

    def command(self, command, p1=0, p2=0, p7=0):
        self.send("command_long", 1, 1, command, 0, p1, p2, 0, 0, 0, 0, p7)
        self.vehicle.step(STEP_S)
        return self.messages(mavlink.MAVLINK_MSG_ID_COMMAND_ACK)[-1].result == 0

    def set_mode(self, number):
        return self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, number)

    def arm(self):
        return self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def aim(self, position, north_speed=0, acceleration=0, frame=1, mask=2048):
        fields = *(self._pad + position).to_ned(), north_speed, 0, 0, acceleration, 0, 0, 0, 0
        self.send("set_position_target_local_ned", 0, 1, 1, frame, mask, *fields)

    def run(self, seconds, each_step=lambda t: None):
        for step in range(round(seconds / STEP_S)):
            each_step(step * STEP_S)
            self.vehicle.step(STEP_S)

    def hold(self, seconds, up):
        self.run(seconds, lambda _: self.aim(Vector(up=up)))


@pytest.fixture
def guided():
    station = Station(ArduCopter)
    assert station.set_mode(4)
    assert station.arm()
    return station


@pytest.fixture
def hovering(guided):
    assert guided.command(mavlink.MAV_CMD_NAV_TAKEOFF, p7=10)
    guided.run(20)
    assert guided.frame.height == pytest.approx(10, abs=0.05)
    return guided


@pytest.fixture
def offboard():
    station = Station(Px4)
    assert not station.set_mode(6)
    station.hold(1, up=-0.3)
    assert station.set_mode(6)
    assert not station.arm()
    station.send("heartbeat", mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
    assert station.arm()
    return station


@pytest.mark.parametrize(
    ("mistake", "words"),
    [({"acceleration": math.nan}, "not finite"), ({"frame": 8}, "frame"), ({"mask": 2560}, "mask")],
)
def test_a_bad_setpoint_is_an_offence(guided, mistake, words):
    guided.aim(Vector(), **mistake)
    guided.run(STEP_S)
    (offence,) = guided.vehicle.offences
    assert words in offence.split(":")[0]


def test_a_cold_arducopter_sends_only_heartbeats_and_does_not_arm():
    station = Station(ArduCopter, uptime_s=0)
    assert station.command(mavlink.MAV_CMD_REQUEST_MESSAGE, ORIGIN)
    station.run(10)
    assert {each.get_type() for each in station.heard} == {"HEARTBEAT", "COMMAND_ACK"}
    assert not station.arm()

    station.heard.clear()
    assert station.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, HEARTBEAT, 100_000)
    station.run(2)
    assert len(station.messages(HEARTBEAT)) == pytest.approx(20, abs=1)


def test_an_early_setpoint_leaves_arducopter_idling_until_it_disarms(guided):
    assert guided.command(mavlink.MAV_CMD_NAV_TAKEOFF, p7=10)
    guided.run(3.5)
    guided.hold(7, up=5)
    assert (guided.frame.height, guided.vehicle.armed) == (0, False)
    assert "killed the take-off" in guided.vehicle.offences[0]


def test_arducopter_lags_a_bare_position(hovering):
    hovering.run(20, lambda t: hovering.aim(Vector(0, 5 * t, 10), mask=POSITION_ONLY))
    assert 100 - hovering.frame.position.north == pytest.approx(9.5, abs=0.3)


def test_arducopter_coasts_in_silence(hovering):
    hovering.run(20, lambda t: hovering.aim(Vector(0, 3 * t, 10), north_speed=3))
    hovering.run(20)
    assert hovering.frame.position.north - 60 == pytest.approx(9, abs=0.3)


@pytest.mark.parametrize(("up", "stays_armed"), [(0, True), (-0.5, False)])
def test_arducopter_counts_as_landed_only_below_the_ground(hovering, up, stays_armed):
    hovering.hold(30, up)
    assert hovering.vehicle.armed == stays_armed


def test_px4_leaves_late_and_drops_out_of_offboard_in_silence(offboard):
    offboard.hold(2.3, up=5)
    assert offboard.frame.height == 0
    offboard.hold(10, up=5)
    assert offboard.frame.height == pytest.approx(5, abs=0.1)
    offboard.run(1.1)
    assert offboard.vehicle.mode is Mode.HOVER


@pytest.mark.parametrize(("up", "stays_armed"), [(0, True), (-0.3, False)])
def test_noise_starts_px4_from_a_setpoint_on_the_pad(offboard, up, stays_armed):
    offboard.hold(11, up)
    assert offboard.vehicle.armed == stays_armed
