"""Finding the vehicles, naming them, and getting them off the ground."""

import pytest

from harness import free_port, run
from standins import UdpSender, Vector


@pytest.mark.parametrize(
    ("flags", "words"),
    [([], "origin"), (["--geo-origin", "47.4,8.5", "--extent", "100", "--clock", "wall"], "clock")],
    ids=["no geo_origin", "wall clock"],
)
def test_an_unsuitable_daemon_is_explained(px4, flags, words):
    px4.serve(*flags, configured=False)
    link = f"udp:127.0.0.1:{free_port()}"
    answer = run("mavlink", "--connect", px4.endpoint, "--link", link)
    assert answer.returncode == 2
    assert words in answer.stderr


def test_names_come_from_the_flag_the_system_id_or_the_link(arducopter):
    rig = arducopter
    rig.serve()
    vehicles = {"red": rig.add(0), "uav2": rig.add(10), "uav7": rig.add(20, system_id=7)}
    first, *others = (vehicle.transport.link for vehicle in vehicles.values())
    rig.connect(*vehicles, links=[f"red={first}", *others])
    for name, vehicle in vehicles.items():
        assert abs(rig.ready_at(name) - vehicle.home) < 0.2


def test_two_senders_with_one_id_on_one_port_are_two_drones(arducopter):
    rig, port = arducopter, free_port()
    rig.serve()
    rig.add(0, transport=UdpSender(port))
    rig.add(10, transport=UdpSender(port), uptime_s=300)
    rig.connect("uav1", "uav1-2")

    # Either may have been heard first.
    names = sorted(["uav1", "uav1-2"], key=lambda name: rig.ready_at(name).east)
    flights = list(zip(names, rig.vehicles, [Vector(-10, 10), Vector(20, 10)], strict=True))
    for name, _, destination in flights:
        rig.request(name, destination, drone=name)
    for name, vehicle, destination in flights:
        rig.wait_for_landing(name, vehicle, destination)


def test_a_refusal_to_arm_holds_the_mission_until_it_passes(rig):
    words = "Arm: Compass not calibrated"
    vehicle, destination = rig.launch(), Vector(10, 10)
    vehicle.arming_refusal = words
    rig.request("m1", destination)

    rig.wait_for_status("m1", "held", "unavailable")
    rig.wait_until(lambda: words in rig.client.statuses["m1"].detail)
    rig.wait_for_line("uav1 cannot take off: ")
    assert f"uav1 says: {words}" in rig.bridge.stderr

    vehicle.arming_refusal = None
    rig.wait_for_landing("m1", vehicle, destination)


def test_a_slow_clock_is_named_in_a_warning(arducopter):
    rig = arducopter
    rig.serve()
    _, slow, _ = rig.add(0), rig.add(10, uptime_s=500), rig.add(20, uptime_s=30)
    rig.connect("uav1", "uav2", "uav3")
    rig.keep_true(lambda: "has drifted" not in rig.bridge.stderr, seconds=5)

    slow.clock_rate = 0.7
    rig.wait_until(lambda: "the clock of uav2 has drifted" in rig.bridge.stderr)
    assert "the clock of uav1" not in rig.bridge.stderr
    assert "the clock of uav3" not in rig.bridge.stderr
