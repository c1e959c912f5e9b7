// The shape of a zone on the map.

/** @import { Camera } from "./camera.js" */
/** @import { Zone } from "./fleet.js" */
/** @import { Grid, Outline, Spot } from "./types.js" */

/**
 * How far a zone has moved by a time, as east, north and up.
 * @param {Zone} zone
 * @param {number} t
 */
export const drift = ({ velocity, placed_at }, t) => velocity.map((part) => part * (t - placed_at));

export class Area {
  /**
   * @param {Outline} outline
   * @param {Spot[][]} holes
   * @param {Grid} grid
   */
  constructor(outline, holes, grid) {
    this.circle = outline.kind === "circle" ? outline : undefined;
    /** @type {Spot[][]} */
    this.rings = [];
    if (outline.kind === "polygon") this.rings = [outline.vertices, ...holes];
    if (outline.kind === "columns") this.rings = ringsRound(outline.columns, grid);
    /** @type {Spot} The middle of its northern edge, where its label hangs. */
    this.anchor = this.circle
      ? [this.circle.center[0], this.circle.center[1] + this.circle.radius]
      : northOf(this.rings.flat());
  }

  /**
   * Makes it the context's path.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  trace(context, camera) {
    context.beginPath();
    if (this.circle) {
      const { center, radius } = this.circle;
      context.arc(camera.x(center[0]), camera.y(center[1]), radius * camera.scale, 0, 2 * Math.PI);
    }
    for (const ring of this.rings) {
      context.moveTo(camera.x(ring[0][0]), camera.y(ring[0][1]));
      for (const [east, north] of ring) context.lineTo(camera.x(east), camera.y(north));
      context.closePath();
    }
  }
}

/**
 * @param {Spot[]} spots
 * @returns {Spot}
 */
function northOf(spots) {
  const north = spots.reduce((most, spot) => Math.max(most, spot[1]), -Infinity);
  const edge = spots.filter((spot) => spot[1] === north);
  return [edge.reduce((sum, spot) => sum + spot[0], 0) / edge.length, north];
}

/**
 * The borders of a set of columns. Each side that has no neighbour is an arrow with the set on
 * its left, and the arrows join up into rings.
 * @param {Spot[]} columns
 * @param {Grid} grid
 * @returns {Spot[][]}
 */
function ringsRound(columns, { origin, voxel_size: side }) {
  const members = new Set(columns.map(String));
  /** @type {Map<string, Spot[]>} */
  const arrows = new Map();
  const add = (/** @type {Spot} */ beyond, /** @type {Spot} */ from, /** @type {Spot} */ to) => {
    if (members.has(String(beyond))) return;
    arrows.set(String(from), [...(arrows.get(String(from)) ?? []), to]);
  };
  for (const [i, j] of columns) {
    add([i, j - 1], [i, j], [i + 1, j]);
    add([i + 1, j], [i + 1, j], [i + 1, j + 1]);
    add([i, j + 1], [i + 1, j + 1], [i, j + 1]);
    add([i - 1, j], [i, j + 1], [i, j]);
  }
  const rings = [];
  for (const first of arrows.values()) {
    /** @type {Spot[]} */
    const ring = [];
    for (let corner = first.pop(); corner; corner = arrows.get(String(corner))?.pop()) {
      ring.push([origin[0] + (corner[0] - 0.5) * side, origin[1] + (corner[1] - 0.5) * side]);
    }
    if (ring.length > 0) rings.push(ring);
  }
  return rings;
}
