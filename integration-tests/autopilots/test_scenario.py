"""Three vehicles fly the shipped scenario with the shipped settings."""

import math

from harness import ON_THE_PAD_M, REPOSITORY, run
from standins import Px4, Vector

SCENARIO = REPOSITORY / "configs/scenarios/three-copters.toml"
NAMES = ["uav1", "uav2", "uav3"]
DELIVERIES = {"a1": Vector(40, 90), "b1": Vector(10, 100), "c1": Vector(-20, 90)}
ENDS = {"a2": Vector(40, -30), "b2": Vector(10, -40), "c2": Vector(-20, -30)}
LIMITS = ["--min-done", "100", "--max-unreported", "0", "--max-tracking-error", "1.0"]
# In both configs.
RADIUS_M = 0.5


def heading_errors_in_cruise(track):
    """In degrees, from the direction of travel."""
    for sample in track:
        if sample.velocity.level > 4:
            course = math.atan2(sample.velocity.east, sample.velocity.north)
            yield abs(math.degrees(math.remainder(sample.heading - course, math.tau)))


def distance_from_axis(zone, points):
    east, north, _ = zone.shape.center
    return min(math.hypot(x - east, y - north) for x, y in points)


def test_three_vehicles_fly_two_missions_each_round_a_live_zone(rig):
    recording = rig.folder / "run.mcap"
    rig.serve("--record", recording)
    for index, uptime_s in enumerate([25.0, 700.0, 90.0]):
        rig.add(10.0 * index, uptime_s=uptime_s, system_id=index + 1 if rig.kind is Px4 else 1)
    rig.connect(*NAMES)
    for name, vehicle in zip(NAMES, rig.vehicles, strict=True):
        assert abs(rig.ready_at(name) - vehicle.home) < 0.2

    player = rig.spawn("play", SCENARIO, "--from-now", "--connect", rig.endpoint)
    rig.wait_for_status("b1", "airborne")
    before = rig.client.trajectories["b1"]
    rig.wait_until(lambda: "fire" in rig.client.zones)
    zone, zone_from = rig.client.zones["fire"], rig.field.t
    rig.wait_until(lambda: rig.client.trajectories["b1"].reason == "zone")
    assert player.wait() == 0

    for mission in DELIVERIES:
        rig.wait_for_status(mission, "completed")
    for vehicle, (mission, end) in zip(rig.vehicles, ENDS.items(), strict=True):
        rig.wait_for_landing(mission, vehicle, end)
    events, buffer = rig.client.take_events(), rig.client.info().buffer
    assert rig.daemon.interrupt() == 0

    report = run("report", recording, *LIMITS)
    print(report.stdout, report.stderr)
    assert report.returncode == 0
    assert [event for event in events if event.kind == "deviation"] == []

    # The first plan led through the zone, and the vehicle truly went round it.
    tracks = list(rig.field.tracks.values())
    lifetime = zone.end - zone.start
    planned = [before.setpoint(zone.start + s).position[:2] for s in range(int(lifetime))]
    flown = [
        (sample.position.east, sample.position.north)
        for sample in tracks[1]
        if zone_from <= sample.t <= zone_from + lifetime
    ]
    assert distance_from_axis(zone, planned) < zone.shape.radius < distance_from_axis(zone, flown)

    assert rig.field.least_distance() > 2 * RADIUS_M + buffer
    for track, delivery in zip(tracks, DELIVERIES.values(), strict=True):
        assert min(abs(sample.position - delivery) for sample in track) < ON_THE_PAD_M
        assert max(heading_errors_in_cruise(track)) < 20


def test_under_the_default_settings_a_flight_is_planned_as_gently_as_the_vehicle_needs(arducopter):
    rig = arducopter
    rig.serve("--geo-origin=-35.363261,149.165230", "--extent", "400", configured=False)
    vehicle = rig.add()
    rig.connect("uav1")
    rig.request("m1")
    rig.wait_for_landing("m1", vehicle)
    flight = rig.client.trajectories["m1"]
    speeds = [flight.setpoint(flight.waypoints[0].t + s).velocity for s in range(4)]
    assert max(map(math.dist, speeds, speeds[1:])) < 1.3
    assert [event for event in rig.client.take_events() if event.kind == "deviation"] == []
    assert "max_descent" in rig.bridge.stderr
