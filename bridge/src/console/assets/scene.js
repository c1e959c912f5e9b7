// The map, on three canvases that change at different rates: the ground when the view moves, the
// routes a few times a second, and the drones in every frame.

import { byId, fittedContext, setText } from "./dom.js";
import { drawReplans, drawSelection, drawZones } from "./overlay.js";
import { ALTITUDE_BANDS, INK, altitudeBand } from "./palette.js";

/** @import { Drone } from "./fleet.js" */
/** @import { Desk } from "./types.js" */

/** A drone that is smaller than this on screen is drawn at this radius, so that it shows. */
const LEAST_RADIUS_PX = 2;
const ROUTES_EVERY_MS = 250;
/** The routes take this much longer to come round again for each one that there is. */
const MS_FOR_A_ROUTE = 2;
/** While the view moves, the picture of the routes moves with it. It is redrawn after this rest. */
const SETTLE_MS = 120;
/** The line ahead of a drone is as long as it flies in this time. */
const LEADER_S = 1;

export class Scene {
  #desk;
  #ground = fittedContext("ground");
  #routes = fittedContext("routes");
  #traffic = fittedContext("traffic");
  /** @type {object | undefined} */
  #terrain;
  #viewVersion = -1;
  #movedAt = 0;
  /** What the routes were last drawn for. */
  #drawn = { state: "", at: -Infinity, count: 0, corner: [0, 0], scale: 1 };
  #trafficState = "";
  /** @type {Drone[]} Those in the last frame. */
  drones = [];

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    new ResizeObserver(() => this.#resize()).observe(byId("map"));
  }

  #resize() {
    const { camera, fleet } = this.#desk;
    [camera.width, camera.height] = [byId("map").clientWidth, byId("map").clientHeight];
    [this.#ground, this.#routes, this.#traffic] = ["ground", "routes", "traffic"].map(
      fittedContext,
    );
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
    if (!terrain) return;
    if (terrain !== this.#terrain) {
      this.#terrain = terrain;
      const isInView = camera.sees(camera.x(terrain.west), camera.y(terrain.south), 1e5);
      if (camera.isFitted || !isInView) camera.fit(terrain);
      camera.version++;
    }
    if (camera.version !== this.#viewVersion) {
      [this.#viewVersion, this.#movedAt] = [camera.version, now];
      terrain.draw(this.#ground, camera);
      this.#moveRoutes();
      const metres = camera.roundLength(110);
      byId("scale").style.width = `${metres * camera.scale}px`;
      setText(byId("scale"), `${Number(metres.toPrecision(1))} m`);
    }

    const state = [camera.version, fleet.version, t].join();
    const trafficState = [state, selected, hovered, sketch.version, fleet.replans.length].join();
    if (trafficState !== this.#trafficState || fleet.replans.length > 0) {
      this.#trafficState = trafficState;
      this.drones = fleet.airborne(t);
      this.#drawTraffic(now);
    }
    const isDue = now - this.#drawn.at > ROUTES_EVERY_MS + MS_FOR_A_ROUTE * this.#drawn.count;
    const hasMoved = this.#movedAt > this.#drawn.at;
    if (state !== this.#drawn.state && now - this.#movedAt > SETTLE_MS && (isDue || hasMoved)) {
      const [corner, count] = [camera.spot(0, 0), this.drones.length];
      this.#drawn = { state, at: now, count, corner, scale: camera.scale };
      this.#drawRoutes();
      this.#moveRoutes();
    }
  }

  #moveRoutes() {
    const { camera } = this.#desk;
    const { corner, scale } = this.#drawn;
    const [x, y] = [camera.x(corner[0]).toFixed(2), camera.y(corner[1]).toFixed(2)];
    byId("routes").style.transform = `translate(${x}px, ${y}px) scale(${camera.scale / scale})`;
  }

  #drawRoutes() {
    const { camera, fleet, t } = this.#desk;
    const context = this.#routes;
    context.clearRect(0, 0, camera.width, camera.height);
    // The more there are, the fainter each, so that busy corridors stand out and the map shows.
    context.globalAlpha = Math.min(Math.max(2 / Math.sqrt(this.drones.length), 0.06), 0.45);
    context.strokeStyle = INK.route;
    context.lineWidth = 1 / devicePixelRatio;
    for (const { route } of this.drones) {
      context.beginPath();
      route.trace(context, camera, t);
      context.stroke();
    }

    /** @type {Map<string, {x: number, y: number}>} */
    const hubs = new Map();
    for (const { route } of fleet.missions.values()) {
      if (!route || route.end < t) continue;
      const hub = route.at(route.start);
      hubs.set(`${hub.x},${hub.y}`, hub);
    }
    const isCrowded = hubs.size > 40;
    const size = isCrowded ? 2 : 6;
    context.globalAlpha = isCrowded ? 0.3 : 0.9;
    context.strokeStyle = INK.hub;
    context.lineWidth = isCrowded ? 1 : 1.5;
    for (const hub of hubs.values()) {
      context.strokeRect(camera.x(hub.x) - size, camera.y(hub.y) - size, 2 * size, 2 * size);
    }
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
