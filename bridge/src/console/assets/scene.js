// The map: a backdrop that seldom changes, and over it the traffic, drawn in every frame.

import { Backdrop } from "./backdrop.js";
import { byId, fittedContext } from "./dom.js";
import { LEAST_RADIUS_PX, drawDrones, outerRadius } from "./drones.js";
import { SPOT_RADIUS_PX, drawReplans, drawSelection, drawSpot, drawZones } from "./overlay.js";
import { INK } from "./palette.js";
import { dronesAt, parkedAt } from "./traffic.js";

/** @import { Box } from "./labels.js" */
/** @import { Stay } from "./parking.js" */
/** @import { Terrain } from "./terrain.js" */
/** @import { Desk } from "./types.js" */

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
  /** @type {Box[]} Of the selected drone and its label, in the last frame. */
  #boxes = [];
  /** @type {Stay[]} Those in the last frame. */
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
    for (const drone of [...this.#desk.drones.values(), ...this.#parked]) {
      const { id, at, radius } = drone;
      const gap = Math.hypot(camera.x(at.x) - x, camera.y(at.y) - y) - radius * camera.scale;
      if (gap < nearest.gap) nearest = { id, gap };
    }
    return nearest.id;
  }

  /** What no zone's label may cover: the selected drone with its label, and an incident's place. */
  get keptClear() {
    const { camera, spot } = this.#desk;
    if (!spot) return this.#boxes;
    const [x, y] = [camera.x(spot.at.x), camera.y(spot.at.y)].map((at) => at - SPOT_RADIUS_PX);
    return [...this.#boxes, { x, y, width: 2 * SPOT_RADIUS_PX, height: 2 * SPOT_RADIUS_PX }];
  }

  /** @param {number} now Wall time, in milliseconds. */
  draw(now) {
    const { camera, fleet, telemetry, sketch, t, selected, hovered, spot } = this.#desk;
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
    const versions = [camera, fleet, telemetry, sketch].map(({ version }) => version);
    const state = [versions, t, selected, hovered, spot?.t].join();
    if (state === this.#state && fleet.replans.length === 0) return;
    this.#state = state;
    this.#desk.drones = dronesAt(this.#desk, t);
    this.#parked = parkedAt(this.#desk, t);
    this.#drawTraffic(now);
  }

  #drawTraffic(/** @type {number} */ now) {
    const { camera, sketch } = this.#desk;
    const context = this.#traffic;
    context.clearRect(0, 0, camera.width, camera.height);
    context.lineJoin = "round";
    drawZones(context, this.#desk);
    drawReplans(context, this.#desk, now);
    drawSelection(context, this.#desk);
    this.#drawParked();

    drawDrones(context, this.#desk);
    drawSpot(context, this.#desk);
    this.#boxes = [];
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
    const { camera, fleet, t, drones, selected } = this.#desk;
    const route = fleet.missions.get(id)?.route;
    if (!route) return;
    const flying = drones.get(id);
    const stay = flying ? undefined : this.#parked.find((stay) => stay.id === id);
    const at = (flying ?? stay)?.at ?? route.at(t);
    const context = this.#traffic;
    const [x, y] = [camera.x(at.x), camera.y(at.y)];
    const radius = outerRadius(route.radius, flying?.mark ?? "", camera) + 4;
    context.strokeStyle = INK.selected;
    context.lineWidth = 1.5;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.stroke();
    const parts = [id, stay ? "parked" : `${at.z.toFixed(1)} m`, flying?.mark];
    const text = parts.filter(Boolean).join(" · ");
    context.font = "600 12px system-ui, sans-serif";
    const width = context.measureText(text).width + 12;
    const fitsRight = x + radius + 4 + width < camera.width;
    const box = { x: fitsRight ? x + radius + 4 : x - radius - 4 - width, y: y - radius - 18 };
    context.fillStyle = INK.label;
    context.beginPath();
    context.roundRect(box.x, box.y, width, 20, 4);
    context.fill();
    context.fillStyle = INK.text;
    context.fillText(text, box.x + 6, box.y + 14);
    if (id !== selected) return;
    const ring = { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius };
    this.#boxes = [ring, { ...box, width, height: 20 }];
  }
}
