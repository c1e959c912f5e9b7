// What the page knows of one mission.

import { Conformance } from "./conformance.js";

/** @import { Stay } from "./parking.js" */
/** @import { Route } from "./route.js" */

/**
 * @typedef {object} Revision
 * @property {number} number
 * @property {string} reason
 * @property {number} from
 * @property {number | null} landing Null if it withdraws the flight.
 * @property {boolean} isOnHold If so, `landing` only tells when a hold would run out.
 * @property {{hub: Stay["at"], radius: number}} [start] Of the flight that it withdraws.
 * @property {number} [goneAt] When its drone was ended, if no revision says so.
 */

export const FINAL_STATES = ["completed", "cancelled", "rejected"];
/** The reasons for which a flight ends without its delivery. */
const TURNED_BACK = ["going_home", "cancelled"];
/** Those for which it ends early, whether it has delivered or not. */
const CUT_SHORT = [...TURNED_BACK, "diverted", "endurance", "hold", "landing", "landed"];

export class Mission {
  drone = "";
  status = { state: "planned", reason: "", detail: "" };
  /** @type {Route | undefined} */
  route;
  /** @type {Route | undefined} The one before, if the page saw it. */
  previous;
  /** @type {number | undefined} Only a plan file tells. */
  delay;
  conformance = new Conformance();
  /** Its reports show it in the air from and until these times, whatever its route says. */
  flownFrom = Infinity;
  flownUntil = -Infinity;

  /**
   * @param {string} id
   * @param {Revision[]} revisions
   */
  constructor(id, revisions) {
    this.id = id;
    this.revisions = revisions;
  }

  /**
   * The route on which it is in the air at a time, if it is in the air.
   * @param {number} t
   */
  flightAt(t) {
    const { route, previous } = this;
    if (!route || t > Math.max(route.end, this.flownUntil)) return undefined;
    if (t >= Math.min(route.start, this.flownFrom)) return route;
    // A deviation starts the route anew, and the time on show may not have got there yet.
    const isRestarted = previous && this.revisions.at(-1)?.reason === "deviation";
    return isRestarted && t >= previous.start ? previous : undefined;
  }

  /**
   * Its state at a time, if all goes to plan.
   * @param {number} t
   */
  stateAt(t) {
    const { route, status } = this;
    if (!route) return status.state;
    if (this.flightAt(t)) return "airborne";
    if (t < route.start) return "planned";
    if (FINAL_STATES.includes(status.state)) return status.state;
    return this.delivers ? "completed" : "cancelled";
  }

  /**
   * What it is doing at a time of its flight.
   * @param {number} t
   */
  phaseAt(t) {
    const { route, status } = this;
    if (!route) return "";
    if (status.reason === "landing" && route.phaseAt(t) === "divert") return "landing";
    const { vx, vy, vz } = route.at(t);
    const isPaused = ["hold", "waiting"].includes(status.reason) && Math.hypot(vx, vy, vz) === 0;
    return isPaused ? status.reason : route.phaseAt(t);
  }

  /** Whether its route takes it to its destination. */
  get delivers() {
    const { state, reason } = this.status;
    if (FINAL_STATES.includes(state)) return state === "completed";
    if (TURNED_BACK.includes(reason)) return false;
    return !CUT_SHORT.includes(reason) || this.route?.delivers === true;
  }

  /** When an operator said that its drone is gone, or else minus infinity. */
  get goneAt() {
    const last = this.revisions.at(-1);
    return last?.goneAt ?? (last && this.status.reason === "ended" ? last.from : -Infinity);
  }

  /** When its flight was withdrawn before take-off, and where its drone was waiting. */
  get withdrawn() {
    const last = this.revisions.at(-1);
    return last?.start && this.goneAt === -Infinity ? { ...last.start, at: last.from } : undefined;
  }
}
