// The mouse on the map, and the keyboard.

import { byId, setText } from "./dom.js";
import { degrees } from "./geo.js";

/** @import { Scene } from "./scene.js" */
/** @import { Desk, Spot } from "./types.js" */

/** A press that moves further than this is a drag, not a click. */
const DRAG_PX = 4;
const ZOOM_STEP = 1.5;
const PAN_STEP_PX = 80;

/**
 * @param {Desk} desk
 * @param {Scene} scene
 */
export function bindGestures(desk, scene) {
  const { camera, sketch, fleet } = desk;
  const surface = byId("traffic");
  /** @type {{x: number, y: number, isDrag: boolean, draws: boolean} | undefined} */
  let press;

  surface.addEventListener("pointerdown", ({ offsetX: x, offsetY: y, button, pointerId }) => {
    const draws = button === 0 && ["box", "circle"].includes(sketch.tool);
    press = { x, y, isDrag: false, draws };
    surface.setPointerCapture(pointerId);
  });
  surface.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
    if (press && !press.isDrag && Math.hypot(x - press.x, y - press.y) > DRAG_PX) {
      press.isDrag = true;
      if (press.draws) {
        sketch.use();
        sketch.add(camera.spot(press.x, press.y), camera.scale);
      }
    }
    if (press?.isDrag && !press.draws) {
      camera.pan(x - press.x, y - press.y);
      Object.assign(press, { x, y });
    }
    const spot = camera.spot(x, y);
    sketch.hover(spot);
    desk.hovered = sketch.tool === "select" && !press ? scene.droneAt(x, y) : "";
    surface.classList.toggle("over-drone", desk.hovered !== "");
    setText(byId("pointer"), describe(spot, desk));
  });
  surface.addEventListener("pointerup", ({ offsetX: x, offsetY: y, button }) => {
    if (press && button === 0 && (press.draws || !press.isDrag)) {
      if (sketch.tool === "select") desk.selected = scene.droneAt(x, y);
      else sketch.add(camera.spot(x, y), camera.scale);
    }
    press = undefined;
  });
  surface.addEventListener("pointercancel", () => (press = undefined));
  surface.addEventListener("pointerleave", () => (desk.hovered = ""));
  surface.addEventListener("contextmenu", (event) => event.preventDefault());
  // A press would otherwise take the focus from the form, and Enter would no longer send it.
  surface.addEventListener("mousedown", (event) => sketch.isComplete && event.preventDefault());
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      camera.zoom(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
    },
    { passive: false },
  );

  byId("zoom-in").onclick = () => camera.zoom(ZOOM_STEP);
  byId("zoom-out").onclick = () => camera.zoom(1 / ZOOM_STEP);
  byId("fit").onclick = () => fleet.terrain && camera.fit(fleet.terrain);
  bindKeys(desk);
}

/**
 * What the page says of the place under the pointer.
 * @param {Spot} spot
 * @param {Desk} desk
 */
function describe(spot, { fleet: { terrain, earth } }) {
  const [east, north] = spot.map((metres) => metres.toFixed(1));
  const parts = [`E ${east}`, `N ${north}`];
  if (terrain?.contains(spot)) {
    const top = terrain.surface(spot);
    parts.push(terrain.isSolid(spot) ? "solid to the ceiling" : `surface ${top.toFixed(1)} m`);
  }
  const place = earth?.place(spot);
  if (place) parts.unshift(`${degrees(place.lat)}, ${degrees(place.lon)}`);
  return parts.join("  ");
}

/**
 * Whether the field that has the focus needs this key. The slider needs only the arrows.
 * @param {KeyboardEvent} event
 */
function isForField({ target, key }) {
  if (!(target instanceof Element)) return false;
  return target.id === "slider" ? key.startsWith("Arrow") : target.matches("input, select");
}

/** @param {Desk} desk */
function bindKeys(desk) {
  const { camera, sketch } = desk;
  /** @type {Record<string, () => void>} */
  const actions = {
    "/": () => byId("search").focus(),
    g: () => byId("place").focus(),
    ArrowLeft: () => camera.pan(PAN_STEP_PX, 0),
    ArrowRight: () => camera.pan(-PAN_STEP_PX, 0),
    ArrowUp: () => camera.pan(0, PAN_STEP_PX),
    ArrowDown: () => camera.pan(0, -PAN_STEP_PX),
  };
  for (const button of document.querySelectorAll("button")) {
    const key = button.getAttribute("aria-keyshortcuts");
    if (key) actions[key] = () => button.checkVisibility() && button.click();
  }
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "Escape") {
      if (sketch.tool === "select") Object.assign(desk, { selected: "", spot: undefined });
      else sketch.use("select");
    } else if (event.key === "Enter" && sketch.points.length > 0 && !sketch.isComplete) {
      event.preventDefault();
      sketch.close();
    } else if (!isForField(event) && Object.hasOwn(actions, event.key)) {
      event.preventDefault();
      actions[event.key]();
    }
  });
}
