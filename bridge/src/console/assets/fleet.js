// All that the page knows of the airspace, built from the server's updates.

import { Area } from "./area.js";
import { shift, words } from "./dom.js";
import { TangentPlane } from "./geo.js";
import { staysOf } from "./parking.js";
import { Route, lulls } from "./route.js";
import { Terrain } from "./terrain.js";

/** @import { Stay } from "./parking.js" */
/** @import * as Wire from "./types.js" */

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
const TURNED_BACK = ["going_home", "cancelled"];
/** Those for which it ends early, whether it has delivered or not. */
const CUT_SHORT = [...TURNED_BACK, "diverted", "endurance", "hold", "landing", "landed"];
/** While a drone holds, the look-ahead ends where nothing would move for this long. */
const LULL_S = 600;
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
  /** @type {TangentPlane | undefined} If the map is placed on the Earth. */
  earth;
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
  /** @type {Set<Mission>} Those that hold in the air. */
  #holding = new Set();
  /** @type {{version: number, stays: Stay[]}} */
  #parking = { version: -1, stays: [] };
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
    if (update.type === "ready") this.#ready();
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
  #start({ title, epoch, run, buffer, heights, geo_origin }) {
    this.remember();
    this.#remembered = this.#recall(epoch);
    if (epoch !== this.#epoch) {
      this.news = [];
      if (this.#epoch) this.#tell("info", "run", `Now following run ${run}`, "", true);
    }
    Object.assign(this, { title, run, buffer, isReady: false, replans: [] });
    this.#epoch = epoch;
    this.terrain = new Terrain(heights);
    this.earth = geo_origin ? new TangentPlane(geo_origin) : undefined;
    const { origin, voxel_size: side } = heights.grid;
    const low = origin[2] + this.terrain.lowest * side;
    this.altitudes = { low, high: low + 5 * side };
    for (const kept of [this.missions, this.zones, this.#ended, this.#holding]) kept.clear();
  }

  /** The state comes in any order, so only now is it known which flights wait for a hold. */
  #ready() {
    this.isReady = true;
    for (const mission of this.missions.values()) {
      const last = mission.revisions.at(-1);
      if (last) last.isOnHold = this.isOnHold(mission);
    }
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
    const wasOnHold = mission.revisions.at(-1)?.isOnHold;
    const isOnHold = route !== undefined && (reason === "hold" || this.isOnHold(mission));
    const start = old && !route ? { hub: old.at(old.start), radius: old.radius } : undefined;
    // The same revision comes again after a reload, and what the page had learnt of it stays.
    const known = mission.revisions.find((revision) => revision.number === number);
    mission.revisions = mission.revisions.filter((revision) => revision.number < number);
    const landing = route?.end ?? null;
    mission.revisions.push({ start, ...known, number, reason, from, landing, isOnHold });
    if (mission.revisions.length > MAX_REVISIONS) mission.revisions.splice(1, 1);
    if (route) this.altitudes.high = Math.max(this.altitudes.high, Math.ceil(route.top));
    if (old) {
      this.replans.push({ old, mission, from, heardAt: performance.now() });
      this.replans = this.replans.slice(-MAX_REPLANS);
    }
    if (number > 1) {
      const isComparable = old && route && !wasOnHold && !isOnHold;
      const change = isComparable ? `, lands ${shift(route.end - old.end)}` : "";
      const text = `${mission.id}: revision ${number} (${words(reason)})${change}`;
      this.#tell("replan", route ? "replan" : "withdrawn", text, mission.id);
    }
  }

  /** @param {Wire.StatusUpdate} update */
  #setStatus({ mission: id, state, reason, detail }) {
    const mission = this.#mission(id);
    mission.status = { state, reason, detail };
    const last = mission.revisions.at(-1);
    // A status follows its revision, so this is where the one that ends a hold is known for such.
    if (reason === "hold" && state !== "held") this.#holding.add(mission);
    else if (this.#holding.delete(mission) && last) last.isOnHold = false;
    // To end a mission that has no flight makes no revision.
    if (reason === "ended" && last && last.reason !== "ended" && this.isReady) last.goneAt = this.t;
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
      if (update.velocity.every((part) => part === 0)) shape.anchorOn(this.terrain);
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
   * Whether a flight's times rest on a hold: its own, or that of its drone's earlier mission.
   * @param {Mission} mission
   */
  isOnHold(mission) {
    const { drone, route } = mission;
    if (!route) return false;
    for (const other of this.#holding) {
      if (other === mission) return true;
      if (drone && other.drone === drone && other.route && other.route.end <= route.start) {
        return true;
      }
    }
    return false;
  }

  /**
   * The last landing. A hold may last a day, so what comes only after a long one is left out.
   * @param {number} t The time from which to look.
   */
  horizon(t) {
    const routes = [...this.missions.values()].flatMap(({ route }) => route ?? []);
    const last = routes.reduce((latest, { end }) => Math.max(latest, end), 0);
    if (this.#holding.size === 0) return last;
    const spells = routes.flatMap(({ spells }) => spells).filter(([, to]) => to > t);
    return lulls([[t, t], ...spells], LULL_S)[0]?.[0] ?? last;
  }

  /**
   * The named drones that are between flights at a time.
   * @param {number} t
   */
  parked(t) {
    const { version } = this;
    if (this.#parking.version !== version) {
      this.#parking = { version, stays: staysOf(this.missions.values()) };
    }
    return this.#parking.stays.filter(({ from, until }) => from < t && t < until);
  }

  /**
   * Takes a parked drone off the map. The daemon publishes nothing when one is ended.
   * @param {Mission} mission The last that it flew.
   */
  removeDroneOf({ revisions }) {
    revisions[revisions.length - 1].goneAt = this.t;
    this.version++;
  }

  /**
   * The zones that have not ended by a time: the active ones, and then the rest as they start.
   * @param {number} t
   */
  zonesAt(t) {
    const zones = [...this.zones.values()].filter((zone) => t < zone.end);
    return zones.sort((a, b) => Math.max(a.start, t) - Math.max(b.start, t));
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
