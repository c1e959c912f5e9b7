"""`dtapp export foxglove`, read with Python's `mcap` and held against Foxglove's own schemas."""

import json
import os
import subprocess
from collections import defaultdict
from pathlib import Path

import jsonschema
import pytest
from mcap.reader import make_reader

REPOSITORY = Path(__file__).parents[2]
BINARY = os.environ.get("TEST_DTAPP", REPOSITORY / "target/debug/dtapp")
SCRIPT = """
frame = "enu"

[[mission]]
id = "parcel"
drone = "<b>alpha"
hub = { x = 10, y = 10, z = 0 }
destination = { x = 50, y = 10, z = 0 }
one_way = true

[[zone]]
at = 1
id = "fire"
center = { x = 30, y = 10 }
radius = 3
end = 9

[[zone]]
at = 2
notice = 2
id = "yard"
shape = "prism"
vertices = [{ x = 5, y = 40 }, { x = 15, y = 40 }, { x = 5, y = 50 }]
floor = 0
ceiling = 8

[[zone]]
at = 0
id = "helicopter"
shape = "box"
min = { x = 0, y = 55, z = 10 }
max = { x = 4, y = 59, z = 12 }
velocity = { x = 2, y = 0, z = 0 }
"""


def dtapp(*args):
    return subprocess.run([BINARY, *args], check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Two runs in Unity's frame, by a daemon that was killed in the middle of a write."""
    folder = tmp_path_factory.mktemp("run")
    (folder / "script.toml").write_text(SCRIPT)
    tower = [f"{x} {y} {z}" for x in range(20, 24) for y in range(30, 32) for z in range(6)]
    (folder / "map.3dmap").write_text("\n".join(["voxel 60 60 20", *tower, ""]))
    path = folder / "run.mcap"
    flags = ["--listen=tcp/127.0.0.1:0", "--state=off", "--console=off", "--frame=unity"]
    command = [BINARY, "serve", *flags, "--map", folder / "map.3dmap", "--record", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            endpoint = daemon.stdout.readline().split()[3]
            for _ in range(2):
                dtapp("sim", "--connect", endpoint, "--script", folder / "script.toml")
        finally:
            daemon.kill()
    path.write_bytes(path.read_bytes()[:-7])
    return path


def export(recording, *flags):
    """By topic: the seconds, the schema and the content of each message, read by the index."""
    out = recording.with_name("scene.mcap")
    assert "cut short" in dtapp("export", "foxglove", recording, "--out", out, *flags)
    topics = defaultdict(list)
    with out.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        summary = reader.get_summary()
        assert summary.chunk_indexes
        times = [message.log_time for _, _, message in reader.iter_messages(log_time_order=False)]
        assert times == sorted(times)
        assert len(times) == summary.statistics.message_count
        for schema, channel, message in reader.iter_messages():
            topics[channel.topic].append((message.log_time / 1e9, schema, json.loads(message.data)))
    return topics


@pytest.fixture(scope="module")
def topics(recording):
    return export(recording)


def shown(topics, topic, t):
    """The entities that a viewer shows when it seeks to `t`, by their ids."""
    update = [content for time, _, content in topics[topic] if time <= t][-1]
    assert [deletion["type"] for deletion in update["deletions"]] == [1]
    return {entity["id"]: entity for entity in update["entities"]}


def xyz(point):
    return [point["x"], point["y"], point["z"]]


def closed(schema):
    """The schema with no room for fields that it does not name."""
    if not isinstance(schema, dict):
        return schema
    schema = {key: closed(value) for key, value in schema.items()}
    return schema | {"additionalProperties": False} if schema.get("type") == "object" else schema


def assert_viewer_can_read(schema):
    """Foxglove wants one plain type for each field, and properties for each object."""
    assert schema["type"] in ("object", "array", "number", "integer", "string", "boolean")
    if schema["type"] == "object":
        for field in schema["properties"].values():
            assert_viewer_can_read(field)
    elif schema["type"] == "array":
        assert_viewer_can_read(schema["items"])


def test_every_scene_message_fits_the_published_schema_and_its_own(topics):
    published = json.loads(Path(os.environ["FOXGLOVE_SCHEMAS"]).read_text())
    checked = set()
    for topic, messages in topics.items():
        schema = messages[0][1]
        schemas = [json.loads(schema.data)]
        assert_viewer_can_read(schemas[0])
        if schema.name.startswith("foxglove."):
            schemas.append(closed(published[schema.name.removeprefix("foxglove.")]))
            checked.add(topic)
        for validator in map(jsonschema.Draft7Validator, schemas):
            for _, _, content in messages:
                validator.validate(content)
    layers = {"/buildings", "/zones", "/moving_zones", "/routes", "/drones", "/names", "/log"}
    assert checked == layers


def test_the_tower_is_one_box_with_z_up(topics):
    [cube] = shown(topics, "/buildings", 0)["buildings"]["cubes"]
    assert (xyz(cube["pose"]["position"]), xyz(cube["size"])) == ([21.5, 30.5, 2.5], [4, 2, 6])


def test_zones_come_move_and_go(topics):
    ids = [set(shown(topics, "/zones", t)) for t in (0.5, 1.5, 3, 9.5)]
    assert ids == [set(), {"fire"}, {"fire", "yard"}, {"yard"}]
    [fire] = shown(topics, "/zones", 1.5)["fire"]["cylinders"]
    assert (xyz(fire["pose"]["position"]), xyz(fire["size"])) == ([30, 10, 9.5], [6, 6, 20])
    pending, active = (shown(topics, "/zones", t)["yard"]["triangles"][0] for t in (3, 5))
    assert len(active["points"]) == 18
    assert pending["color"] != active["color"]
    [helicopter] = shown(topics, "/moving_zones", 6.05)["helicopter"]["cubes"]
    assert xyz(helicopter["pose"]["position"]) == pytest.approx([14, 57, 11], abs=0.21)


def test_the_route_bends_when_the_zone_lands_and_not_before(topics):
    def sideways(t):
        [line] = shown(topics, "/routes", t)["parcel"]["lines"]
        return max(abs(point["y"] - 10) for point in line["points"])

    assert sideways(0.9) < 0.5 < 3 < sideways(1.2)


def test_the_drone_is_where_it_was_reported_and_its_name_is_text(topics):
    t, _, telemetry = topics["/in/telemetry"][40]
    east, up, north = xyz(telemetry["drones"][0]["position"])
    [sphere] = shown(topics, "/drones", t)["drones"]["spheres"]
    assert xyz(sphere["pose"]["position"]) == pytest.approx([east, north, up], abs=1e-3)
    assert shown(topics, "/names", t)["names"]["texts"][0]["text"] == "<b>alpha"


def test_runs_follow_each_other_unless_one_is_picked(recording, topics):
    first, second = (t for t, _, _ in topics["/buildings"])
    assert first == 0
    assert shown(topics, "/drones", second - 0.5) == shown(topics, "/routes", second - 0.5) == {}
    assert set(shown(topics, "/zones", second + 0.5)) == set()
    picked = export(recording, "--run", "3", "--rate", "1")
    assert [t for t, _, _ in picked["/drones"]][:3] == [1, 2, 3]
    assert len(picked["/buildings"]) == 1
