"""ROS's clocks, and a daemon or a node that comes and goes."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import pytest
from dtapp import _lookout
from harness import Daemon, MuteDaemon, wait_until
from rclpy.node import Node

from dtapp_ros.drone import Drone
from dtapp_ros.inputs import Inputs
from dtapp_ros.reports import Reports
from dtapp_ros.requests import Request, Requests
from dtapp_ros.settings import Settings
from dtapp_ros.stamps import seconds
from rig import Rig, end_of, flown, lane, target

Serve = Callable[..., Daemon]


def test_without_sim_time_a_flight_is_on_the_systems_clock(rig: Rig, serve: Serve) -> None:
    rig.start(serve().endpoint, now=5.0, use_sim_time=False)
    trajectories, before = rig.trajectories(), time.time()
    rig.order("mission", **lane())
    flight = rig.wait(lambda: flown(trajectories))
    assert before <= seconds(flight.header.stamp) <= time.time()
    assert target(flight, time.time() + 60)[0] == [60, 20, 0]
    rig.wait(lambda: any(status["state"] == "airborne" for status in rig.statuses))


def test_a_mission_waits_for_the_first_clock(rig: Rig, serve: Serve) -> None:
    rig.start(serve().endpoint, now=None)
    trajectories = rig.trajectories()
    rig.send("mission", **lane())
    rig.event("no_clock")
    assert not rig.answers
    rig.now = 500.0
    assert target(rig.wait(lambda: flown(trajectories)), 500)[0] == [10, 20, 0]


def test_a_silent_clock_holds_up_no_request_and_one_that_jumps_back_is_a_new_run(
    rig: Rig, serve: Serve
) -> None:
    rig.start(serve().endpoint, now=50.0)
    trajectories = rig.trajectories()
    rig.event("connected")
    rig.now = None
    rig.order("mission", **lane())
    rig.wait(lambda: flown(trajectories))

    rig.now = 0.0
    rig.event("new_run")
    rig.wait(lambda: not flown(trajectories))
    rig.order("mission", **lane(speed=2))
    assert seconds(rig.wait(lambda: flown(trajectories)).header.stamp) == 0


def test_a_request_waits_for_an_absent_daemon_until_its_timeout(rig: Rig, serve: Serve) -> None:
    daemon = serve()
    daemon.kill()
    rig.start(daemon.endpoint, timeout=0.2)
    answer = rig.answer_to(lambda: rig.send("mission", **lane()))
    assert (answer["id"], answer["reason"]) == ("m", "unavailable")
    assert "dtapp serve" in answer["detail"]
    daemon.start()
    rig.event("connected")
    rig.order("mission", **lane())


def test_a_flight_outlives_a_restart_of_the_daemon_or_of_the_node(
    rig: Rig, serve: Serve, tmp_path: Path
) -> None:
    daemon = serve(state=tmp_path)
    rig.start(daemon.endpoint, now=30.0, timeout=600)
    trajectories = rig.trajectories()
    rig.order("mission", **lane())
    flight = rig.wait(lambda: flown(trajectories))

    rig.events.clear()
    daemon.kill()
    rig.event("unavailable")
    rig.send("mission", **lane())
    daemon.start()
    assert rig.wait(lambda: rig.answers[1:])[0]["reason"] == "retry"
    assert trajectories[-1] is flight

    rig.stop()
    rig.start(daemon.endpoint, now=35.0)
    rig.wait(lambda: trajectories[-1] is not flight)
    assert seconds(trajectories[-1].header.stamp) == 35
    assert end_of(flown(trajectories)) == (60, 20, 0)


def test_a_daemon_that_comes_back_empty_withdraws_the_flights(rig: Rig, serve: Serve) -> None:
    daemon = serve()
    rig.start(daemon.endpoint)
    trajectories = rig.trajectories()
    rig.order("mission", **lane())
    rig.wait(lambda: flown(trajectories))
    daemon.kill()
    daemon.start()
    assert rig.event("forgotten")["mission"] == "m"
    rig.wait(lambda: not flown(trajectories))
    rig.order("mission", **lane())


def test_a_jump_back_while_the_daemon_is_away_is_a_new_run_too(
    rig: Rig, serve: Serve, tmp_path: Path
) -> None:
    daemon = serve(state=tmp_path)
    rig.start(daemon.endpoint, now=30.0)
    trajectories = rig.trajectories()
    rig.order("mission", **lane(depart_at=1000))
    rig.wait(lambda: flown(trajectories))
    daemon.kill()
    rig.now = 1.0
    rig.wait(lambda: not flown(trajectories))
    rig.now = 40.0
    daemon.start()
    with daemon.client() as sky:
        rig.wait(lambda: sky.info().t == 40)
        assert not sky.statuses


def test_a_daemon_that_hangs_holds_up_neither_a_jump_back_nor_the_nodes_exit(
    rig: Rig, serve: Serve
) -> None:
    daemon = serve()
    rig.start(daemon.endpoint, now=30.0)
    trajectories = rig.trajectories()
    rig.order("mission", **lane())
    rig.wait(lambda: flown(trajectories))
    daemon.freeze()
    rig.now = 1.0
    rig.wait(lambda: not flown(trajectories))
    rig.stop()


def test_a_request_that_zenoh_leaves_open_is_answered_once_the_daemon_has_gone(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.setattr(_lookout, "LOOK_PERIOD_S", 0.01)
    daemon, answers = MuteDaemon(), []
    with daemon.session, closing(Inputs(daemon.endpoint, "default")) as inputs:
        inputs.send(Request("mission_cancel", {"id": "m"}), {"id": "m"})
        with daemon.inputs.recv():
            daemon.go()
            wait_until(lambda: answers.extend(inputs.answers()) or answers)
    assert [(request.id, reply["reason"]) for request, reply in answers] == [("m", "unavailable")]


def test_a_revision_that_goes_out_after_it_took_effect_is_named(rig: Rig, serve: Serve) -> None:
    with serve().client() as sky:
        sky.submit("m", (10, 20, 0), (60, 20, 0), drone="a")
        first = sky.trajectories["m"]
        sky.step(2)
        sky.hold("m")
        second = sky.trajectories["m"]
    # On the system's clock, both are decades late.
    node = Node("dtapp", namespace=rig.node.get_namespace())
    reports, settings = Reports(node), Settings({"a": "a"}, "", "", "map", 0, {})
    drone = Drone(node, "a", settings, Requests(["a"], reports), reports)
    drone.publish([first], "enu", 0)
    drone.publish([second], "enu", 2)
    assert rig.event("late", "`--lead`")["mission"] == "m"
    assert not rig.events
    node.destroy_node()


def test_a_daemon_on_its_own_clock_is_named_as_the_fault(rig: Rig, serve: Serve) -> None:
    rig.start(serve("--clock", "wall").endpoint)
    rig.event("unavailable", "`--clock sim`")
