// What lies under the traffic: the ground, and a picture of the routes and hubs on it.
//
// A thousand routes take several frames' time to draw. So the next picture grows out of sight, a
// slice in each frame, while the last one is moved and scaled with the view.

import { byId, fittedContext, setText } from "./dom.js";
import { INK } from "./palette.js";

/** @import { Camera } from "./camera.js" */
/** @import { Desk } from "./types.js" */

/** @typedef {{context: CanvasRenderingContext2D, view: Camera}} Picture */

/** Drawing stops for this frame once it has taken so long. */
const SLICE_MS = 2;
const [ROUTES_IN_A_STEP, HUBS_IN_A_STEP] = [20, 1000];
/** Between pictures it rests this long, and longer for each frame that the last one took. */
const [REST_MS, REST_FOR_A_FRAME_MS] = [200, 50];
/** With more hubs than this, they are drawn small. */
const FEW_HUBS = 40;
/** More would hide the map. Those of the earliest missions are drawn. */
const MAX_HUBS = 2000;

export class Backdrop {
  #desk;
  #context = fittedContext("ground", { alpha: false });
  /** @type {Picture | undefined} */
  #shown;
  /** @type {CanvasRenderingContext2D | undefined} */
  #spare;
  /** @type {Generator<void, Picture> | undefined} */
  #work;
  #framesOfWork = 0;
  #restUntil = 0;
  /** What the last picture was started for. */
  #state = "";
  #viewVersion = -1;

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
  }

  /** For a new size of window, or a new map. */
  reset() {
    this.#context = fittedContext("ground");
    this.#shown = this.#spare = this.#work = undefined;
    [this.#state, this.#viewVersion, this.#restUntil] = ["", -1, 0];
  }

  /** @param {number} now Wall time, in milliseconds. */
  draw(now) {
    const { camera, fleet } = this.#desk;
    const hasNewPicture = this.#advance(now);
    if (!hasNewPicture && camera.version === this.#viewVersion) return;
    this.#viewVersion = camera.version;
    fleet.terrain?.draw(this.#context, camera);
    if (this.#shown) {
      const { context, view } = this.#shown;
      const [[west, north], zoom] = [view.spot(0, 0), camera.scale / view.scale];
      const [x, y] = [camera.x(west), camera.y(north)];
      this.#context.imageSmoothingEnabled = false;
      this.#context.drawImage(context.canvas, x, y, view.width * zoom, view.height * zoom);
    }
    const metres = camera.roundLength(110);
    byId("scale").style.width = `${metres * camera.scale}px`;
    setText(byId("scale"), `${Number(metres.toPrecision(1))} m`);
  }

  /**
   * Works on the next picture, and tells whether it is finished.
   * @param {number} now
   */
  #advance(now) {
    const { camera, fleet, t } = this.#desk;
    const state = [camera.version, fleet.version, t].join();
    const isOutOfPlace = this.#shown?.view.version !== camera.version;
    const isViewAtRest = camera.version === this.#viewVersion;
    const isDue = now >= this.#restUntil || (isOutOfPlace && isViewAtRest);
    if (!this.#work && state !== this.#state && isDue) {
      [this.#work, this.#state, this.#framesOfWork] = [this.#paint(), state, 0];
    }
    if (!this.#work) return false;
    this.#framesOfWork++;
    const deadline = performance.now() + SLICE_MS;
    let step = this.#work.next();
    while (!step.done && performance.now() < deadline) step = this.#work.next();
    if (!step.done) return false;
    [this.#spare, this.#shown, this.#work] = [this.#shown?.context, step.value, undefined];
    this.#restUntil = now + REST_MS + REST_FOR_A_FRAME_MS * this.#framesOfWork;
    return true;
  }

  #newContext() {
    const { width, height } = this.#context.canvas;
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const context = /** @type {CanvasRenderingContext2D} */ (
      canvas.getContext("2d", { willReadFrequently: true })
    );
    context.scale(devicePixelRatio, devicePixelRatio);
    return context;
  }

  /** @returns {Generator<void, Picture>} */
  *#paint() {
    const { camera, fleet, t } = this.#desk;
    const [context, view] = [this.#spare ?? this.#newContext(), camera.copy()];
    const missions = [...fleet.missions.values()];
    const routes = missions.flatMap((mission) => mission.flightAt(t) ?? []);
    context.clearRect(0, 0, view.width, view.height);
    // The more there are, the fainter each, so that busy corridors stand out and the map shows.
    context.globalAlpha = Math.min(Math.max(2 / Math.sqrt(routes.length), 0.06), 0.45);
    context.strokeStyle = INK.route;
    context.lineWidth = 1 / devicePixelRatio;
    for (const [index, route] of routes.entries()) {
      context.beginPath();
      route.trace(context, view, t);
      context.stroke();
      if ((index + 1) % ROUTES_IN_A_STEP > 0) continue;
      // A canvas puts its drawing off until someone looks, which would undo the slicing.
      context.getImageData(0, 0, 1, 1);
      yield;
    }

    /** @type {Map<string, {x: number, y: number}>} */
    const hubs = new Map();
    for (const [index, { route }] of missions.entries()) {
      if ((index + 1) % HUBS_IN_A_STEP === 0) yield;
      if (!route || route.end < t || hubs.size >= MAX_HUBS) continue;
      const hub = route.at(route.start);
      hubs.set(`${hub.x},${hub.y}`, hub);
    }
    const [size, alpha, width] = hubs.size > FEW_HUBS ? [2, 0.3, 1] : [6, 0.9, 1.5];
    [context.globalAlpha, context.lineWidth, context.strokeStyle] = [alpha, width, INK.hub];
    for (const hub of hubs.values()) {
      context.strokeRect(view.x(hub.x) - size, view.y(hub.y) - size, 2 * size, 2 * size);
    }
    return { context, view };
  }
}
