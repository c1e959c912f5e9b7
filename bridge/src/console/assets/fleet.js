// All that the page knows of the airspace, built from the server's updates.

import { Area } from "./area.js";
import { shift, words } from "./dom.js";
import { Route } from "./route.js";
import { Terrain } from "./terrain.js";

/** @import * as Wire from "./types.js" */

/** @typedef {{number: number, reason: string, from: number, landing: number | null}} Revision */
/** @typedef {{id: string, t: number, tone: string, kind: string, text: string, mission: string}} News */
/** @typedef {Omit<Wire.ZoneUpdate, "area"> & {floor: number, ceiling: number, area: Area}} Zone */
/** @typedef {{old: Route, mission: Mission, from: number, heardAt: number}} Replan */

const MAX_NEWS = 200;
const MAX_REPLANS = 32;
/** Of a mission's revisions, the first and the latest are kept. */
const MAX_REVISIONS = 32;
/** As in the daemon. */
const MAX_ENDED = 10_000;
export const FINAL_STATES = ["completed", "cancelled", "rejected"];
/** The reasons for which a flight ends without its delivery. */
const CUT_SHORT = ["going_home", "diverted", "cancelled"];
const STORAGE_KEY = "dtapp-revisions";

export class Mission {
  drone = "";
  status = { state: "planned", reason: "", detail: "" };
  /** @type {Route | undefined} */
  route;
  /** @type {Route | undefined} The one before, if the page saw it. */
  previous;
  /** @type {number | undefined} Only a plan file tells. */
  delay;

  /**
   * @param {string} id
   * @param {Revision[]} revisions
   */
  constructor(id, revisions) {
    this.id = id;
    this.revisions = revisions;
  }

  /**
   * Its state at a time, if all goes to plan.
   * @param {number} t
   */
  stateAt(t) {
    const { route, status } = this;
    if (!route) return status.state;
    if (t <= route.end) return t < route.start ? "planned" : "airborne";
    if (FINAL_STATES.includes(status.state)) return status.state;
    return CUT_SHORT.includes(status.reason) ? "cancelled" : "completed";
  }
}

export class Fleet {
  title = "";
  run = 0;
  buffer = 0;
  /** The simulator's time, as last heard. */
  t = 0;
  /** Rises with each change but that of the time. */
  version = 0;
  /** Whether the state has arrived, so that an update is news. */
  isReady = false;
  /** @type {Terrain | undefined} */
  terrain;
  /** @type {Map<string, Mission>} */
  missions = new Map();
  /** @type {Map<string, Zone>} Those that are pending or active. */
  zones = new Map();
  /** @type {News[]} The latest first. */
  news = [];
  /** @type {Replan[]} */
  replans = [];
  /** @type {Wire.Stats} */
  stats = {};
  /** The heights that the colours of drones span. */
  altitudes = { low: 0, high: 1 };
  /** The last landing. */
  horizon = 0;
  #epoch = "";
  #newsCount = 0;
  /** @type {Set<string>} The oldest first. */
  #ended = new Set();
  /** @type {Map<string, Revision[]>} Seen before a reload or a reconnection. */
  #remembered = new Map();

  /** @param {Wire.Update} update */
  apply(update) {
    if (update.type === "clock") this.t = update.t;
    else if (update.type === "stats") this.stats = update.stats;
    else this.version++;
    if (update.type === "start") this.#start(update);
    if (update.type === "ready") this.isReady = true;
    if (update.type === "route") this.#revise(update);
    if (update.type === "status") this.#setStatus(update);
    if (update.type === "zone") this.#setZone(update);
    if (update.type === "event") {
      const tone = ["warning", "deviation", "refused"].includes(update.kind) ? "warn" : "bad";
      this.#tell(tone, words(update.kind), update.detail, update.mission);
    }
  }

