// The shape of a zone on the map.

/** @import { Camera } from "./camera.js" */
/** @import { Zone } from "./zone-store.js" */
/** @import { Terrain } from "./terrain.js" */
/** @import { Grid, Outline, Spot } from "./types.js" */

/**
 * How far a zone has moved by a time, as east, north and up.
 * @param {Zone} zone
 * @param {number} t
 */
export const drift = ({ velocity, placed_at }, t) => velocity.map((part) => part * (t - placed_at));

/**
 * Leaves out each pending zone that lies just where an earlier one in the list does. A geozone with
 * a schedule is a zone for each period, and together they would hide the map.
 * @param {Zone[]} zones
 * @param {number} t
 */
export function withoutRepeats(zones, t) {
  const seen = new Set();
  return zones.filter(({ area, start, velocity, keep_in }) => {
    if (keep_in || velocity.some((part) => part !== 0)) return true;
    const isRepeat = t < start && seen.has(area.key);
    seen.add(area.key);
    return !isRepeat;
  });
}

/** A circle that the map's edge cuts is taken as this many corners, to find its label a place. */
const CIRCLE_CORNERS = 360;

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
    /** The same for areas that look the same, such as the periods of one geozone. */
    this.key = JSON.stringify([this.circle?.center, this.circle?.radius, this.rings]);
  }

  /**
   * Moves the anchor to the part that is on the map, if there is such a part.
   * @param {Terrain} terrain
   */
  anchorOn(terrain) {
    if (terrain.contains(this.anchor)) return;
    const { west, south, width, depth } = terrain;
    const rings = this.circle ? [cornersOf(this.circle)] : this.rings;
    const corners = rings.flatMap((ring) => {
      const strip = cut(cut(ring, 0, west, 1), 0, west + width, -1);
      return cut(cut(strip, 1, south, 1), 1, south + depth, -1);
    });
    if (corners.length > 0) this.anchor = northOf(corners);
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
 * @param {{center: Spot, radius: number}} circle
 * @returns {Spot[]}
 */
function cornersOf({ center: [east, north], radius }) {
  return Array.from({ length: CIRCLE_CORNERS }, (_, index) => {
    const angle = (2 * Math.PI * index) / CIRCLE_CORNERS;
    return [east + radius * Math.cos(angle), north + radius * Math.sin(angle)];
  });
}

/**
 * The part of a ring on one side of a line, as in Sutherland and Hodgman's clipping.
 * @param {Spot[]} ring
 * @param {number} axis
 * @param {number} limit
 * @param {number} sign 1 keeps what is beyond the limit on that axis, and -1 what is short of it.
 */
function cut(ring, axis, limit, sign) {
  const isKept = (/** @type {Spot} */ spot) => sign * (spot[axis] - limit) >= 0;
  return ring.flatMap((from, index) => {
    const to = ring[(index + 1) % ring.length];
    const kept = isKept(from) ? [from] : [];
    if (isKept(from) === isKept(to)) return kept;
    const share = (limit - from[axis]) / (to[axis] - from[axis]);
    const along = from[1 - axis] + share * (to[1 - axis] - from[1 - axis]);
    return [...kept, /** @type {Spot} */ (axis === 0 ? [limit, along] : [along, limit])];
  });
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
