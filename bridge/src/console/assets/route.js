// One revision of a flight.

/** @import { Camera } from "./camera.js" */
/** @import { RouteUpdate } from "./types.js" */

/** Numbers to a waypoint: time, east, north and up. */
const STRIDE = 4;
/** A waypoint nearer than this many pixels to the last one drawn adds nothing that shows. */
const LEAST_STEP_PX = 2;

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
    /** When it reaches its destination; never, if it turns back or is diverted first. */
    this.arrival = this.phases.find(([, phase]) => phase === "dwell")?.[0] ?? this.#turn();
  }

  #turn() {
    const [first, second] = this.phases;
    if (first[1] !== "outbound") return Infinity;
    if (!second) return this.end;
    return second[1] === "return" ? second[0] : Infinity;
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
