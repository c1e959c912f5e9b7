// The map: a backdrop that seldom changes, and over it the traffic, drawn in every frame.

import { Backdrop } from "./backdrop.js";
import { byId, fittedContext } from "./dom.js";
import { drawReplans, drawSelection, drawZones } from "./overlay.js";
import { ALTITUDE_BANDS, INK, altitudeBand } from "./palette.js";

/** @import { Drone } from "./fleet.js" */
/** @import { Terrain } from "./terrain.js" */
/** @import { Desk } from "./types.js" */

/** A drone that is smaller than this on screen is drawn at this radius, so that it shows. */
const LEAST_RADIUS_PX = 2.5;
/** The line ahead of a drone is as long as it flies in this time. */
const LEADER_S = 1;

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
    for (const { id, route, at } of this.drones) {
      const gap = Math.hypot(camera.x(at.x) - x, camera.y(at.y) - y) - route.radius * camera.scale;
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

  /** @param {string} id */
  #drawLabel(id) {
    const { camera, fleet, t } = this.#desk;
    const route = fleet.missions.get(id)?.route;
    if (!route) return;
    const context = this.#traffic;
    const at = route.at(t);
    const [x, y] = [camera.x(at.x), camera.y(at.y)];
    const radius = Math.max(route.radius * camera.scale, LEAST_RADIUS_PX) + 4;
    context.strokeStyle = INK.selected;
    context.lineWidth = 1.5;
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.stroke();
    const text = `${id} · ${at.z.toFixed(1)} m`;
    context.font = "600 12px system-ui, sans-serif";
    context.fillStyle = INK.label;
    context.beginPath();
    context.roundRect(x + radius + 4, y - radius - 18, context.measureText(text).width + 12, 20, 4);
    context.fill();
    context.fillStyle = INK.text;
    context.fillText(text, x + radius + 10, y - radius - 4);
  }
}
