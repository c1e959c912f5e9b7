// The figures along the top, and the legend.

import { byId, setText } from "./dom.js";
import { ALTITUDE_BANDS, roofColour } from "./palette.js";

/** @import { Drone } from "./fleet.js" */
/** @import { Desk } from "./types.js" */

/** Times and positions come rounded to three decimals, which can move a gap by about this much. */
const ROUNDING_M = 0.02;

/**
 * The least gap between two spheres. With the drones sorted from the west, each need only be
 * compared with those that are nearer along that axis than the best gap so far.
 * @param {Drone[]} drones
 */
function closestPair(drones) {
  const sorted = drones.toSorted((a, b) => a.at.x - b.at.x);
  const widest = drones.reduce((most, { route }) => Math.max(most, route.radius), 0);
  let least = { gap: Infinity, ids: ["", ""] };
  sorted.forEach((a, index) => {
    for (let next = index + 1; next < sorted.length; next++) {
      const b = sorted[next];
      if (b.at.x - a.at.x - 2 * widest > least.gap) break;
      const between = Math.hypot(b.at.x - a.at.x, b.at.y - a.at.y, b.at.z - a.at.z);
      const gap = between - a.route.radius - b.route.radius;
      if (gap < least.gap) least = { gap, ids: [a.id, b.id] };
    }
  });
  return least;
}

/** @param {number} ms */
const duration = (ms) =>
  ms >= 1000 ? `${(ms / 1000).toFixed(2)} s` : `${ms.toFixed(ms < 100 ? 1 : 0)} ms`;

/**
 * @param {string} id
 * @param {string} value
 * @param {string} note
 */
function figure(id, value, note) {
  setText(byId(id).children[1], value);
  setText(byId(id).children[2], note);
}

/**
 * @param {Desk} desk
 * @param {Drone[]} drones
 */
export function showHeadline(desk, drones) {
  const { fleet, t } = desk;
  setText(byId("title"), desk.isLive ? `${fleet.title} · run ${fleet.run}` : fleet.title);
  const states = [...fleet.missions.values()].map((mission) => mission.stateAt(t));
  const count = (/** @type {string[]} */ ...wanted) =>
    states.filter((state) => wanted.includes(state)).length;
  const others = `${count("planned", "held")} waiting · ${count("completed")} done`;
  figure("airborne", String(drones.length), others);

  const { gap, ids } = closestPair(drones);
  const hasPair = gap < Infinity;
  const limit = `limit ${fleet.buffer} m`;
  const pair = hasPair ? `${ids.join(" and ")} · ${limit}` : limit;
  figure("separation", hasPair ? `${gap.toFixed(2)} m` : "–", pair);
  byId("separation").classList.toggle("bad", gap < fleet.buffer - ROUNDING_M);
  byId("separation").onclick = () => hasPair && desk.reveal(ids[0]);

  const replans = fleet.stats.latency_ms?.nfz;
  if (!replans?.count) figure("latency", "–", "no zone yet");
  else figure("latency", duration(replans.p50), `median · p99 ${duration(replans.p99)}`);
  showLegend(desk);
}

/** @param {Desk} desk */
function showLegend({ fleet: { altitudes, terrain } }) {
  if (!terrain) return;
  const roof = (/** @type {number} */ level) => terrain.bottom + level * terrain.grid.voxel_size;
  const roofs = [0, 1].map((share) => `rgb(${roofColour(share)})`);
  ramp("drone-ramp", ALTITUDE_BANDS, altitudes.low, altitudes.high);
  ramp("roof-ramp", roofs, roof(terrain.lowest + 1), roof(terrain.highest));
  byId("roof-ramp").hidden = terrain.highest === terrain.lowest;
  byId("solid-key").hidden = !terrain.hasSolid;
}

/**
 * @param {string} id
 * @param {string[]} colours
 * @param {number} low
 * @param {number} high
 */
function ramp(id, colours, low, high) {
  const [, from, bar, to] = /** @type {HTMLElement[]} */ ([...byId(id).children]);
  bar.style.background = `linear-gradient(90deg, ${colours})`;
  setText(from, `${Number(low.toFixed(1))}`);
  setText(to, `${Number(high.toFixed(1))} m`);
}
