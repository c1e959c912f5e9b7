// The reports of a live fleet. The server gives the last of each drone, and the page keeps a few.

import { Path } from "./path.js";

/** @import { Fleet } from "./fleet.js" */
/** @import { Mission } from "./mission.js" */
/** @import { Route } from "./route.js" */
/** @import { Sighting, Telemetry } from "./traffic.js" */
/** @import { Position, Update } from "./types.js" */

/** For missions, and as many for named drones. Those first heard longest ago are forgotten. */
const MAX_TRACKS = 10_000;
const MAX_REPORTS_IN_A_TRACK = 100;
/** As in the daemon, so many reports of one drone make a stream. */
const LEAST_REPORTS = 5;
/** A drone is silent after this many seconds, or this many of its usual gaps if that is longer. */
const [SILENCE_S, SILENCE_GAPS] = [2, 5];
/** Reports come less often than the time, so silence is judged by the time so many ticks ago. */
const CLOCK_TICKS_BEHIND = 4;
/** A velocity is taken over this long, which evens out the noise of the reports. */
const VELOCITY_OVER_S = 0.5;

class Track {
  #reports = 1;
  #usualGap = 0;
  /** @type {{vx: number, vy: number, vz: number} | undefined} A lone report gives none. */
  #velocity;

  /** @param {Position} first */
  constructor({ t, at }) {
    this.path = new Path([t, ...at]);
    this.last = { t, at: this.path.at(t) };
  }

  /** @param {Position} report No earlier than the last. */
  add({ t, at }) {
    if (t === this.path.end) return;
    // The gap of an outage says nothing of the usual one.
    const gap = Math.min(t - this.path.end, this.isStream ? this.patience : Infinity);
    this.#usualGap += (gap - this.#usualGap) / Math.min(this.#reports++, LEAST_REPORTS);
    this.path.append([t, ...at], MAX_REPORTS_IN_A_TRACK);
    const seconds = Math.min(t - this.path.start, VELOCITY_OVER_S);
    const now = this.path.at(t);
    const { x, y, z } = this.path.at(t - seconds);
    this.last = { t, at: now };
    this.#velocity = {
      vx: (now.x - x) / seconds,
      vy: (now.y - y) / seconds,
      vz: (now.z - z) / seconds,
    };
  }

  get isStream() {
    return this.#reports >= LEAST_REPORTS;
  }

  /** How long its last report holds good. */
  get patience() {
    return Math.max(SILENCE_S, SILENCE_GAPS * this.#usualGap);
  }

  /**
   * Where it is at a time. After the last report it keeps its velocity, which for a lone report is
   * the planned one.
   * @param {number} t
   * @param {Route} route
   */
  at(t, route) {
    const { path, last } = this;
    const known = Math.max(Math.min(t, path.end), path.start);
    const now = known === last.t ? last.at : path.at(known);
    const { vx, vy, vz } = this.#velocity ?? route.at(known);
    const dt = Math.min(Math.max(t - known, -SILENCE_S), this.patience);
    return { x: now.x + vx * dt, y: now.y + vy * dt, z: now.z + vz * dt, vx, vy, vz };
  }
}

/** @implements {Telemetry} */
export class LiveTelemetry {
  version = 0;
  #fleet;
  /** @type {Map<string, Track>} */
  #byMission = new Map();
  /** @type {Map<string, Track>} Of the reports that name only a drone. */
  #byDrone = new Map();
  /** @type {number[]} The last few times that were heard, the oldest first. */
  #ticks = [];
  /** The time of the newest report. */
  #newest = -Infinity;
  /**
   * Whether the simulator sends streams of reports, so that one which stops is missed. It is asked
   * of the whole fleet, since a page that opens late sees only the last report of a silent drone.
   */
  #hasStreams = false;

  /** @param {Fleet} fleet */
  constructor(fleet) {
    this.#fleet = fleet;
  }

  get hasReports() {
    return this.#byMission.size + this.#byDrone.size > 0;
  }

  /** @param {Update} update Which the fleet has had. */
  apply(update) {
    if (update.type === "start") {
      for (const tracks of [this.#byMission, this.#byDrone]) tracks.clear();
      [this.#ticks, this.#newest, this.#hasStreams] = [[], -Infinity, false];
    } else if (update.type === "clock") {
      const [before] = this.#ticks;
      this.#ticks = [...this.#ticks.slice(-CLOCK_TICKS_BEHIND), update.t];
      if (this.#ticks[0] === before) return;
    } else if (update.type === "positions") {
      for (const report of update.drones) this.#note(report);
      this.#newest = update.drones.reduce((newest, { t }) => Math.max(newest, t), -Infinity);
    } else if (update.type === "event" && update.kind === "lost_link") {
      this.#hasStreams = true;
    } else if (update.type !== "status") {
      return;
    }
    this.version++;
    if (update.type === "status") this.#noteLanding(this.#fleet.missions.get(update.mission));
    else for (const mission of this.#fleet.missions.values()) this.#noteLanding(mission);
  }

  /** @param {Position} report */
  #note(report) {
    const tracks = report.mission ? this.#byMission : this.#byDrone;
    const name = report.mission || report.drone;
    const track = tracks.get(name);
    if (track && report.t >= track.path.end) {
      track.add(report);
      this.#hasStreams ||= track.isStream;
      return;
    }
    tracks.set(name, new Track(report));
    if (tracks.size <= MAX_TRACKS) return;
    const [oldest] = tracks.keys();
    tracks.delete(oldest);
  }

  /**
   * The daemon keeps a mission airborne while its reports show that it has not arrived.
   * @param {Mission | undefined} mission
   */
  #noteLanding(mission) {
    if (!mission?.route) return;
    const isLate = mission.status.state === "airborne" && this.#fleet.t > mission.route.end;
    mission.flownUntil = isLate && this.#trackOf(mission) ? this.#fleet.t : -Infinity;
  }

  /**
   * The newer of a mission's track and its drone's, unless that ended before the flight began.
   * @param {Mission} mission
   */
  #trackOf({ id, drone, route }) {
    const own = this.#byMission.get(id);
    const named = drone ? this.#byDrone.get(drone) : undefined;
    const track = named && (!own || named.path.end > own.path.end) ? named : own;
    return track && route && track.path.end >= route.start ? track : undefined;
  }

  /**
   * @param {Mission} mission
   * @param {Route} route
   * @param {number} t
   * @returns {Sighting | undefined}
   */
  sighting(mission, route, t) {
    const track = this.#trackOf(mission);
    // A look ahead shows the plans alone.
    if (!track || t > this.#fleet.t) return undefined;
    const report = track.last;
    if (this.#ticks[0] <= report.t + track.patience) return { report, at: track.at(t, route) };
    return this.#hasStreams ? { report } : undefined;
  }

  /** @param {Mission} mission */
  pathsOf(mission) {
    const { state } = mission.status;
    // A named drone's track may be that of its next mission by now.
    const track = state === "airborne" ? this.#trackOf(mission) : this.#byMission.get(mission.id);
    return track ? [track.path] : [];
  }

  /**
   * @param {string} drone
   * @param {number} since
   */
  parkedAt(drone, since) {
    const last = this.#byDrone.get(drone)?.last;
    return last && last.t > since ? last.at : undefined;
  }

  /**
   * That of the newest reports, at which most drones need no estimate, unless it is long past.
   * @param {number} t
   */
  timeToCompare(t) {
    const isCurrent = t <= this.#fleet.t && this.#newest >= this.#ticks[0] - VELOCITY_OVER_S;
    return isCurrent ? Math.min(this.#newest, this.#fleet.t) : t;
  }
}
