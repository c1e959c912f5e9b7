// A flight's height over time, above the roofs that it crosses.

import { fittedContext, instant } from "./dom.js";
import { ALTITUDE_BANDS, INK, altitudeBand } from "./palette.js";
import { LONG_STAY_S, lulls } from "./route.js";

/** @import { Mission } from "./mission.js" */
/** @import { Desk, Span } from "./types.js" */

/** Room for the labels, in pixels. */
const [LEFT, RIGHT, TOP, BOTTOM] = [38, 6, 8, 18];
/** A long stay is drawn as wide as this share of the rest of the flight. */
const FOLD_SHARE = 0.2;

/**
 * A time axis on which long stays are folded, so that a day's hold leaves room for the flight.
 * @param {Span[]} spells The times at which something moves.
 */
function foldedAxis(spells) {
  const start = Math.min(...spells.map(([from]) => from));
  const end = Math.max(...spells.map(([, to]) => to));
  const folds = lulls(spells, LONG_STAY_S);
  const moving = folds.reduce((rest, [from, to]) => rest - (to - from), end - start) || 1;
  const times = [start, ...folds.flat(), end];
  const lengths = [0];
  for (let i = 1; i < times.length; i++) {
    const seconds = times[i] - times[i - 1];
    lengths.push(lengths[i - 1] + (i % 2 ? seconds : Math.min(seconds, FOLD_SHARE * moving)));
  }
  const shares = lengths.map((length) => length / (lengths[lengths.length - 1] || 1));
  /** @type {(from: number[], to: number[]) => (value: number) => number} */
  const mapping = (from, to) => (value) => {
    const i = Math.max(
      from.slice(0, -1).findLastIndex((knot) => knot <= value),
      0,
    );
    return to[i] + ((value - from[i]) / (from[i + 1] - from[i] || 1)) * (to[i + 1] - to[i]);
  };
  return { start, end, folds, shareAt: mapping(times, shares), timeAt: mapping(shares, times) };
}

/**
 * @param {Mission} mission
 * @param {Desk} desk
 */
export function drawProfile(mission, { fleet, telemetry, t }) {
  const { route, previous } = mission;
  const { terrain } = fleet;
  if (!route || !terrain) return;
  const context = fittedContext("profile");
  const [right, base] = [context.canvas.clientWidth - RIGHT, context.canvas.clientHeight - BOTTOM];
  // What the revision before would have flown only after this one's landing is left out.
  const earlier = previous?.spells.filter(([from]) => from < route.end) ?? [];
  const { start, end, folds, shareAt, timeAt } = foldedAxis([...route.spells, ...earlier]);
  const low = terrain.bottom;
  const high = Math.ceil(Math.max(route.top, previous?.top ?? low) + terrain.grid.voxel_size);
  const x = (/** @type {number} */ time) => LEFT + shareAt(time) * (right - LEFT);
  const y = (/** @type {number} */ up) => base - ((up - low) / (high - low)) * (base - TOP);

  context.fillStyle = INK.border;
  for (let pixel = Math.ceil(x(route.start)); pixel < x(route.end); pixel++) {
    const at = route.at(timeAt((pixel - LEFT) / (right - LEFT)));
    // Under a bridge the highest obstacle is overhead, and says nothing of what lies below.
    const surface = terrain.surface([at.x, at.y]);
    if (surface <= at.z) context.fillRect(pixel, y(surface), 1, base - y(surface));
  }
  context.fillRect(LEFT, base, right - LEFT, 1);
  context.fillStyle = INK.fold;
  for (const [from, to] of folds) context.fillRect(x(from), TOP, x(to) - x(from), base - TOP);

  context.font = "10px system-ui, sans-serif";
  context.fillStyle = INK.faint;
  context.fillText(instant(start, 0), LEFT, base + 14);
  context.textAlign = "right";
  context.fillText(instant(end, 0), right, base + 14);
  for (const up of [Math.ceil(low) + 0, high]) context.fillText(`${up} m`, LEFT - 6, y(up) + 3);

  context.lineWidth = 1.5;
  context.lineJoin = "round";
  for (const line of [previous, route]) {
    context.strokeStyle = line === route ? INK.text : INK.oldRoute;
    context.setLineDash(line === route ? [] : [3, 3]);
    context.beginPath();
    for (const [time, up] of line?.heights() ?? []) {
      context.lineTo(x(Math.min(time, end)), y(up));
      if (time >= end) break;
    }
    context.stroke();
  }
  context.strokeStyle = INK.reported;
  for (const path of telemetry.pathsOf(mission)) {
    context.beginPath();
    for (const [time, up] of path.heights()) {
      if (start <= time && time <= Math.min(t, end)) context.lineTo(x(time), y(up));
    }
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
