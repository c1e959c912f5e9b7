// The selected mission.

import { byId, element, instant, metres, setText, shift, span, syncList, words } from "./dom.js";
import { degrees } from "./geo.js";
import { drawProfile } from "./profile.js";
import { placeOf } from "./traffic.js";

/** @import { Mission } from "./mission.js" */
/** @import { Drone } from "./traffic.js" */
/** @import { Desk } from "./types.js" */

/** @type {Record<string, string>} */
const REASONS = {
  planned: "First plan",
  released: "No longer held",
  zone: "A zone is in its way",
  zone_lifted: "A zone was lifted",
  resumed: "It takes up its mission again",
  make_way: "Makes way for another",
  queue: "Its drone's earlier flight changed",
  deviation: "It strayed from its plan",
  updated: "Its mission was changed",
  hold: "Told to hold",
  land: "Told to land",
  cancelled: "Cancelled",
  ended: "Its drone is gone",
};

const ON_HOLD = "on hold";

/** @param {Desk} desk */
export function bindDetail(desk) {
  byId("detail-close").onclick = () => (desk.selected = "");
}

/** @param {Desk} desk */
export function showDetail(desk) {
  const { fleet, t } = desk;
  const mission = fleet.missions.get(desk.selected);
  byId("detail").hidden = !mission;
  if (!mission) return;
  const { route, status } = mission;
  const state = mission.stateAt(t);
  const drone = desk.drones.get(mission.id);
  const at = drone?.at;
  byId("detail").dataset.state = state;
  const isOnHold = fleet.isOnHold(mission);
  const [delay, basis] = isOnHold ? [ON_HOLD, "It is known once the hold ends"] : delayOf(mission);
  for (const [name, text] of Object.entries({
    id: mission.id,
    drone: mission.drone,
    state: at ? `${state} · ${mission.phaseAt(t)}` : state,
    status: status.detail,
    tracking: tracking(drone, desk),
    altitude: at ? `${at.z.toFixed(1)} m` : "–",
    speed: at ? `${Math.hypot(at.vx, at.vy, at.vz).toFixed(1)} m/s` : "–",
    radius: route ? `${Number(route.radius.toFixed(3))} m` : "–",
    takeoff: !route ? "–" : isOnHold && status.reason !== "hold" ? ON_HOLD : instant(route.start),
    landing: !route ? "–" : isOnHold ? ON_HOLD : instant(route.end),
    delay,
    ...whereOnEarth(mission, desk),
  })) {
    setText(byId(`detail-${name}`), text);
  }
  byId("detail-tracking").dataset.mark = drone?.mark ?? "";
  byId("detail-delay").title = basis;
  byId("detail-place").hidden = !fleet.earth;
  byId("detail-sea").hidden = fleet.earth?.amsl === undefined;
  byId("profile").hidden = !route;
  drawProfile(mission, desk);
  showRevisions(mission);
}

/**
 * What a drone's reports say of how it keeps to its plan.
 * @param {Drone | undefined} drone
 * @param {Desk} desk
 */
function tracking(drone, { telemetry, t }) {
  if (!drone || !telemetry.hasReports) return "";
  const { at, planned, mark, lastHeard, mission } = drone;
  const { behind, offPath } = mission.conformance;
  if (lastHeard) return `Silent for ${span(t - lastHeard.t)}, and shown where its plan puts it`;
  if (!drone.isReported) return "No report for this time, so it is shown where its plan puts it";
  if (mark === "lagging") return `Lagging ${behind.toFixed(1)} s behind its plan`;
  if (mark === "straying") return `Straying ${metres(offPath)} off its path`;
  const error = Math.hypot(at.x - planned.x, at.y - planned.y, at.z - planned.z);
  return `Reported ${metres(error)} from its planned place`;
}

/**
 * Where its drone is, which is on a pad before and after the flight.
 * @param {Mission} mission
 * @param {Desk} desk
 */
function whereOnEarth({ id }, desk) {
  const { earth } = desk.fleet;
  const at = earth && placeOf(desk, id);
  if (!earth || !at) return { latitude: "–", longitude: "–", elevation: "–" };
  const { lat, lon } = earth.place([at.x, at.y]);
  const elevation = `${(at.z + (earth.amsl ?? 0)).toFixed(1)} m`;
  return { latitude: degrees(lat), longitude: degrees(lon), elevation };
}

/**
 * The delay, and what it is measured against.
 * @param {Mission} mission
 */
function delayOf({ delay, route, revisions }) {
  if (delay !== undefined) return [shift(delay), "Against the same flight alone in an empty grid"];
  const first = revisions.find(({ landing, isOnHold }) => landing !== null && !isOnHold);
  const isUnknown = first === revisions.at(-1) && first?.number !== 1;
  if (!route || !first || isUnknown) return ["–", "No earlier landing time is known"];
  return [shift(route.end - Number(first.landing)), `Against revision ${first.number}`];
}

/** @param {Mission} mission */
function showRevisions({ id, revisions }) {
  const rows = revisions.map((revision, index) => {
    const { number, reason, from, landing, isOnHold } = revision;
    const before = revisions.slice(0, index).findLast((other) => !other.isOnHold)?.landing ?? null;
    let change = isOnHold ? ON_HOLD : "";
    if (landing === null) change = "withdrawn";
    else if (before !== null) change ||= shift(landing - before);
    const cells = [`${number}`, REASONS[reason] ?? words(reason), change, instant(from)];
    return { id: [id, ...cells].join(), cells };
  });
  syncList(byId("revisions"), rows.reverse(), ({ cells }) =>
    element("li", "", ...cells.map((text) => element("span", "", text))),
  );
  const unseen = (revisions.at(-1)?.number ?? 0) - revisions.length;
  setText(
    byId("revisions-unseen"),
    unseen > 0 ? `${unseen} more that this page does not hold` : "",
  );
}
