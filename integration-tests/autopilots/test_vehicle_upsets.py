"""A vehicle falls silent, is taken over, or reboots, all in mid-flight."""

from pymavlink.dialects.v20 import common as mavlink

from standins import Mode, Vector

NOT_OURS = "uav1 cannot take off: it is not in "
TAKING_CONTROL = {
    mavlink.MAV_CMD_DO_SET_MODE,
    mavlink.MAV_CMD_COMPONENT_ARM_DISARM,
    mavlink.MAV_CMD_NAV_TAKEOFF,
    mavlink.MAV_CMD_NAV_LAND,
}


def orders(vehicle):
    return [each for each in vehicle.commands if each.command in TAKING_CONTROL]


def hand_back(rig, vehicle):
    # PX4 refuses unless the bridge is streaming.
    rig.wait_until(lambda: vehicle.switch_by_hand(Mode.EXTERNAL))


def test_arducopter_is_held_while_its_link_is_lost_and_then_goes_on(arducopter):
    rig = arducopter
    vehicle = rig.launch()
    rig.cruise(vehicle)
    vehicle.cut_link()
    rig.wait_for_status("m1", "airborne", "hold")
    rig.wait_for_hover(vehicle)
    vehicle.restore_link()
    rig.wait_for_landing("m1", vehicle)


def test_px4_counts_as_taken_over_after_its_link_was_lost(px4):
    vehicle = px4.launch()
    px4.cruise(vehicle)
    given = orders(vehicle)
    vehicle.cut_link()
    px4.wait_for_status("m1", "airborne", "hold")
    px4.wait_for_hover(vehicle)
    vehicle.restore_link()
    px4.wait_for_line(NOT_OURS)
    px4.keep_true(lambda: orders(vehicle) == given, seconds=3)
    hand_back(px4, vehicle)
    px4.wait_for_landing("m1", vehicle)


def test_a_mission_goes_on_when_a_person_hands_the_drone_back(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    given = orders(vehicle)
    vehicle.switch_by_hand(Mode.HOVER)
    rig.wait_for_line(NOT_OURS)
    rig.wait_for_hover(vehicle)
    assert orders(vehicle) == given
    hand_back(rig, vehicle)
    rig.wait_for_landing("m1", vehicle)


def test_a_mission_goes_on_after_a_person_has_let_it_stall(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    given = orders(vehicle)
    vehicle.switch_by_hand(Mode.HOVER)
    rig.wait_for_status("m1", "airborne", "stalled")
    assert orders(vehicle) == given
    hand_back(rig, vehicle)
    rig.wait_for_landing("m1", vehicle)


def test_a_drone_that_a_person_lands_stays_down_until_it_is_handed_back(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    given = orders(vehicle)
    vehicle.switch_by_hand(Mode.LAND)
    rig.wait_for_status("m1", "cancelled", "ended")
    assert not vehicle.armed

    destination = vehicle.airframe.position + Vector(10)
    rig.request("m2", destination)
    rig.wait_for_status("m2", "held", "unavailable")
    # This is longer than a drone that is ready takes to leave.
    rig.keep_true(lambda: orders(vehicle) == given, seconds=10)
    assert rig.client.statuses["m2"].state == "held"
    hand_back(rig, vehicle)
    rig.wait_for_landing("m2", vehicle, destination)


def test_a_reboot_ends_the_mission_and_the_next_is_flown_from_home(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    ready = rig.bridge.stdout.count("uav1 is ready at ")
    vehicle.reboot()
    rig.wait_for_status("m1", "cancelled", "ended")
    rig.wait_until(lambda: "uav1 has rebooted" in rig.bridge.stderr)
    rig.wait_for_line("uav1 is ready at ", times=ready + 1)
    assert abs(rig.ready_at("uav1") - vehicle.home) < 0.2

    destination = Vector(-10, 10)
    rig.request("m2", destination)
    rig.wait_for_landing("m2", vehicle, destination)
    assert "uav1-2" not in rig.bridge.stdout


def test_a_drone_that_is_disarmed_in_the_air_is_not_sent_up_again(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    given = orders(vehicle)
    vehicle.crash()
    rig.wait_for_status("m1", "cancelled", "ended")
    rig.keep_true(lambda: orders(vehicle) == given, seconds=5)
