// The reports in a recording. Each mission has traces, between which its drone was silent.

import { Path } from "./path.js";

/** @import { Fleet } from "./fleet.js" */
/** @import { Mission } from "./mission.js" */
/** @import { Route } from "./route.js" */
/** @import { Sighting, Telemetry } from "./traffic.js" */
/** @import { Update } from "./types.js" */

/** Reports that stop this near to a landing, or to the end of the recording, are not missed. */
const GRACE_S = 2;
/** Times are rounded, so a trace counts from this much before its start until as much after. */
const ROUNDING_S = 0.002;

/** @implements {Telemetry} */
export class RecordedTelemetry {
  version = 0;
  #fleet;
  #end;
  /** @type {Map<string, Path[]>} In order of time. */
  #traces = new Map();

  /**
   * @param {Fleet} fleet
   * @param {number} end When the recording ends.
   */
  constructor(fleet, end = Infinity) {
    this.#fleet = fleet;
    this.#end = end;
  }

  get hasReports() {
    return this.#traces.size > 0;
  }

  /** @param {Update} update Which the fleet has had. */
  apply(update) {
    if (update.type === "trace" && update.path.length > 0) {
      const trace = new Path(update.path);
      if (!this.#traces.get(update.mission)?.push(trace)) this.#traces.set(update.mission, [trace]);
    }
    if (update.type === "status" && update.state === "airborne") {
      // Its last status comes after `ready`. It had not landed when the recording ended.
      const mission = this.#fleet.missions.get(update.mission);
      if (mission) mission.flownUntil = Infinity;
    }
    if (update.type !== "ready") return;
    for (const mission of this.#fleet.missions.values()) {
      const traces = this.pathsOf(mission);
      mission.flownFrom = (traces.at(0)?.start ?? Infinity) - ROUNDING_S;
      mission.flownUntil = (traces.at(-1)?.end ?? -Infinity) + ROUNDING_S;
    }
  }

  /**
   * @param {Mission} mission
   * @param {Route} route
   * @param {number} t
   * @returns {Sighting | undefined}
   */
  sighting(mission, route, t) {
    const trace = this.pathsOf(mission).findLast(({ start }) => start - ROUNDING_S <= t);
    if (!trace) return undefined;
    const report = { t: Math.min(t, trace.end), at: trace.at(t) };
    const isCurrent = t <= trace.end + ROUNDING_S || this.#end - trace.end <= GRACE_S;
    if (isCurrent) return { report, at: report.at };
    return Math.max(route.end, mission.flownUntil) - trace.end > GRACE_S ? { report } : undefined;
  }

  /** @param {Mission} mission */
  pathsOf({ id }) {
    return this.#traces.get(id) ?? [];
  }

  /** The traces are of flights alone. */
  parkedAt() {
    return undefined;
  }

  /** @param {number} t */
  timeToCompare(t) {
    return t;
  }
}
