// The figures along the top.

import { MARKS } from "./conformance.js";
import { byId, duration, setText } from "./dom.js";
import { closestPair, dronesAt } from "./traffic.js";

/** @import { Desk } from "./types.js" */

/** Times and positions come rounded to three decimals, which can move a gap by about this much. */
const ROUNDING_M = 0.02;

/**
 * @param {string} id
 * @param {string} value
 * @param {string} note
 */
function figure(id, value, note) {
  setText(byId(id).children[1], value);
  setText(byId(id).children[2], note);
}

/** @param {Desk} desk */
export function showHeadline(desk) {
  const { fleet, t, drones } = desk;
  setText(byId("title"), desk.isLive ? `${fleet.title} · run ${fleet.run}` : fleet.title);
  let [waiting, done] = [0, 0];
  for (const mission of fleet.missions.values()) {
    const state = mission.stateAt(t);
    if (state === "planned" || state === "held") waiting++;
    if (state === "completed") done++;
  }
  figure("airborne", String(drones.size), `${waiting} waiting · ${done} done`);
  showSeparation(desk);
  showTracking(desk);

  const replans = fleet.stats.latency_ms?.nfz;
  if (!replans?.count) figure("latency", "–", "no zone yet");
  else figure("latency", duration(replans.p50), `median · p99 ${duration(replans.p99)}`);
}

/** @param {Desk} desk */
function showSeparation(desk) {
  const { fleet, telemetry } = desk;
  const t = telemetry.timeToCompare(desk.t);
  const { gap, pair } = closestPair((t === desk.t ? desk.drones : dronesAt(desk, t)).values());
  const limit = `limit ${fleet.limits.buffer} m`;
  const ids = pair.map(({ id }) => id);
  if (ids.length === 0) figure("separation", "–", limit);
  else figure("separation", `${gap.toFixed(2)} m`, `${ids.join(" and ")} · ${limit}`);
  const reported = pair.filter(({ isReported }) => isReported).length;
  setText(byId("basis"), ids.length > 0 ? ["planned", "mixed", "reported"][reported] : "");
  byId("separation").classList.toggle("bad", gap < fleet.limits.buffer - ROUNDING_M);
  byId("separation").onclick = () => ids.length > 0 && desk.reveal(ids[0]);
}

/** @param {Desk} desk */
function showTracking({ telemetry, drones }) {
  document.body.classList.toggle("tracked", telemetry.hasReports);
  const all = [...drones.values()];
  const counts = MARKS.map((mark) => all.filter((drone) => drone.mark === mark).length);
  const marked = MARKS.flatMap((mark, i) => (counts[i] > 0 ? `${counts[i]} ${mark}` : []));
  const reporting = all.filter(({ isReported }) => isReported).length;
  const total = counts.reduce((sum, count) => sum + count);
  figure("tracking", String(total), marked.join(" · ") || `of ${reporting} that report`);
  byId("tracking").classList.toggle("warn", total > 0);
}
