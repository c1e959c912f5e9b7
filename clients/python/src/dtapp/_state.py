"""The client's copy of the daemon's trajectories, statuses and zones."""

from collections.abc import Iterable

from ._messages import Event, Status, Zone
from ._trajectory import Trajectory
from ._wire import Output

# The daemon keeps as many, and does not say when it forgets one.
MAX_ENDED_MISSIONS = 10_000
MAX_ENDED_ZONES = 100


class State:
    def __init__(self, run: int = 0, outputs: Iterable[Output] = ()) -> None:
        self.run = run
        self.trajectories: dict[str, Trajectory] = {}
        self.statuses: dict[str, Status] = {}
        self.zones: dict[str, Zone] = {}
        self._ended_missions: dict[str, None] = {}
        self._ended_zones: dict[str, None] = {}
        for output in sorted(outputs, key=lambda output: output.seq):
            self.apply(output)

    def apply(self, output: Output) -> None:
        match output.message:
            case Trajectory() as trajectory:
                self.trajectories[trajectory.mission] = trajectory
            case Status() as status:
                self.statuses[status.mission] = status
                ended = self._ended_missions
                if old := _displace(ended, status.mission, status.has_ended, MAX_ENDED_MISSIONS):
                    del self.statuses[old]
                    self.trajectories.pop(old, None)
            case Zone() as zone:
                self.zones[zone.id] = zone
                if old := _displace(self._ended_zones, zone.id, zone.has_ended, MAX_ENDED_ZONES):
                    del self.zones[old]

    def lost_in(self, later: "State") -> list[Event]:
        """An event for each open mission and zone that `later` knows nothing of."""
        missions = [
            Event("forgotten", f"the daemon no longer knows mission {id}", mission=id)
            for id, status in self.statuses.items()
            if not status.has_ended and id not in later.statuses
        ]
        zones = [
            Event("forgotten", f"the daemon no longer knows zone {id}", zone=id)
            for id, zone in self.zones.items()
            if not zone.has_ended and id not in later.zones
        ]
        return missions + zones


def _displace(ended: dict[str, None], id: str, has_ended: bool, limit: int) -> str | None:
    """Notes whether `id` has ended. Returns the oldest id, if there is no more room for it."""
    ended.pop(id, None)
    if has_ended:
        ended[id] = None
    if len(ended) <= limit:
        return None
    oldest = next(iter(ended))
    del ended[oldest]
    return oldest
