"""What RViz is given to draw."""

from collections.abc import Callable
from functools import partial

import pytest
from harness import Daemon
from visualization_msgs.msg import Marker, MarkerArray

from rig import Rig, lane, odometry, triple, xyz


def picture(message: MarkerArray) -> dict[str, Marker]:
    clear, *drawn = message.markers
    assert clear.action == Marker.DELETEALL
    # RViz refuses two with one name, and one with no frame.
    assert len({(m.ns, m.id) for m in message.markers}) == len(message.markers)
    assert {m.header.frame_id for m in message.markers} == {"map"}
    return {marker.ns: marker for marker in drawn if marker.id == 0}


def test_everything_is_drawn_in_enu_and_taken_away_when_it_ends(
    rig: Rig, serve: Callable[..., Daemon]
) -> None:
    daemon = serve("--frame", "ned")
    rig.start(daemon.endpoint)
    buildings, zones, routes, drones = (
        rig.listen(MarkerArray, f"dtapp/{name}", picture)
        for name in ("buildings", "zones", "routes", "drones")
    )
    rig.event("connected")
    with daemon.client() as sky:
        sky.set_map((80, 60, 20), [(3, 7, k) for k in range(5)])
    tower = rig.wait(lambda: buildings and buildings[-1])["5 m"]
    assert ([*map(triple, tower.points)], triple(tower.scale)) == ([(3, 7, 2)], (1, 1, 5))

    heights = {"floor": 2, "ceiling": 8}
    corners = [{"x": 50, "y": 40}, {"x": 56, "y": 40}, {"x": 50, "y": 45}]
    rig.order("nfz", id="box", shape="box", min=xyz(30, 40, 2), max=xyz(32, 44, 8), start=900)
    rig.order("nfz", id="prism", shape="prism", vertices=corners, **heights)
    rig.order("nfz", id="voxels", shape="voxels", voxels=[[70, 50, 3]])
    moving = {"center": xyz(10, 50, 0), "radius": 3, "velocity": xyz(1, 0, 0.5), **heights}
    rig.order("nfz", id="moving", shape="cylinder", **moving)
    drawn = rig.wait(lambda: zones and len(zones[-1]) == 4 and zones[-1])
    box = drawn["box"]
    assert (triple(box.pose.position), triple(box.scale)) == ((31, 42, 5), (2, 4, 6))
    assert box.color != drawn["moving"].color
    expected = {(corner["x"], corner["y"], z) for corner in corners for z in (2, 8)}
    assert {*map(triple, drawn["prism"].points)} == expected
    assert [*map(triple, drawn["voxels"].points)] == [(70, 50, 3)]
    rig.now = 5.0
    rig.wait(lambda: triple(zones[-1]["moving"].pose.position) == pytest.approx((14, 50, 7)))

    rig.order("mission", **lane(depart_at=100, radius=0.5))
    route = rig.wait(lambda: routes and routes[-1])["m"]
    assert (triple(route.points[0]), triple(route.points[-1])) == ((10, 20, 0), (60, 20, 0))
    report = partial(rig.publish, "a/odom", odometry(5, (10, 20, 0)))
    sphere = rig.wait(lambda: report() or (drones and drones[-1]))["a"]
    assert (triple(sphere.pose.position), sphere.scale.x) == ((10, 20, 0), 1)

    rig.order("nfz_cancel", id="box")
    rig.order("mission_cancel", id="m")
    rig.wait(lambda: "box" not in zones[-1] and not routes[-1])
