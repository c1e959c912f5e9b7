// Where named drones stay between their flights. The bus does not tell, so it follows from the routes.

/** @import { Mission } from "./mission.js" */

/**
 * A drone that stays at one place between two times. `id` is that of the mission which it flies
 * next, or else of the one that left it there.
 * @typedef {object} Stay
 * @property {string} id
 * @property {string} drone
 * @property {number} radius
 * @property {{x: number, y: number, z: number}} at
 * @property {number} from
 * @property {number} until
 */

/**
 * @param {Iterable<Mission>} missions
 * @returns {Stay[]}
 */
export function staysOf(missions) {
  /** @type {Map<string, Mission[]>} */
  const drones = new Map();
  for (const mission of missions) {
    if (!mission.drone) continue;
    if (!drones.get(mission.drone)?.push(mission)) drones.set(mission.drone, [mission]);
  }
  return [...drones].flatMap(([drone, own]) => staysOfOne(drone, own));
}

/**
 * @param {string} drone
 * @param {Mission[]} missions
 */
function staysOfOne(drone, missions) {
  const goneAt = missions.reduce((last, mission) => Math.max(last, mission.goneAt), -Infinity);
  // A name that is used again after an end is a new drone, which starts where its mission does.
  const flights = missions
    .flatMap(({ id, route }) => (route && route.end > goneAt ? [{ id, route }] : []))
    .sort((a, b) => a.route.start - b.route.start);
  /** @type {Stay[]} */
  const stays = [];
  let from = -Infinity;
  for (const { id, route } of flights) {
    const { radius, start } = route;
    stays.push({ id, drone, radius, at: route.at(start), from, until: start });
    from = route.end;
  }
  const last = flights.at(-1);
  const unflown = missions.filter(({ withdrawn }) => withdrawn && withdrawn.at >= goneAt);
  const grounded = unflown.find(({ status }) => status.state === "held") ?? unflown.at(-1);
  if (last) {
    const { id, route } = last;
    stays.push({ id, drone, radius: route.radius, at: route.at(from), from, until: Infinity });
  } else if (grounded?.withdrawn) {
    const { radius, hub } = grounded.withdrawn;
    stays.push({ id: grounded.id, drone, radius, at: hub, from, until: Infinity });
  }
  return stays;
}
