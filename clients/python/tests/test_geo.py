"""Latitude and longitude, against the real daemon and against PROJ's `topocentric`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

from dtapp import (
    Box,
    Client,
    Cylinder,
    Geo,
    GeoOrigin,
    NotPlacedError,
    Point,
    Prism,
    RefusedError,
    _wire,
)
from geotiff import geotiff
from harness import Daemon, event_kinds, position

Serve = Callable[..., Daemon]

PLACED = ("--geo-origin", "60.17,24.94,12", "--extent", "300", "--ceiling", "40")
WEST, WEST_ENU = Geo(60.1705, 24.9385), (-83.2689, 55.7085, 0)
EAST, EAST_ENU = Geo(60.1692, 24.9421, agl=15), (116.5811, -89.1303, 15)
FAR, FAR_ENU = Geo(60.9, 23.5, agl=3), (-78151.3590, 82187.3687, 3)
MILLIMETRE = 1e-3

every_frame = pytest.mark.parametrize("frame", ["enu", "ned", "unity"])


def in_frame(frame: str, enu: tuple[float, float, float]) -> object:
    east, north, up = enu
    axes = {"enu": enu, "ned": (north, east, -up), "unity": (east, up, north)}
    return pytest.approx(axes[frame], abs=MILLIMETRE)


def assert_same_place(found: Geo, wanted: Geo) -> None:
    assert found[:2] == pytest.approx(wanted[:2], abs=5e-9, rel=0)
    assert found.agl == pytest.approx(wanted.agl, abs=MILLIMETRE)


def daemons_point(sky: Client, place: Geo) -> Point:
    """Where the daemon itself puts a place."""
    sky.add_zone("probe", Box(place, place._replace(agl=place.agl + 1)), start=1e6)
    shape = sky.zones["probe"].shape
    assert isinstance(shape, Box)
    return shape.max if sky.info().frame == "ned" else shape.min


@every_frame
def test_conversions_agree_with_proj(serve: Serve, frame: str) -> None:
    with serve(*PLACED, "--frame", frame).client() as sky:
        assert sky.info().geo_origin == GeoOrigin(60.17, 24.94, 12)
        for place, enu in [(WEST, WEST_ENU), (EAST, EAST_ENU), (FAR, FAR_ENU)]:
            assert sky.to_local(place) == in_frame(frame, enu)
            assert_same_place(sky.to_geo(np.array(sky.to_local(place))), place)


def test_a_map_may_lie_across_the_antimeridian(serve: Serve) -> None:
    with serve("--geo-origin=-16.8,179.9995", "--extent", "300").client() as sky:
        assert sky.info().geo_origin == GeoOrigin(-16.8, 179.9995, None)
        place, enu = Geo(-16.801, -179.9993), (127.9171, -110.6675, 0)
        assert sky.to_local(place) == in_frame("enu", enu)
        assert_same_place(sky.to_geo(enu), place)
        assert np.hypot(*sky.to_local(Geo(16.8, -0.0005))[:2]) > 6e6


@every_frame
def test_a_mission_is_given_changed_and_tracked_in_degrees(serve: Serve, frame: str) -> None:
    with serve(*PLACED, "--frame", frame).client() as sky:
        sky.submit("m", WEST, Geo(60.17, 24.94), one_way=True)
        assert position(sky, "m", 0) == in_frame(frame, WEST_ENU)
        sky.update("m", destination=EAST)
        assert position(sky, "m", 1e4) == in_frame(frame, EAST_ENU)
        sky.step(10)
        sky.send_telemetry(10, {"m": Geo(WEST.lat, WEST.lon, agl=25)})
        assert event_kinds(sky) == ["deviation"]
        stray = position(sky, "m", sky.trajectories["m"].valid_from)
        assert stray == in_frame(frame, (*WEST_ENU[:2], 25))


@every_frame
@pytest.mark.parametrize("encoding", ["json", "bincode"])
def test_zones_take_degrees_and_heights_above_ground(
    serve: Serve, frame: str, encoding: str
) -> None:
    with serve(*PLACED, "--frame", frame, "--encoding", encoding).client() as sky:
        sky.add_zone("round", Cylinder(WEST, 5, 0, 40), floor_agl=10, ceiling_agl=20)
        hole = [Geo(60.1701, 24.9402), WEST, Geo(60.1704, 24.9402)]
        ring = [Geo(60.169, 24.938), Geo(60.169, 24.942), Geo(60.171, 24.942), Geo(60.171, 24.938)]
        sky.add_zone("yard", Prism(ring, 0, 40, [hole]), ceiling_agl=8)
        sky.add_zone("box", Box(WEST, EAST), solid=True)
        zones = sky.zones
        limits = {name: (zone.floor_agl, zone.ceiling_agl) for name, zone in zones.items()}
        assert limits == {"round": (10, 20), "yard": (0, 8), "box": (0, 0)}
        cylinder, prism, box = (zones[name].shape for name in ["round", "yard", "box"])
        assert isinstance(cylinder, Cylinder)
        assert cylinder.center == in_frame(frame, WEST_ENU)
        assert isinstance(prism, Prism)
        assert prism.holes[0][1] == in_frame(frame, WEST_ENU)
        assert isinstance(box, Box)
        corners = np.array([sky.to_local(WEST), sky.to_local(EAST)])
        assert np.array([box.min, box.max]) == pytest.approx(np.sort(corners, axis=0))


@every_frame
def test_heights_count_from_the_terrain(serve: Serve, frame: str, tmp_path: Path) -> None:
    # Terraces at 100, 120 and 140 m from the west, and 6 m higher in the southern third.
    rows = [[100 + 20 * (x // 20) + 6 * (y // 20) for x in range(60)] for y in range(30)]
    (hill := tmp_path / "hill.tif").write_bytes(geotiff(rows, 60.1715, 24.937, 0.0001))
    flags = "--map", str(hill), "--geo-origin", "60.17,24.94", "--voxel-size", "2"
    with serve(*flags, "--frame", frame).client() as sky:
        assert sky.info().geo_origin == GeoOrigin(60.17, 24.94, 120)
        assert sky.to_local(WEST) == in_frame(frame, (*WEST_ENU[:2], -20))
        assert sky.to_local(EAST) == in_frame(frame, (*EAST_ENU[:2], 26 + 15))
        # Across the terraces' edges, and off the map at both ends.
        for step in range(-40, 41):
            place = Geo(60.17 - step * 4.3e-5, 24.94 + step * 8.7e-5, agl=4)
            point = sky.to_local(place)
            assert point == pytest.approx(daemons_point(sky, place), abs=MILLIMETRE)
            assert_same_place(sky.to_geo(point), place)


def test_a_map_that_is_not_placed_says_how_to_place_it(sky: Client) -> None:
    assert (sky.info().geo_origin, sky.info().credit) == (None, "")
    with pytest.raises(NotPlacedError, match="--geo-origin"):
        sky.to_local(WEST)
    with pytest.raises(NotPlacedError, match="--geo-origin"):
        sky.to_geo((0, 0, 0))
    with pytest.raises(RefusedError, match="--geo-origin"):
        sky.submit("m", WEST, EAST)


def test_conversions_follow_a_new_map(serve: Serve) -> None:
    with serve(*PLACED).client() as sky:
        assert sky.to_local(WEST).z == 0
        sky.set_map((10, 10, 10), origin=(0, 0, 7))
        assert sky.to_local(WEST).z == 7


def test_degrees_and_metres_are_not_taken_for_each_other(serve: Serve) -> None:
    with serve(*PLACED).client() as sky:
        with pytest.raises(TypeError, match="`velocity` needs x, y and z"):
            sky.add_zone("z", Cylinder(WEST, 5, 0, 40), velocity=EAST)
        with pytest.raises(TypeError, match="`point` needs x, y and z"):
            sky.to_geo(WEST)
        with pytest.raises(TypeError, match="must be a Geo"):
            sky.to_local((60.17, 24.94, 0))  # type: ignore[arg-type]
        with pytest.raises(ValueError, match="latitude"):
            sky.to_local(Geo(124.94, 60.17))


def test_info_has_the_credit_and_the_start_time(serve: Serve, tmp_path: Path) -> None:
    (town := tmp_path / "town.osm").write_text(
        """<osm version="0.6"><node id="1" lat="60.17" lon="24.94"/>
        <node id="2" lat="60.17" lon="24.9404"/><node id="3" lat="60.1702" lon="24.94"/>
        <way id="4"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/>
        <tag k="building" v="yes"/></way></osm>"""
    )
    with serve("--map", str(town), "--start-time", "2030-01-01T12:00:00Z").client() as sky:
        info = sky.info()
    assert info.credit == "© OpenStreetMap contributors"
    assert info.start_time.startswith("2030-01-01T12:00:00")


def test_an_older_daemons_map_is_not_placed() -> None:
    grid = {"size": [1, 1, 1], "origin": [0, 0, 0], "voxel_size": 1}
    rules = {"version": "0.1.0", "frame": "enu", "buffer": 0.5, "lead": 0.5}
    info = _wire.read_info({**rules, "grid": grid, "run": 1, "seq": 0, "t": 0})
    assert (info.geo_origin, info.start_time, info.credit) == (None, "", "")
