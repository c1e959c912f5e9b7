"""The node's parameters, which are read once."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import zenoh
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

# A whole topic, with the node's namespace, may have 247 characters.
_MAX_NAME_LENGTH = 100


@dataclass(frozen=True)
class Settings:
    drones: Mapping[str, str]
    """Each drone's name in dtapp, and the name under which its topics are."""
    connect: str
    airspace: str
    frame_id: str
    timeout_s: float
    goal_fields: Mapping[str, float]
    """For the missions that goals start."""


def read_settings(node: Node) -> Settings:
    """Raises `ValueError` with the cause if a parameter is not valid."""

    def declare(name: str, default: Any, meaning: str) -> Any:
        # Types are checked here, since ROS would refuse 5 for a float.
        about = ParameterDescriptor(description=meaning, read_only=True, dynamic_typing=True)
        return node.declare_parameter(name, default, about).value

    def text(name: str, default: str, meaning: str) -> str:
        if not isinstance(value := declare(name, default, meaning), str) or not value:
            raise ValueError(f"`{name}` must be a string that is not empty, not {value!r}")
        return value

    def number(name: str, default: float, meaning: str) -> float:
        value = declare(name, default, meaning)
        if type(value) not in (int, float) or not 0 <= value < math.inf:
            raise ValueError(f"`{name}` must be a number, 0 or more, not {value!r}")
        return float(value)

    names = declare("drones", None, "The drones' names, as missions give them")
    if not isinstance(names, list) or not names or not all(type(n) is str and n for n in names):
        raise ValueError(f"""`drones` must be a list of names, such as [a,"7"], not {names!r}""")
    return Settings(
        topic_names(names),
        _endpoint(text("connect", "tcp/127.0.0.1:7447", "The daemon's endpoint, or its router's")),
        _airspace(text("airspace", "default", "The daemon's airspace")),
        text("frame_id", "map", "The fixed frame, with x east, y north and z up"),
        number("timeout", 10.0, "How many seconds a request waits for an absent daemon"),
        {
            "speed": number("goal_speed", 0.0, "For goals, in m/s; 0 is the daemon's default"),
            "radius": number("goal_radius", 0.0, "For goals, in m; 0 is the daemon's default"),
        },
    )


def _endpoint(given: str) -> str:
    try:
        zenoh.Config().insert_json5("connect/endpoints", json.dumps([given]))
    except zenoh.ZError:
        raise ValueError(f"`connect` must be like tcp/127.0.0.1:7447, not {given!r}") from None
    return given


def _airspace(given: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", given):
        raise ValueError(f"`airspace` must be 1 to 64 of A-Za-z0-9_.-, not {given!r}")
    return given


def topic_names(drones: Iterable[str]) -> dict[str, str]:
    """A part of a topic has only letters, digits and underscores, and no digit comes first."""
    owners: dict[str, str] = {}
    for name in drones:
        words = re.findall("[A-Za-z0-9]+", name)
        if not words or words[0][0].isdigit():
            words.insert(0, "drone")
        topic = "_".join(words)[:_MAX_NAME_LENGTH]
        if topic in owners:
            both = f"{owners[topic]!r} and {name!r}"
            raise ValueError(f"`drones` has {both}, whose topics would both be under {topic}/")
        owners[topic] = name
    return {name: topic for topic, name in owners.items()}
