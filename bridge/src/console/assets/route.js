// One revision of a flight.

import { Path, STRIDE } from "./path.js";

/** @import { RouteUpdate, Span } from "./types.js" */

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

export class Route extends Path {
  /** @param {RouteUpdate} update With at least one waypoint. */
  constructor(update) {
    super(update.path);
    this.phases = update.phases;
    this.radius = update.radius;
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

  /** @param {number} t */
  phaseAt(t) {
    return (this.phases.findLast(([start]) => start <= t) ?? this.phases[0])[1];
  }
}
