// Positions at rising times, joined by straight lines. A route is one, and so are a drone's reports.

/** @import { Camera } from "./camera.js" */

/** Numbers to a waypoint: time, east, north and up. */
export const STRIDE = 4;
/** A waypoint nearer than this many pixels to the last one drawn adds nothing that shows. */
const LEAST_STEP_PX = 2;

/** @typedef {{x: number, y: number, z: number}} Point East, north and up. */
/** @typedef {Point & {vx: number, vy: number, vz: number}} Motion */

export class Path {
  /** @param {number[]} numbers Of at least one waypoint, not copied. Two may be at one time. */
  constructor(numbers) {
    this.path = numbers;
    this.start = this.path[0];
    this.end = this.path[this.path.length - STRIDE];
  }

  /**
   * Adds a waypoint at the end. If there are then too many, the first goes.
   * @param {number[]} waypoint
   * @param {number} most
   */
  append(waypoint, most) {
    this.path.push(...waypoint);
    if (this.path.length > most * STRIDE) this.path.splice(0, STRIDE);
    this.start = this.path[0];
    this.end = waypoint[0];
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
   * Where it is at a time, and its velocity. Before the start and after the end it stands still.
   * @param {number} t
   * @returns {Motion}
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

  /**
   * The place nearest to a point between two times: how far off it is, and when it is passed.
   * The search goes back in time, and ends at the first approach that is near enough.
   * @param {Point} point
   * @param {number} from
   * @param {number} to
   * @param {number} enough In metres.
   */
  nearest({ x, y, z }, from, to, enough = 0) {
    const { path } = this;
    const last = this.at(to);
    const best = { distance: Math.hypot(last.x - x, last.y - y, last.z - z), t: to };
    const first = this.#offsetAt(from);
    for (let i = Math.min(this.#offsetAt(to), path.length - 2 * STRIDE); i >= first; i -= STRIDE) {
      const seconds = path[i + STRIDE] - path[i];
      if (seconds === 0 || to < path[i]) continue;
      const vx = (path[i + STRIDE + 1] - path[i + 1]) / seconds;
      const vy = (path[i + STRIDE + 2] - path[i + 2]) / seconds;
      const vz = (path[i + STRIDE + 3] - path[i + 3]) / seconds;
      const [dx, dy, dz] = [x - path[i + 1], y - path[i + 2], z - path[i + 3]];
      const square = vx * vx + vy * vy + vz * vz;
      const foot = square > 0 ? (dx * vx + dy * vy + dz * vz) / square : seconds;
      const dt = Math.min(Math.max(foot, from - path[i], 0), to - path[i], seconds);
      const distance = Math.sqrt((dx - vx * dt) ** 2 + (dy - vy * dt) ** 2 + (dz - vz * dt) ** 2);
      if (distance < best.distance) [best.distance, best.t] = [distance, path[i] + dt];
      else if (best.distance <= enough) break;
    }
    return best;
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