  /** The bus holds only each mission's last revision, so the tab keeps the earlier ones. */
  remember() {
    if (!this.isReady) return;
    const revisions = [...this.missions.values()].map(({ id, revisions }) => [id, revisions]);
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ epoch: this.#epoch, revisions }));
    } catch {
      // Storage is full or forbidden. The history then starts again at the current revisions.
    }
  }

  /** @param {string} epoch */
  #recall(epoch) {
    try {
      const stored = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}");
      return new Map(stored.epoch === epoch ? stored.revisions : []);
    } catch {
      return new Map();
    }
  }

  /** @param {Wire.StartUpdate} update */
  #start({ title, epoch, run, buffer, heights }) {
    this.remember();
    this.#remembered = this.#recall(epoch);
    if (epoch !== this.#epoch) {
      this.news = [];
      if (this.#epoch) this.#tell("info", "run", `Now following run ${run}`, "", true);
    }
    Object.assign(this, { title, run, buffer, isReady: false, horizon: 0, replans: [] });
    this.#epoch = epoch;
    this.terrain = new Terrain(heights);
    const { origin, voxel_size: side } = heights.grid;
    this.altitudes = { low: origin[2], high: origin[2] + 5 * side };
    for (const collection of [this.missions, this.zones, this.#ended]) collection.clear();
  }

  /** @param {string} id */
  #mission(id) {
    const mission = this.missions.get(id) ?? new Mission(id, this.#remembered.get(id) ?? []);
    this.missions.set(id, mission);
    return mission;
  }

  /** @param {Wire.RouteUpdate} update */
  #revise(update) {
    const { revision: number, reason, valid_from: from } = update;
    const mission = this.#mission(update.mission);
    const old = number > 1 ? mission.route : undefined;
    const route = update.path.length > 0 ? new Route(update) : undefined;
    Object.assign(mission, { route, previous: old, drone: update.drone, delay: update.delay });
    mission.revisions = mission.revisions.filter((revision) => revision.number < number);
    mission.revisions.push({ number, reason, from, landing: route?.end ?? null });
    if (mission.revisions.length > MAX_REVISIONS) mission.revisions.splice(1, 1);
    if (route) {
      this.horizon = Math.max(this.horizon, route.end);
      this.altitudes.high = Math.max(this.altitudes.high, Math.ceil(route.top));
    }
    if (old) {
      this.replans.push({ old, mission, from, heardAt: performance.now() });
      this.replans = this.replans.slice(-MAX_REPLANS);
    }
    if (number > 1) {
      const change = old && route ? `, lands ${shift(route.end - old.end)}` : "";
      const text = `${mission.id}: revision ${number} (${words(reason)})${change}`;
      this.#tell("replan", route ? "replan" : "withdrawn", text, mission.id);
    }
  }

  /** @param {Wire.StatusUpdate} update */
  #setStatus({ mission: id, state, reason, detail }) {
    this.#mission(id).status = { state, reason, detail };
    if (reason) this.#tell(state === "rejected" ? "bad" : "warn", state, `${id}: ${detail}`, id);
    this.#ended.delete(id);
    if (FINAL_STATES.includes(state)) this.#ended.add(id);
    if (this.#ended.size > MAX_ENDED) {
      const [oldest] = this.#ended;
      this.#ended.delete(oldest);
      this.missions.delete(oldest);
    }
  }

  /** @param {Wire.ZoneUpdate} update */
  #setZone(update) {
    const { id, state, end, area, holes } = update;
    // A zone that is dragged along is sent many times a second.
    const isNews = this.zones.get(id)?.state !== state;
    if (this.terrain && (state === "pending" || state === "active")) {
      const { floor, ceiling } = area;
      const shape = new Area(area, holes, this.terrain.grid);
      this.zones.set(id, { ...update, end: end || Infinity, floor, ceiling, area: shape });
    } else {
      this.zones.delete(id);
    }
    if (!isNews) return;
    this.#tell({ pending: "warn", active: "bad" }[state] ?? "info", "zone", `${id}: ${state}`);
  }

  /**
   * @param {string} tone
   * @param {string} kind
   * @param {string} text
   */
  #tell(tone, kind, text, mission = "", isNews = this.isReady) {
    if (!isNews) return;
    this.news.unshift({ id: String(this.#newsCount++), t: this.t, tone, kind, text, mission });
    this.news.length = Math.min(this.news.length, MAX_NEWS);
  }

  /**
   * The drones in the air at a time.
   * @param {number} t
   */
  airborne(t) {
    const drones = [];
    for (const { id, route } of this.missions.values()) {
      if (route && route.start <= t && t <= route.end) drones.push({ id, route, at: route.at(t) });
    }
    return drones;
  }
}

/** @typedef {ReturnType<Fleet["airborne"]>[number]} Drone */
