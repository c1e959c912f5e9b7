// One revision of a flight.

/** @import { Camera } from "./camera.js" */
/** @import { RouteUpdate, Span } from "./types.js" */

/** Numbers to a waypoint: time, east, north and up. */
const STRIDE = 4;
/** A waypoint nearer than this many pixels to the last one drawn adds nothing that shows. */
const LEAST_STEP_PX = 2;
/** To stay in one place for longer than this is a pause in the flight. */
export const LONG_STAY_S = 60;

/**
 * The gaps that none of some spans covers, the earliest first.
 * @param {Span[]} spans
 * @param {number} least Gaps no longer than this are passed over.
 */
export function lulls(spans, least) {
  /** @type {Span[]} */
  const gaps = [];
  const sorted = spans.toSorted((a, b) => a[0] - b[0]);
  let reached = sorted[0]?.[0];
  for (const [from, to] of sorted) {
    if (from - reached > least) gaps.push([reached, from]);
    reached = Math.max(reached, to);
  }
  return gaps;
}

export class Route {
  /** @param {RouteUpdate} update With at least one waypoint. */
  constructor(update) {
    this.path = Float64Array.from(update.path);
    this.phases = update.phases;
    this.radius = update.radius;
    this.start = this.path[0];
    this.end = this.path[this.path.length - STRIDE];
    this.top = -Infinity;
    for (let i = 3; i < this.path.length; i += STRIDE) this.top = Math.max(this.top, this.path[i]);
    // A new destination, or a wait at home, gives a flight more than one way out.
    const out = this.phases.findLastIndex(([, phase]) => phase === "outbound");
    const [turn, next] = this.phases[out + 1] ?? [this.end, ""];
    /** Whether it surely delivers. With no dwell, a delivery looks the same as turning back. */
    this.delivers = next === "dwell" || next === "";
    /** When its last way out ends, at its destination or not; never, if it is diverted first. */
    this.arrival = this.delivers || (out >= 0 && next === "return") ? turn : Infinity;
    /** The spans of time in which it moves, parted by its long stays. */
    this.spells = this.#spells();
  }

  #spells() {
    const { path } = this;
    /** @type {Span[]} */
    const spells = [[this.start, this.end]];
    for (let first = 0, last = 0; first < path.length; first = last += STRIDE) {
      const isStill = (/** @type {number} */ axis) =>
        path[last + STRIDE + axis] === path[first + axis];
      while (isStill(1) && isStill(2) && isStill(3)) last += STRIDE;
      if (path[last] - path[first] <= LONG_STAY_S) continue;
      spells[spells.length - 1][1] = path[first];
      spells.push([path[last], this.end]);
    }
    return spells;
  }

  /**
   * The offset in `path` of the last waypoint at or before a time, or of the first.
   * @param {number} t
   */
  #offsetAt(t) {
    let [low, high] = [0, this.path.length / STRIDE - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.path[middle * STRIDE] <= t) low = middle;
      else high = middle - 1;
    }
    return low * STRIDE;
  }

  /**
   * Where it is at a time, and its velocity. Before and after the flight it is on its pad.
   * @param {number} t
   */
  at(t) {
    const { path } = this;
    const from = this.#offsetAt(t);
    const to = t < this.start ? from : Math.min(from + STRIDE, path.length - STRIDE);
    const seconds = path[to] - path[from] || 1;
    const vx = (path[to + 1] - path[from + 1]) / seconds;
    const vy = (path[to + 2] - path[from + 2]) / seconds;
    const vz = (path[to + 3] - path[from + 3]) / seconds;
    const dt = t - path[from];
    const x = path[from + 1] + vx * dt;
    return { x, y: path[from + 2] + vy * dt, z: path[from + 3] + vz * dt, vx, vy, vz };
  }

  /** @param {number} t */
  phaseAt(t) {
    return (this.phases.findLast(([start]) => start <= t) ?? this.phases[0])[1];
  }

  /**
   * Adds the track between two times to the context's path.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   * @param {number} from
   * @param {number} to
   */
  trace(context, camera, from = this.start, to = this.end) {
    const { path } = this;
    const [first, last] = [this.at(from), this.at(to)];
    let [x, y] = [camera.x(first.x), camera.y(first.y)];
    context.moveTo(x, y);
    for (let i = this.#offsetAt(from) + STRIDE; i < path.length && path[i] < to; i += STRIDE) {
      const nextX = camera.x(path[i + 1]);
      const nextY = camera.y(path[i + 2]);
      if (Math.abs(nextX - x) + Math.abs(nextY - y) < LEAST_STEP_PX) continue;
      context.lineTo((x = nextX), (y = nextY));
    }
    context.lineTo(camera.x(last.x), camera.y(last.y));
  }

  /** The time and the height of each waypoint. */
  *heights() {
    for (let i = 0; i < this.path.length; i += STRIDE) yield [this.path[i], this.path[i + 3]];
  }
}
