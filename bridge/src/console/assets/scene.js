// The map: a backdrop that seldom changes, and over it the traffic, drawn in every frame.

import { Backdrop } from "./backdrop.js";
import { byId, fittedContext } from "./dom.js";
import { drawReplans, drawSelection, drawZones } from "./overlay.js";
import { ALTITUDE_BANDS, INK, altitudeBand } from "./palette.js";

/** @import { Drone } from "./fleet.js" */
/** @import { Stay } from "./parking.js" */
/** @import { Terrain } from "./terrain.js" */
/** @import { Desk } from "./types.js" */

/** A drone that is smaller than this on screen is drawn at this radius, so that it shows. */
const LEAST_RADIUS_PX = 2.5;
/** The line ahead of a drone is as long as it flies in this time. */
const LEADER_S = 1;
/** Parked drones show their names while no more than this many are in view. */
const MOST_NAMES = 24;
/** A longer name is cut short there. */
const NAME_CHARACTERS = 16;

export class Scene {
  #desk;
  #backdrop;
  #traffic = fittedContext("traffic");
  /** @type {Terrain | undefined} */
  #terrain;
  /** What the traffic was last drawn for. */
  #state = "";
  /** @type {Drone[]} Those in the last frame. */
  drones = [];
  /** @type {Stay[]} The same. */
  #parked = [];

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    this.#backdrop = new Backdrop(desk);
    new ResizeObserver(() => this.#resize()).observe(byId("map"));
  }

  #resize() {
    const { camera, fleet } = this.#desk;
    [camera.width, camera.height] = [byId("map").clientWidth, byId("map").clientHeight];
    if (camera.width === 0 || camera.height === 0) return;
    this.#traffic = fittedContext("traffic");
    this.#backdrop.reset();
    if (camera.isFitted && fleet.terrain) camera.fit(fleet.terrain);
    camera.version++;
    this.draw(performance.now());
  }

  /**
   * The id of the drone at a pixel, or "".
   * @param {number} x
   * @param {number} y
   */
  droneAt(x, y) {
    const { camera } = this.#desk;
    let nearest = { id: "", gap: 8 };
    for (const drone of [...this.drones, ...this.#parked]) {
      const { id, at } = drone;
      const { radius } = "route" in drone ? drone.route : drone;
      const gap = Math.hypot(camera.x(at.x) - x, camera.y(at.y) - y) - radius * camera.scale;
      if (gap < nearest.gap) nearest = { id, gap };
    }
    return nearest.id;
  }

  /** @param {number} now Wall time, in milliseconds. */
  draw(now) {
    const { camera, fleet, sketch, t, selected, hovered } = this.#desk;
    const { terrain } = fleet;
    if (!terrain || camera.width === 0 || camera.height === 0) return;
    if (terrain !== this.#terrain) {
      // After a reconnection the view stays as the user left it, unless the map is elsewhere now.
      const hasMoved = JSON.stringify(terrain.grid) !== JSON.stringify(this.#terrain?.grid);
      if (hasMoved) camera.fit(terrain);
      this.#terrain = terrain;
      this.#backdrop.reset();
    }
    this.#backdrop.draw(now);
    const state = [camera.version, fleet.version, sketch.version, t, selected, hovered].join();
    if (state === this.#state && fleet.replans.length === 0) return;
    this.#state = state;
    this.drones = fleet.airborne(t);
    this.#parked = fleet.parked(t);
    this.#drawTraffic(now);
  }

  #drawTraffic(/** @type {number} */ now) {
    const { camera, fleet, sketch } = this.#desk;
    const context = this.#traffic;
    context.clearRect(0, 0, camera.width, camera.height);
    context.lineJoin = "round";
    drawZones(context, this.#desk);
    drawReplans(context, this.#desk, now);
    drawSelection(context, this.#desk);
    this.#drawParked();

    /** @type {Drone[][]} From low to high, which is also the order in which they hide each other. */
    const bands = ALTITUDE_BANDS.map(() => []);
    for (const drone of this.drones) bands[altitudeBand(drone.at.z, fleet.altitudes)].push(drone);
    context.lineWidth = 1;
    bands.forEach((drones, band) => {
      context.fillStyle = context.strokeStyle = ALTITUDE_BANDS[band];
      for (const { route, at } of drones) {
        const [x, y] = [camera.x(at.x), camera.y(at.y)];
        const radius = Math.max(route.radius * camera.scale, LEAST_RADIUS_PX);
        if (!camera.sees(x, y, radius)) continue;
        context.beginPath();
        context.arc(x, y, radius, 0, 2 * Math.PI);
        context.fill();
        if (Math.hypot(at.vx, at.vy) * LEADER_S * camera.scale < radius + 1) continue;
        context.beginPath();
        context.moveTo(x, y);
        context.lineTo(camera.x(at.x + at.vx * LEADER_S), camera.y(at.y + at.vy * LEADER_S));
        context.stroke();
      }
    });
    for (const id of new Set([this.#desk.selected, this.#desk.hovered])) this.#drawLabel(id);
    sketch.draw(context, camera);
  }

  /** Each is a grey diamond. Those that share a pad are drawn once, and counted. */
  #drawParked() {
    const { camera } = this.#desk;
    const context = this.#traffic;
    /** @type {Map<number, {x: number, y: number, size: number, drone: string, count: number}>} */
    const pads = new Map();
    for (const { at, radius, drone } of this.#parked) {
      const [x, y] = [camera.x(at.x), camera.y(at.y)];
      const size = Math.max(radius * camera.scale, LEAST_RADIUS_PX + 1);
      if (!camera.sees(x, y, size)) continue;
      const pixel = Math.round(y) * 2 ** 16 + Math.round(x);
      pads.set(pixel, { x, y, size, drone, count: (pads.get(pixel)?.count ?? 0) + 1 });
    }
    context.fillStyle = INK.parked;
    context.font = "11px system-ui, sans-serif";
    for (const { x, y, size, drone, count } of pads.values()) {
      context.beginPath();
      context.moveTo(x - size, y);
      context.lineTo(x, y - size);
      context.lineTo(x + size, y);
      context.lineTo(x, y + size);
      context.fill();
      if (pads.size > MOST_NAMES) continue;
      const name = drone.length > NAME_CHARACTERS ? `${drone.slice(0, NAME_CHARACTERS)}…` : drone;
      context.fillText(count > 1 ? `${count} drones` : name, x + size + 7, y + 12);
    }
  }

  /** @param {string} id */
  #drawLabel(id) {
    const { camera, fleet, t } = this.#desk;
    const route = fleet.missions.get(id)?.route;
    const stay = this.#parked.find((stay) => stay.id === id);
    const drone = stay ?? (route && { at: route.at(t), radius: route.radius });
    if (!drone) return;
    const context = this.#traffic;
    const { at } = drone;
    const [x, y] = [camera.x(at.x), camera.y(at.y)];
    const radius = Math.max(drone.radius * camera.scale, LEAST_RADIUS_PX) + 4;
    context.strokeStyle = INK.selected;
    context.lineWidth = 1.5;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.stroke();
    const text = `${id} · ${stay ? "parked" : `${at.z.toFixed(1)} m`}`;
    context.font = "600 12px system-ui, sans-serif";
    context.fillStyle = INK.label;
    context.beginPath();
    context.roundRect(x + radius + 4, y - radius - 18, context.measureText(text).width + 12, 20, 4);
    context.fill();
    context.fillStyle = INK.text;
    context.fillText(text, x + radius + 10, y - radius - 4);
  }
}
