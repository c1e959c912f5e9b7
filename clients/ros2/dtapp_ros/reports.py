"""Answers, statuses and events, as JSON on their topics. Trouble goes to the log as well."""

import json
import math
import time
from collections.abc import Mapping
from dataclasses import asdict

from dtapp import Event, Status
from rclpy.node import Node
from std_msgs.msg import String

from . import qos

_REPEAT_AFTER_S = 5.0
_GOOD_NEWS = ("connected", "new_run")


class Reports:
    def __init__(self, node: Node) -> None:
        self._log = node.get_logger()
        self._answers = node.create_publisher(String, "~/answer", qos.NEWS)
        self._statuses = node.create_publisher(String, "~/status", qos.NEWS)
        self._events = node.create_publisher(String, "~/event", qos.NEWS)
        self._published: Mapping[str, Status] = {}
        self._complained_at: dict[str, float] = {}

    def answer(self, kind: str, id: str, ok: bool, reason: str, detail: str) -> None:
        text = json.dumps({"input": kind, "id": id, "ok": ok, "reason": reason, "detail": detail})
        self._answers.publish(String(data=text))
        if not ok:
            self._log.error(f"refused: {text}")

    def statuses(self, statuses: Mapping[str, Status]) -> None:
        """Publishes those that have changed since the last call."""
        if statuses != self._published:
            for mission, status in statuses.items():
                if self._published.get(mission) != status:
                    self._statuses.publish(String(data=json.dumps(asdict(status))))
        self._published = statuses

    def event(self, event: Event) -> None:
        self._events.publish(String(data=json.dumps(asdict(event))))
        if event.kind in _GOOD_NEWS:
            self._log.info(f"{event.kind}: {event.detail}")
        else:
            self._log.warning(f"{event.kind}: {event.detail}")

    def complain(self, subject: str, event: Event) -> None:
        """For a fault that may come with every message or turn: each subject is told every 5 s."""
        now = time.monotonic()
        if now - self._complained_at.get(subject, -math.inf) >= _REPEAT_AFTER_S:
            self._complained_at[subject] = now
            self.event(event)
