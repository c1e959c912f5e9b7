// Whether a drone keeps to its plan, judged from its reports.

/** @import { Point } from "./path.js" */
/** @import { Route } from "./route.js" */
/** @import { Limits } from "./types.js" */

export const MARKS = /** @type {const} */ (["lagging", "straying", "silent"]);

/** @typedef {"" | (typeof MARKS)[number]} Mark */

/**
 * Beyond its margin, a drone may be off by the lesser of these shares of the tolerance and of its
 * radius. At the whole tolerance the daemon revises the flight, so a mark must come sooner. The
 * radius keeps the allowance small in a room, where the default tolerance is far too wide.
 */
const [SHARE_OF_TOLERANCE, SHARE_OF_RADIUS] = [0.5, 3];
/** Twice the allowance raises an alarm in this time, and a smaller excess takes longer. */
const RISE_S = 0.15;
/** An alarm stays on for this long after its cause has gone. */
const HOLD_S = 2;

/** Sums an excess over time, so that neither noise nor a value near the limit makes it flicker. */
class Alarm {
  #sum = 0;
  #raisedAt = -Infinity;
  isOn = false;

  /**
   * Returns whether this measurement raises it, or keeps it raised.
   * @param {number} t
   * @param {number} seconds Since the last measurement.
   * @param {number} ratio To the allowance.
   */
  note(t, seconds, ratio) {
    this.#sum = Math.min(Math.max(this.#sum + seconds * (ratio - 1), 0), RISE_S);
    const isRaised = this.#sum === RISE_S || (this.isOn && ratio > 1);
    if (isRaised) this.#raisedAt = t;
    this.isOn = t - this.#raisedAt < HOLD_S;
    return isRaised;
  }
}

export class Conformance {
  /** In seconds, when it was last seen to lag. */
  behind = 0;
  /** In metres, when it was last seen to stray. */
  offPath = 0;
  #t = -Infinity;
  /** @type {{lag: Alarm, stray: Alarm} | undefined} */
  #alarms;

  /**
   * Takes a report, which may be the same as the last, and gives the drone's mark.
   * @param {{t: number, at: Point}} report
   * @param {Route} route
   * @param {Limits} limits
   * @returns {Mark}
   */
  judge({ t, at }, route, { margin, slack, tolerance }) {
    // After a jump in time, what went before says nothing, and one report decides.
    const hasJumped = t < this.#t || t > this.#t + HOLD_S;
    if (hasJumped || !this.#alarms) this.#alarms = { lag: new Alarm(), stray: new Alarm() };
    const { lag, stray } = this.#alarms;
    if (t !== this.#t) {
      const seconds = hasJumped ? HOLD_S : t - this.#t;
      const allowance =
        margin + Math.min(SHARE_OF_TOLERANCE * tolerance, SHARE_OF_RADIUS * route.radius);
      const tube = route.nearest(at, t - slack, t);
      const path = tube.distance > allowance ? route.nearest(at, -Infinity, t, allowance) : tube;
      // Of its distance from the tube, this is the part along the path.
      const along = Math.sqrt(Math.max(tube.distance ** 2 - path.distance ** 2, 0));
      if (lag.note(t, seconds, along / allowance)) this.behind = t - path.t;
      if (stray.note(t, seconds, path.distance / allowance)) this.offPath = path.distance;
      this.#t = t;
    }
    return stray.isOn ? "straying" : lag.isOn ? "lagging" : "";
  }
}
