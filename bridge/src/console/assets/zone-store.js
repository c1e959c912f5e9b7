// The zones that the page knows. Live it has each one's last version, and in a file it has them all.

import { Area } from "./area.js";

/** @import { Terrain } from "./terrain.js" */
/** @import { ZoneUpdate } from "./types.js" */

/** @typedef {Omit<ZoneUpdate, "area"> & {floor: number, ceiling: number, area: Area}} Zone */

/** A version that starts within this time of the end of the one before follows it with no break. */
const SEAM_S = 0.002;

export class ZoneStore {
  #keepsVersions;
  /** @type {Map<string, Zone[]>} Each one's versions, in order of time. */
  #zones = new Map();
  /** @type {Map<string, number>} When each was announced, if a recording tells. */
  #arrivals = new Map();
  /** @type {WeakMap<Zone, {end: number}>} Shared by versions that follow each other. */
  #closures = new WeakMap();

  /** @param {boolean} keepsVersions */
  constructor(keepsVersions) {
    this.#keepsVersions = keepsVersions;
  }

  clear() {
    this.#zones.clear();
  }

  /** @param {string} id */
  has(id) {
    return this.#zones.has(id);
  }

  /** @param {string} id */
  stateOf(id) {
    return this.#zones.get(id)?.at(-1)?.state;
  }

  /**
   * @param {ZoneUpdate} update
   * @param {Terrain} terrain
   */
  set(update, terrain) {
    const { id, state, start, area, holes } = update;
    if (state !== "pending" && state !== "active") return void this.#zones.delete(id);
    const shape = new Area(area, holes, terrain.grid);
    if (update.velocity.every((part) => part === 0)) shape.anchorOn(terrain);
    const end = update.end || Infinity;
    const zone = { ...update, end, floor: area.floor, ceiling: area.ceiling, area: shape };
    const versions = (this.#keepsVersions && this.#zones.get(id)) || [];
    const last = versions.at(-1);
    const closure = last && start - last.end <= SEAM_S ? this.#closures.get(last) : undefined;
    this.#closures.set(zone, Object.assign(closure ?? {}, { end }));
    versions.push(zone);
    this.#zones.set(id, versions);
  }

  /**
   * Keeps a zone out of sight until the earliest time at which it was announced.
   * @param {string} id
   * @param {number} t
   */
  announce(id, t) {
    this.#arrivals.set(id, Math.min(t, this.#arrivals.get(id) ?? t));
  }

  /**
   * When a zone opens again, which is later than a version's end if another follows it.
   * @param {Zone} zone
   */
  endOf(zone) {
    return this.#closures.get(zone)?.end ?? zone.end;
  }

  /**
   * The zones that have not ended by a time: the active ones, and then the rest as they start.
   * @param {number} t
   */
  at(t) {
    const zones = [];
    for (const [id, versions] of this.#zones) {
      let [low, high] = [0, versions.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (versions[middle].end <= t) low = middle + 1;
        else high = middle;
      }
      const zone = versions.at(low);
      if (zone && t >= Math.min(zone.start, this.#arrivals.get(id) ?? t)) zones.push(zone);
    }
    return zones.sort((a, b) => Math.max(a.start, t) - Math.max(b.start, t));
  }
}
