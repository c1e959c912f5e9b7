"""A generated city, and a delivery in it for each drone."""

import math
import subprocess
from dataclasses import dataclass
from pathlib import Path

from dtapp import Vec3

# The city grows with the fleet, so that the traffic is as dense at any size.
AREA_PER_DRONE_M2 = 400
MIN_SIDE_M = 100
HEIGHT_M = 30
DEPARTURES_WITHIN_S = 20
SPEEDS_M_S = "3,5"
# The generator does not mind if two pads meet, but here a drone stands on each hub.
HUB_CLEARANCE_M = 3
CANDIDATES_PER_DRONE = 3


@dataclass(frozen=True)
class Delivery:
    hub: Vec3
    destination: Vec3
    depart_at: float
    speed: float

    def is_clear_of(self, other: "Delivery") -> bool:
        pads = [(self.hub, other.hub), (self.hub, other.destination), (self.destination, other.hub)]
        return all(math.dist(*pair) >= HUB_CLEARANCE_M for pair in pads)


def generate(dtapp: str, map_file: Path, drones: int, seed: int) -> dict[str, Delivery]:
    """Writes the map, and returns the deliveries by the names of their drones."""
    side = max(MIN_SIDE_M, round(math.sqrt(drones * AREA_PER_DRONE_M2)))
    command = [dtapp, "generate", "city", f"--out={map_file.with_suffix('')}", f"--seed={seed}"]
    command += [f"--size={side},{side},{HEIGHT_M}", "--zones=0", "--hubs=0"]
    command += [f"--missions={drones * CANDIDATES_PER_DRONE}", f"--speed={SPEEDS_M_S}"]
    # The rows come in order of departure, and only about the first `drones` of them are used.
    command += [f"--horizon={DEPARTURES_WITHIN_S * CANDIDATES_PER_DRONE}"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    deliveries: dict[str, Delivery] = {}
    for row in map_file.with_suffix(".3dscen").read_text().splitlines()[2:]:
        # Voxel (i, j, k) is centred on (i, j, k) metres, so street pads are on Crazyflow's floor.
        *pads, depart_at, _, speed, _ = map(float, row.split())
        delivery = Delivery(Vec3(*pads[:3]), Vec3(*pads[3:]), depart_at, speed)
        if all(map(delivery.is_clear_of, deliveries.values())):
            deliveries[f"cf{len(deliveries)}"] = delivery
        if len(deliveries) == drones:
            return deliveries
    raise ValueError(f"the city has pads for only {len(deliveries)} of {drones} drones")
