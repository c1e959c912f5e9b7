// Gives labels places on the map that are clear of each other, of the controls and of the edges.

import { byId } from "./dom.js";

/** @import { Camera } from "./camera.js" */

/** @typedef {{x: number, y: number}} Pixel */
/** @typedef {Pixel & {width: number, height: number}} Box */
/** @typedef {{across: number, row: number}} Place */

/** Whatever lies over the map. */
const OVERLAYS = ".card, #notices > p, .toast, #ruler > span";
/** Round each label. */
const GAP_PX = 4;
/** The shortest stem, which keeps a label clear of the detours that hug its zone. */
const STEM_PX = 20;
/** Labels cover no more than this share of the map, though one is always allowed. */
const MOST_OF_THE_MAP = 0.15;

/**
 * The places to try, the best first. Each is so many of the label's widths across from its anchor,
 * and so many rows up. Rows below the anchor lie over the zone itself, so they come later.
 */
const PLACES = [0, -0.5, 0.5, -1, 1]
  .flatMap((across) => [0, 1, 2, 3, 4, -2, -3, -4, -5, -6].map((row) => ({ across, row })))
  .sort((a, b) => costOf(a) - costOf(b));

/** @param {Place} place */
function costOf({ across, row }) {
  return 4 * Math.abs(across) + (row < 0 ? 1 - row : row);
}

/** @type {WeakMap<HTMLElement, {place: Place, view: number}>} */
const lastPlaces = new WeakMap();

/**
 * @param {Box} a
 * @param {Box} b
 */
const areTooNear = (a, b) =>
  a.x < b.x + b.width + GAP_PX &&
  b.x < a.x + a.width + GAP_PX &&
  a.y < b.y + b.height + GAP_PX &&
  b.y < a.y + a.height + GAP_PX;

/** @returns {Box[]} */
function overlays() {
  const map = byId("map").getBoundingClientRect();
  return [...byId("map").querySelectorAll(OVERLAYS)].flatMap((overlay) => {
    const { x, y, width, height } = overlay.getBoundingClientRect();
    return width > 0 ? { x: x - map.x, y: y - map.y, width, height } : [];
  });
}

/**
 * Places the labels in turn, hides those that find no place, and returns how many show.
 * @param {{label: HTMLElement, anchor: Pixel}[]} labels
 * @param {Box[]} keptClear
 * @param {Camera} camera
 */
export function placeLabels(labels, keptClear, camera) {
  if (labels.length === 0) return 0;
  // All is measured before anything moves, so that the browser lays the page out only once.
  const taken = [...keptClear, ...overlays()];
  const sizes = labels.map(({ label }) => [label.offsetWidth, label.offsetHeight]);
  let [shown, areaLeft] = [0, MOST_OF_THE_MAP * camera.width * camera.height];
  labels.forEach(({ label, anchor }, index) => {
    const [width, height] = sizes[index];
    const boxAt = (/** @type {Place} */ { across, row }) => {
      const wanted = Math.round(anchor.x + (across - 0.5) * width + Math.sign(across) * GAP_PX);
      const x = Math.min(Math.max(wanted, GAP_PX), camera.width - width - GAP_PX);
      const y = anchor.y - STEM_PX - height - row * (height + GAP_PX);
      return { x, y, width, height };
    };
    const isFree = (/** @type {Box} */ box) =>
      Math.min(box.x, box.y) >= GAP_PX &&
      box.y + height <= camera.height - GAP_PX &&
      !taken.some((other) => areTooNear(box, other));
    // While the view is at rest, a label keeps its place for as long as that is free.
    const last = lastPlaces.get(label);
    const places = last?.view === camera.version ? [last.place, ...PLACES] : PLACES;
    const hasRoom = shown === 0 || width * height <= areaLeft;
    const place = hasRoom ? places.find((place) => isFree(boxAt(place))) : undefined;
    label.style.visibility = place ? "" : "hidden";
    if (!place) return;
    lastPlaces.set(label, { place, view: camera.version });
    taken.push(boxAt(place));
    move(label, boxAt(place), anchor);
    [shown, areaLeft] = [shown + 1, areaLeft - width * height];
  });
  return shown;
}

/**
 * Puts a label in a box, with a stem from the nearest point of its edge to the anchor.
 * @param {HTMLElement} label
 * @param {Box} box
 * @param {Pixel} anchor
 */
function move({ style }, { x, y, width, height }, anchor) {
  const footX = Math.min(Math.max(anchor.x - x, GAP_PX), width - GAP_PX);
  const footY = Math.min(Math.max(anchor.y - y, 0), height - 1);
  const [dx, dy] = [anchor.x - x - footX, anchor.y - y - footY];
  for (const [name, value] of Object.entries({
    left: `${x}px`,
    top: `${y}px`,
    "--stem-x": `${footX}px`,
    "--stem-y": `${footY}px`,
    "--stem-length": `${Math.hypot(dx, dy)}px`,
    "--stem-angle": `${Math.atan2(dy, dx)}rad`,
  })) {
    if (style.getPropertyValue(name) !== value) style.setProperty(name, value);
  }
}
