"""An operator's orders, and flights that stay on the ground part of the way."""

from harness import DESTINATION
from standins import Vector


def test_a_drone_whose_mission_is_ended_on_hold_is_still_known_where_it_hovers(rig):
    vehicle = rig.launch()
    rig.cruise(vehicle)
    rig.client.hold("m1")
    place = rig.wait_for_hover(vehicle)
    rig.client.end("m1")

    destination = (place + Vector(15)).with_up(0)
    rig.request("m2", destination)
    rig.wait_for_status("m2", "airborne")
    start = Vector(*rig.client.trajectories["m2"].waypoints[0].position)
    assert abs(start - place) < 0.5
    rig.wait_for_landing("m2", vehicle, destination)


def test_a_drone_lands_for_a_long_dwell_and_leaves_again_on_time(rig):
    vehicle = rig.launch()
    near = Vector(DESTINATION.east / 4, DESTINATION.north / 4)
    rig.client.submit("m1", None, (near.east, near.north, 0), drone="uav1", dwell=25)
    rig.wait_until(lambda: abs(vehicle.airframe.position - near) < 1 and not vehicle.armed)
    rig.wait_for_landing("m1", vehicle, vehicle.home)
    assert [event for event in rig.client.take_events() if event.kind == "deviation"] == []
