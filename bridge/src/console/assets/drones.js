// Draws the drones in the air. A disc is where one is, and a ring is where its plan puts it.

import { ALTITUDE_BANDS, INK, altitudeBand } from "./palette.js";

/** @import { Camera } from "./camera.js" */
/** @import { Mark } from "./conformance.js" */
/** @import { Drone } from "./traffic.js" */
/** @import { Desk } from "./types.js" */

/** A drone that is smaller than this on screen is drawn at this radius, so that it shows. */
export const LEAST_RADIUS_PX = 2.5;
/** The line ahead of a drone is as long as it flies in this time. */
const LEADER_S = 1;
/** A ring nearer than this to its disc would not show. */
const LEAST_OFFSET_PX = 1.5;
/** Between a disc and the sign round it. */
const SIGN_GAP_PX = 2;

/** The sides of the sign round a drone, and how far out its corners are for a disc of radius 1. */
const SIGNS = {
  lagging: { sides: 3, reach: 2 },
  straying: { sides: 4, reach: Math.SQRT2 },
  silent: { sides: 0, reach: Math.SQRT2 },
};

/**
 * How many pixels a drone and its sign reach from its centre.
 * @param {number} radius In metres.
 * @param {Mark} mark
 * @param {Camera} camera
 */
export function outerRadius(radius, mark, camera) {
  const disc = Math.max(radius * camera.scale, LEAST_RADIUS_PX);
  return mark ? (disc + SIGN_GAP_PX) * SIGNS[mark].reach : disc;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Desk} desk
 */
export function drawDrones(context, { camera, fleet, drones }) {
  /** @type {Drone[][]} From low to high, which is also the order in which they hide each other. */
  const bands = ALTITUDE_BANDS.map(() => []);
  for (const drone of drones.values()) bands[altitudeBand(drone.at.z, fleet.altitudes)].push(drone);
  context.lineWidth = 1;
  bands.forEach((band, index) => {
    context.fillStyle = context.strokeStyle = ALTITUDE_BANDS[index];
    for (const drone of band) drawDrone(context, drone, camera);
  });
  context.save();
  for (const drone of drones.values()) drawSign(context, drone, camera);
  context.restore();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Drone} drone
 * @param {Camera} camera
 */
function drawDrone(context, { at, planned, radius: metres, mark }, camera) {
  const [x, y] = [camera.x(at.x), camera.y(at.y)];
  const [plannedX, plannedY] = [camera.x(planned.x), camera.y(planned.y)];
  const radius = outerRadius(metres, "", camera);
  const offset = Math.hypot(plannedX - x, plannedY - y);
  if (!camera.sees(x, y, radius + offset)) return;
  if (offset >= LEAST_OFFSET_PX || mark === "silent") {
    context.beginPath();
    // The arc starts on the side of the disc, so that a line from there joins the two.
    const angle = Math.atan2(y - plannedY, x - plannedX);
    if (offset > radius) context.moveTo(x, y);
    context.arc(plannedX, plannedY, radius, angle, angle + 2 * Math.PI);
    context.stroke();
  }
  if (mark === "silent") return;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
  if (Math.hypot(at.vx, at.vy) * LEADER_S * camera.scale < radius + 1) return;
  context.beginPath();
  context.moveTo(x, y);
  context.lineTo(camera.x(at.x + at.vx * LEADER_S), camera.y(at.y + at.vy * LEADER_S));
  context.stroke();
}

/**
 * A triangle round a drone that lags, a diamond round one that strays, and a cross on a silent one,
 * from which a dotted line leads back to its last report.
 * @param {CanvasRenderingContext2D} context
 * @param {Drone} drone
 * @param {Camera} camera
 */
function drawSign(context, { at, radius, mark, lastHeard }, camera) {
  if (!mark) return;
  const [x, y, reach] = [camera.x(at.x), camera.y(at.y), outerRadius(radius, mark, camera)];
  if (!camera.sees(x, y, reach)) return;
  context.strokeStyle = INK[mark];
  if (lastHeard) {
    context.lineWidth = 1;
    context.setLineDash([2, 4]);
    context.beginPath();
    context.moveTo(x, y);
    context.lineTo(camera.x(lastHeard.at.x), camera.y(lastHeard.at.y));
    context.stroke();
    context.setLineDash([]);
  }
  context.lineWidth = 2;
  context.beginPath();
  const { sides } = SIGNS[mark];
  for (let corner = 0; corner < sides; corner++) {
    const angle = (2 * Math.PI * corner) / sides;
    context.lineTo(x + reach * Math.sin(angle), y - reach * Math.cos(angle));
  }
  context.closePath();
  const arm = reach / Math.SQRT2;
  for (const side of sides === 0 ? [-arm, arm] : []) {
    context.moveTo(x - arm, y - side);
    context.lineTo(x + arm, y + side);
  }
  context.stroke();
}
