// A flight's height over time, above the roofs that it crosses.

import { fittedContext } from "./dom.js";
import { ALTITUDE_BANDS, INK, altitudeBand } from "./palette.js";

/** @import { Mission } from "./fleet.js" */
/** @import { Desk } from "./types.js" */

/** Room for the labels, in pixels. */
const [LEFT, RIGHT, TOP, BOTTOM] = [38, 6, 8, 18];

/**
 * @param {Mission} mission
 * @param {Desk} desk
 */
export function drawProfile({ route, previous }, { fleet, t }) {
  const { terrain } = fleet;
  if (!route || !terrain) return;
  const context = fittedContext("profile");
  const [right, base] = [context.canvas.clientWidth - RIGHT, context.canvas.clientHeight - BOTTOM];
  const start = Math.min(route.start, previous?.start ?? Infinity);
  const seconds = Math.max(route.end, previous?.end ?? 0) - start || 1;
  const low = terrain.bottom;
  const high = Math.ceil(Math.max(route.top, previous?.top ?? low) + terrain.grid.voxel_size);
  const x = (/** @type {number} */ time) => LEFT + ((time - start) / seconds) * (right - LEFT);
  const y = (/** @type {number} */ up) => base - ((up - low) / (high - low)) * (base - TOP);

  context.fillStyle = INK.border;
  for (let pixel = Math.ceil(x(route.start)); pixel < x(route.end); pixel++) {
    const at = route.at(start + ((pixel - LEFT) / (right - LEFT)) * seconds);
    // Under a bridge the highest obstacle is overhead, and says nothing of what lies below.
    const surface = terrain.surface([at.x, at.y]);
    if (surface <= at.z) context.fillRect(pixel, y(surface), 1, base - y(surface));
  }
  context.fillRect(LEFT, base, right - LEFT, 1);

  context.font = "10px system-ui, sans-serif";
  context.fillStyle = INK.faint;
  context.fillText(`${start.toFixed(0)} s`, LEFT, base + 14);
  context.textAlign = "right";
  context.fillText(`${(start + seconds).toFixed(0)} s`, right, base + 14);
  for (const up of [Math.ceil(low) + 0, high]) context.fillText(`${up} m`, LEFT - 6, y(up) + 3);

  context.lineWidth = 1.5;
  context.lineJoin = "round";
  for (const line of [previous, route]) {
    context.strokeStyle = line === route ? INK.text : INK.oldRoute;
    context.setLineDash(line === route ? [] : [3, 3]);
    context.beginPath();
    for (const [time, up] of line?.heights() ?? []) context.lineTo(x(time), y(up));
    context.stroke();
  }
  if (t < route.start || t > route.end) return;
  const { z } = route.at(t);
  context.fillStyle = ALTITUDE_BANDS[altitudeBand(z, fleet.altitudes)];
  context.fillRect(x(t) - 0.5, TOP, 1, base - TOP);
  context.beginPath();
  context.arc(x(t), y(z), 4, 0, 2 * Math.PI);
  context.fill();
}
