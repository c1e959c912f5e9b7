// The parts of the legend that depend on the map and the traffic.

import { byId, setText } from "./dom.js";
import { ALTITUDE_BANDS, roofColour } from "./palette.js";

/** @import { Desk } from "./types.js" */

/** @param {Desk} desk */
export function showLegend({ fleet: { altitudes, terrain } }) {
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
