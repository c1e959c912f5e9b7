// The zone, the mission or the new destination that is being drawn.

import { drawPin } from "./overlay.js";
import { INK } from "./palette.js";

/** @import { Camera } from "./camera.js" */
/** @import { Spot } from "./types.js" */

/** As on the bus. */
const MAX_VERTICES = 4096;
/** @type {Record<string, number>} The other tools take two. */
const MOST_POINTS = { polygon: MAX_VERTICES, destination: 1 };
/** A click this near to a corner is a click on it. */
const SNAP_PX = 7;

/** Sends `change` when its tool or its points change. */
export class Sketch extends EventTarget {
  /** `select`, `box`, `circle`, `polygon`, `mission` or `destination`. */
  tool = "select";
  /** @type {Spot[]} */
  points = [];
  isComplete = false;
  /** @type {Spot | undefined} */
  #pointer;
  /** Rises with each change that shows. */
  version = 0;

  /** Starts afresh, with another tool or the same. */
  use(tool = this.tool) {
    Object.assign(this, { tool, points: [], isComplete: false });
    this.#changed();
  }

  /** @param {Spot} spot */
  hover(spot) {
    this.#pointer = spot;
    if (this.points.length > 0) this.version++;
  }

  /**
   * Takes a click. One on a polygon's first or last corner closes it.
   * @param {Spot} spot
   * @param {number} scale Pixels to a metre.
   */
  add(spot, scale) {
    if (this.isComplete) this.use();
    const isOn = (/** @type {Spot | undefined} */ corner) =>
      corner && Math.hypot(corner[0] - spot[0], corner[1] - spot[1]) * scale < SNAP_PX;
    if (this.tool !== "mission" && (isOn(this.points[0]) || isOn(this.points.at(-1)))) {
      return this.close();
    }
    this.points.push(spot);
    this.isComplete = this.points.length === (MOST_POINTS[this.tool] ?? 2);
    this.#changed();
  }

  /** Ends a polygon, if it has corners enough. */
  close() {
    if (this.points.length < 3 || this.isComplete) return;
    this.isComplete = true;
    this.#changed();
  }

  #changed() {
    this.version++;
    this.dispatchEvent(new Event("change"));
  }

  /** The distance between the first two points. */
  get length() {
    const [from, to] = this.points;
    return Math.hypot(to[0] - from[0], to[1] - from[1]);
  }

  /**
   * The finished zone's shape, as the bus takes it.
   * @param {number} floor
   * @param {number} ceiling
   */
  shape(floor, ceiling) {
    const vertices = this.points.map(([x, y]) => ({ x, y }));
    const [a, b] = vertices;
    if (this.tool === "polygon") return { shape: "prism", vertices, floor, ceiling };
    if (this.tool === "circle") {
      return { shape: "cylinder", center: a, radius: this.length, floor, ceiling };
    }
    const min = { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), z: floor };
    return { shape: "box", min, max: { x: Math.max(a.x, b.x), y: Math.max(a.y, b.y), z: ceiling } };
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  draw(context, camera) {
    if (this.points.length === 0) return;
    const spots = this.isComplete || !this.#pointer ? this.points : [...this.points, this.#pointer];
    const pixels = spots.map(([east, north]) => [camera.x(east), camera.y(north)]);
    const [[x, y], [toX, toY] = [x, y]] = pixels;
    context.save();
    context.fillStyle = context.strokeStyle = INK.sketch;
    context.lineWidth = 1.5;
    context.beginPath();
    if (this.tool === "box") context.rect(x, y, toX - x, toY - y);
    else if (this.tool === "circle")
      context.arc(x, y, Math.hypot(toX - x, toY - y), 0, 2 * Math.PI);
    else for (const [cornerX, cornerY] of pixels) context.lineTo(cornerX, cornerY);
    context.closePath();
    context.stroke();
    context.globalAlpha = 0.16;
    context.fill("evenodd");
    context.globalAlpha = 1;
    if (this.tool === "mission") {
      context.strokeRect(x - 6, y - 6, 12, 12);
      drawPin(context, toX, toY);
    } else if (this.tool === "destination") {
      drawPin(context, x, y);
    } else {
      for (const [cornerX, cornerY] of pixels) context.fillRect(cornerX - 3, cornerY - 3, 6, 6);
    }
    context.restore();
  }
}
