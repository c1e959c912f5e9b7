// All that the page knows of the airspace, built from the server's updates.

import { shift, words } from "./dom.js";
import { TangentPlane } from "./geo.js";
import { FINAL_STATES, Mission } from "./mission.js";
import { staysOf } from "./parking.js";
import { Route, lulls } from "./route.js";
import { Terrain } from "./terrain.js";
import { ZoneStore } from "./zone-store.js";

/** @import { Revision } from "./mission.js" */
/** @import { Stay } from "./parking.js" */
/** @import * as Wire from "./types.js" */

/** @typedef {{id: string, t: number, tone: string, kind: string, text: string, mission: string}} News */
/** @typedef {{old: Route, mission: Mission, from: number, heardAt: number}} Replan */

const MAX_NEWS = 200;
const MAX_REPLANS = 32;
/** Of a mission's revisions, the first and the latest are kept. */
const MAX_REVISIONS = 32;
/** As in the daemon. */
const MAX_ENDED = 10_000;
/** While a drone holds, the look-ahead ends where nothing would move for this long. */
const LULL_S = 600;
const STORAGE_KEY = "dtapp-revisions";

export class Fleet {
  title = "";
  run = 0;
  /** @type {Wire.Limits} */
  limits = { buffer: 0, tolerance: 0, margin: 0, slack: 0 };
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

  /** @param {boolean} isLive If not, it holds a whole run, and forgets nothing. */
  constructor(isLive) {
    this.isLive = isLive;
    this.zones = new ZoneStore(!isLive);
  }

  /** @param {Wire.Update} update */
  apply(update) {
    if (update.type === "clock") this.t = update.t;
    else if (update.type === "stats") this.stats = update.stats;
    else if (update.type !== "positions") this.version++;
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
  #start({ title, epoch, run, heights, geo_origin, buffer, tolerance, margin, slack }) {
    this.remember();
    this.#remembered = this.#recall(epoch);
    if (epoch !== this.#epoch) {
      this.news = [];
      if (this.#epoch) this.#tell("info", "run", `Now following run ${run}`, "", true);
    }
    Object.assign(this, { title, run, isReady: false, replans: [] });
    this.limits = { buffer, tolerance, margin, slack };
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
    if (this.isLive && this.#ended.size > MAX_ENDED) {
      const [oldest] = this.#ended;
      this.#ended.delete(oldest);
      this.missions.delete(oldest);
    }
  }

  /** @param {Wire.ZoneUpdate} update */
  #setZone(update) {
    const { id, state } = update;
    // A zone that is dragged along is sent many times a second.
    const isNews = this.zones.stateOf(id) !== state;
    if (this.terrain) this.zones.set(update, this.terrain);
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
}
