// What lies between the ground and the drones: zones, fresh replans, and the selected route with
// the trail of its reports.

import { drift, withoutRepeats } from "./area.js";
import { INK } from "./palette.js";

/** @import { Desk } from "./types.js" */

/** How long an old route stays beside the new one, in wall time. */
const FADE_MS = 8000;
const OFF_MAP_STRENGTH = 0.3;
export const SPOT_RADIUS_PX = 48;

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Desk} desk
 */
export function drawZones(context, { fleet, camera, t }) {
  const zones = fleet.zones.at(t);
  // The active ones come last, and so lie on top.
  for (const zone of withoutRepeats(zones, t).reverse()) {
    const [east, north] = drift(zone, t);
    const isActive = t >= zone.start;
    context.save();
    context.lineWidth = zone.solid ? 3 : 1.5;
    context.fillStyle = context.strokeStyle = isActive ? INK.active : INK.pending;
    context.setLineDash(isActive ? [] : [6, 5]);
    context.translate(camera.x(east) - camera.x(0), camera.y(north) - camera.y(0));
    zone.area.trace(context, camera);
    context.stroke();
    // What is shaded is what is closed.
    if (zone.keep_in) context.rect(0, 0, camera.width, camera.height);
    context.globalAlpha = isActive ? 0.24 : 0.1;
    context.fill("evenodd");
    context.restore();
  }
  if (!fleet.terrain || zones.length === 0) return;
  // Off the map a zone closes nothing, and a geozone is cut short there, so that part is faint.
  const { west, south, width, depth } = fleet.terrain;
  context.save();
  context.globalCompositeOperation = "destination-out";
  context.globalAlpha = 1 - OFF_MAP_STRENGTH;
  context.beginPath();
  context.rect(0, 0, camera.width, camera.height);
  context.rect(camera.x(west), camera.y(south + depth), width * camera.scale, depth * camera.scale);
  context.fill("evenodd");
  context.restore();
}

/**
 * Also forgets those that have faded.
 * @param {CanvasRenderingContext2D} context
 * @param {Desk} desk
 * @param {number} now
 */
export function drawReplans(context, { fleet, camera, selected }, now) {
  fleet.replans = fleet.replans.filter(({ heardAt }) => now - heardAt < FADE_MS);
  context.save();
  // Many at once are fainter and thinner, or they would hide the drones.
  const strength = Math.min(2.8 / Math.sqrt(fleet.replans.length), 1);
  for (const { old, mission, from, heardAt } of fleet.replans) {
    const isSelected = mission.id === selected;
    const fade = Math.min(2 * (1 - (now - heardAt) / FADE_MS), 1);
    context.globalAlpha = fade * (isSelected ? 1 : strength);
    context.lineWidth = isSelected ? 2 : strength < 1 ? 1 : 1.5;
    context.strokeStyle = INK.oldRoute;
    context.setLineDash([5, 4]);
    context.beginPath();
    old.trace(context, camera, from);
    context.stroke();
    context.strokeStyle = INK.newRoute;
    context.setLineDash([]);
    context.beginPath();
    mission.route?.trace(context, camera, from);
    context.stroke();
  }
  context.restore();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Desk} desk
 */
export function drawSelection(context, { fleet, telemetry, camera, t, selected }) {
  const mission = fleet.missions.get(selected);
  const route = mission?.route;
  if (!route) return;
  context.save();
  context.strokeStyle = context.fillStyle = INK.selected;
  for (const [from, to, alpha, width] of [
    [route.start, t, 0.3, 1.5],
    [t, route.end, 1, 2],
  ]) {
    [context.globalAlpha, context.lineWidth] = [alpha, width];
    context.beginPath();
    if (from < to) route.trace(context, camera, from, to);
    context.stroke();
  }
  context.save();
  [context.strokeStyle, context.lineWidth] = [INK.reported, 1.5];
  context.beginPath();
  for (const path of telemetry.pathsOf(mission)) {
    if (path.start < t) path.trace(context, camera, path.start, Math.min(t, path.end));
  }
  context.stroke();
  context.restore();
  const hub = route.at(route.start);
  context.strokeRect(camera.x(hub.x) - 6, camera.y(hub.y) - 6, 12, 12);
  if (route.arrival < Infinity && (route.delivers || mission.delivers)) {
    const destination = route.at(route.arrival);
    drawPin(context, camera.x(destination.x), camera.y(destination.y));
  }
  context.restore();
}

/**
 * Marks a destination, in the current fill.
 * @param {CanvasRenderingContext2D} context
 * @param {number} x
 * @param {number} y
 */
export function drawPin(context, x, y) {
  context.beginPath();
  context.moveTo(x, y);
  context.arc(x, y - 12, 6, 0.8 * Math.PI, 0.2 * Math.PI);
  context.closePath();
  context.moveTo(x + 2.5, y - 12);
  context.arc(x, y - 12, 2.5, 0, 2 * Math.PI);
  context.fill("evenodd");
}

/**
 * Marks the place of the chosen incident with a sight, which is faint at other times than its own.
 * @param {CanvasRenderingContext2D} context
 * @param {Desk} desk
 */
export function drawSpot(context, { camera, spot, t }) {
  if (!spot) return;
  const [x, y] = [camera.x(spot.at.x), camera.y(spot.at.y)];
  context.save();
  [context.strokeStyle, context.lineWidth] = [INK.spot, 2];
  context.globalAlpha = t === spot.t ? 1 : 0.45;
  context.beginPath();
  context.arc(x, y, SPOT_RADIUS_PX, 0, 2 * Math.PI);
  for (let angle = 0; angle < 2 * Math.PI; angle += Math.PI / 2) {
    const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
    context.moveTo(x + dx * (SPOT_RADIUS_PX - 8), y + dy * (SPOT_RADIUS_PX - 8));
    context.lineTo(x + dx * (SPOT_RADIUS_PX + 8), y + dy * (SPOT_RADIUS_PX + 8));
  }
  context.stroke();
  context.restore();
}
