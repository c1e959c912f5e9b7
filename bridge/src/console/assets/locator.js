// The field for a latitude and a longitude. It stands for a click there, or else shows the place.

import { inputById } from "./dom.js";
import { readPlace } from "./geo.js";

/** @import { Desk, Spot } from "./types.js" */

/** A typed corner is the same as an earlier one only if it would be on a map of this scale. */
const TYPED_PX_TO_A_METRE = 1000;

/** @param {Desk} desk */
const takesRadius = ({ sketch }) => sketch.tool === "circle" && sketch.points.length === 1;

/** @param {Desk} desk */
export function bindLocator(desk) {
  const field = inputById("place");
  desk.sketch.addEventListener("change", () => showLocator(desk));
  field.oninput = () => field.setCustomValidity("");
  field.onkeydown = (event) => {
    if (event.key === "Escape") field.blur();
    // In an empty field, Enter ends a polygon as it does elsewhere.
    if (event.key !== "Enter" || field.value.trim() === "") return;
    event.preventDefault();
    event.stopPropagation();
    field.setCustomValidity(enter(field.value, desk));
    if (field.reportValidity()) field.value = "";
  };
}

/** @param {Desk} desk */
export function showLocator(desk) {
  const field = inputById("place");
  field.hidden = !desk.fleet.earth;
  field.placeholder = takesRadius(desk) ? "Radius in m, or lat, lon" : "Latitude, longitude  G";
}

/**
 * Acts on what was typed. Returns what is wrong with it, or "".
 * @param {string} text
 * @param {Desk} desk
 */
function enter(text, desk) {
  const { camera, sketch, fleet } = desk;
  const radius = Number(text);
  if (takesRadius(desk) && radius > 0 && radius < Infinity) {
    const [[east, north]] = sketch.points;
    sketch.add([east + radius, north], TYPED_PX_TO_A_METRE);
    return "";
  }
  const place = readPlace(text);
  if (!place) return "Give a latitude and a longitude in decimal degrees, such as 60.17, 24.94.";
  const spot = fleet.earth?.spot(place);
  // A zone may reach past the edge.
  const isZone = ["box", "circle", "polygon"].includes(sketch.tool);
  if (!spot || !(isZone || fleet.terrain?.contains(spot))) {
    return "That place is off the map. The latitude comes first.";
  }
  if (sketch.tool === "select") camera.centre(...spot);
  else addPoint(spot, desk);
  return "";
}

/**
 * @param {Spot} spot
 * @param {Desk} desk
 */
function addPoint(spot, { camera, sketch, fleet }) {
  const isSeen = camera.sees(camera.x(spot[0]), camera.y(spot[1]), 0);
  if (!isSeen && fleet.terrain?.contains(spot)) camera.centre(...spot);
  sketch.hover(spot);
  sketch.add(spot, TYPED_PX_TO_A_METRE);
}
