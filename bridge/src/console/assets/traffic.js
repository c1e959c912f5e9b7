// Where the drones are at a time: where they report to be, or else where their plans put them.

/** @import { Mark } from "./conformance.js" */
/** @import { Mission } from "./mission.js" */
/** @import { Motion, Path, Point } from "./path.js" */
/** @import { Route } from "./route.js" */
/** @import { Desk, Update } from "./types.js" */

/**
 * What the reports say of a drone at a time.
 * @typedef {object} Sighting
 * @property {{t: number, at: Point}} report The last, which in a recording is the one for that time.
 * @property {Motion} [at] Where it is. A drone that is silent has none.
 */

/**
 * The reports, live or recorded.
 * @typedef {object} Telemetry
 * @property {number} version Rises with each change.
 * @property {boolean} hasReports
 * @property {(update: Update) => void} apply
 * @property {(mission: Mission, route: Route, t: number) => Sighting | undefined} sighting
 * @property {(mission: Mission) => Path[]} pathsOf What a mission's drone has flown.
 * @property {(drone: string, since: number) => Point | undefined} parkedAt
 * @property {(t: number) => number} timeToCompare The time near `t` that the reports know best.
 */

/**
 * A drone in the air.
 * @typedef {object} Drone
 * @property {string} id Its mission's.
 * @property {Mission} mission
 * @property {number} radius
 * @property {Motion} planned
 * @property {Motion} at As reported, or else as planned.
 * @property {boolean} isReported
 * @property {Mark} mark
 * @property {Sighting["report"]} [lastHeard] If it is silent.
 */

/**
 * The drones in the air at a time, by mission.
 * @param {Desk} desk
 * @param {number} t
 */
export function dronesAt({ fleet, telemetry }, t) {
  /** @type {Map<string, Drone>} */
  const drones = new Map();
  for (const mission of fleet.missions.values()) {
    const route = mission.flightAt(t);
    if (!route) continue;
    const planned = route.at(t);
    const sighting = telemetry.sighting(mission, route, t);
    const isReported = sighting?.at !== undefined;
    const lastHeard = isReported ? undefined : sighting?.report;
    /** @type {Mark} */
    let mark = lastHeard ? "silent" : "";
    if (isReported) mark = mission.conformance.judge(sighting.report, route, fleet.limits);
    const { id } = mission;
    const at = sighting?.at ?? planned;
    drones.set(id, { id, mission, radius: route.radius, planned, at, isReported, mark, lastHeard });
  }
  return drones;
}

/**
 * The named drones that are between flights at a time, each where it last reported to stand.
 * @param {Desk} desk
 * @param {number} t
 */
export function parkedAt({ fleet, telemetry, drones }, t) {
  const stays = fleet.parked(t);
  if (stays.length === 0) return stays;
  const flying = new Set([...drones.values()].map(({ mission }) => mission.drone));
  return stays
    .filter(({ drone }) => !flying.has(drone))
    .map((stay) => {
      const at = telemetry.parkedAt(stay.drone, stay.from);
      return at ? { ...stay, at } : stay;
    });
}

/**
 * Where a mission's drone is at the time on show. Before and after the flight that is on a pad.
 * @param {Desk} desk
 * @param {string} id
 */
export function placeOf(desk, id) {
  const drone = desk.drones.get(id) ?? parkedAt(desk, desk.t).find((stay) => stay.id === id);
  return drone?.at ?? desk.fleet.missions.get(id)?.route?.at(desk.t);
}

/**
 * The least gap between two spheres. With the drones sorted from the west, each need only be
 * compared with those that are nearer along that axis than the best gap so far.
 * @param {Iterable<Drone>} drones
 */
export function closestPair(drones) {
  const sorted = [...drones].sort((a, b) => a.at.x - b.at.x);
  const widest = sorted.reduce((most, { radius }) => Math.max(most, radius), 0);
  /** @type {{gap: number, pair: Drone[]}} */
  let least = { gap: Infinity, pair: [] };
  sorted.forEach((a, index) => {
    for (let next = index + 1; next < sorted.length; next++) {
      const b = sorted[next];
      if (b.at.x - a.at.x - 2 * widest > least.gap) break;
      if (Math.abs(b.at.y - a.at.y) - 2 * widest > least.gap) continue;
      const between = Math.hypot(b.at.x - a.at.x, b.at.y - a.at.y, b.at.z - a.at.z);
      const gap = between - a.radius - b.radius;
      if (gap < least.gap) least = { gap, pair: [a, b] };
    }
  });
  return least;
}
