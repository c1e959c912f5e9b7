"""The daemon or the bridge stops while a drone is in the air."""

from harness import DESTINATION
from standins import Vector

# Further than a drone gets while the daemon restarts, even on a loaded machine.
FAR = Vector(0, 190)


def leave_for_far(rig, vehicle):
    rig.request("m1", FAR)
    rig.wait_until(lambda: vehicle.airframe.velocity.level > 4.5)


def test_a_flight_outlasts_a_daemon_that_keeps_its_state(rig):
    state = rig.folder / "state"
    vehicle = rig.launch(state=state)
    rig.cruise(vehicle)
    rig.daemon.kill()
    rig.keep_true(lambda: vehicle.airframe.velocity.level > 2.5, seconds=4)
    rig.serve(state=state)
    rig.wait_for_landing("m1", vehicle)


def test_a_drone_that_the_daemon_has_forgotten_hovers_and_takes_a_new_mission(rig):
    vehicle = rig.launch()
    leave_for_far(rig, vehicle)
    rig.daemon.kill()
    rig.serve()
    # The new daemon has a time once the bridge has found it.
    rig.wait_until(lambda: rig.client.info().t > 0)
    found_at = rig.field.t
    place = rig.wait_for_hover(vehicle)
    cruising = [each.t for each in rig.field.tracks[vehicle] if each.velocity.level > 4]
    assert cruising[-1] < found_at + 5
    assert (FAR - place).level > 10

    destination, asked_at = (place + Vector(15)).with_up(0), rig.field.t
    rig.request("m2", destination)
    rig.wait_for_landing("m2", vehicle, destination)
    # It went straight there, and not by way of the pad that it had left.
    since = [each.position for each in rig.field.tracks[vehicle] if each.t > asked_at]
    assert max(abs(position.north - place.north) for position in since) < 3


def test_an_interrupted_bridge_leaves_its_drones_hovering_on_hold(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    assert rig.bridge.interrupt() == 0
    # A vehicle that was merely abandoned would still be at speed.
    assert abs(vehicle.airframe.velocity) < 1
    rig.wait_for_status("m1", "airborne", "hold")
    place = rig.wait_for_hover(vehicle)
    assert (DESTINATION - place).level > 10
    rig.keep_true(lambda: abs(vehicle.airframe.position - place) < 0.5, seconds=5)
