// The zones as a list, and as labels on the map, each with a countdown and a way to cancel it.

import { drift } from "./area.js";
import { request } from "./composer.js";
import { byId, element, setText, span, syncList } from "./dom.js";

/** @import { Zone } from "./fleet.js" */
/** @import { Desk } from "./types.js" */

/** More labels than this would hide the map. The list has every zone. */
const MAX_LABELS = 24;
/** With its stem. At the top of the map a label moves down, so that it can still be read. */
const LABEL_HEIGHT_PX = 46;

/**
 * @param {Desk} desk
 * @param {string} className
 * @returns {(zone: Zone) => HTMLElement}
 */
const entry = (desk, className) => (zone) => {
  const { id } = zone;
  const parts = [element("strong", "", id), element("span", "countdown"), element("small", "")];
  if (desk.isLive) {
    const cancel = element("button", "dismiss", "×");
    cancel.ariaLabel = cancel.title = `Cancel zone ${id}`;
    cancel.onclick = () => request("nfz_cancel", { id }, `Zone ${id} cancelled`);
    parts.push(cancel);
  }
  return element("li", className, ...parts);
};

/**
 * @param {HTMLElement} row
 * @param {Zone} zone
 * @param {number} t
 */
function describe(row, zone, t) {
  const { start, end, velocity, solid, keep_in } = zone;
  row.dataset.state = t < start ? "pending" : "active";
  const left = end === Infinity ? "until cancelled" : `${span(end - t)} left`;
  setText(row.children[1], t < start ? `pending, in ${span(start - t)}` : `active, ${left}`);
  const short = (/** @type {number} */ value) => Number(value.toFixed(1));
  const [floor, ceiling] = [zone.floor, zone.ceiling].map((z) => short(z + drift(zone, t)[2]));
  const speed = Math.hypot(...velocity);
  const traits = [speed > 0 && `${short(speed)} m/s`, solid && "solid", keep_in && "keep in"];
  setText(row.children[2], [`${floor} to ${ceiling} m`, ...traits].filter(Boolean).join(", "));
}

/** @param {Desk} desk */
const current = ({ fleet, t }) => [...fleet.zones.values()].filter((zone) => t < zone.end);

/** @param {Desk} desk */
export function showZoneList(desk) {
  const zones = current(desk);
  setText(byId("zone-count"), String(zones.length));
  syncList(byId("zones"), zones, entry(desk, "zone"), (row, zone) => describe(row, zone, desk.t));
}

/**
 * For every frame, since the labels must keep up with the map.
 * @param {Desk} desk
 */
export function showZoneLabels(desk) {
  const { camera } = desk;
  const pixel = (/** @type {Zone} */ zone) => {
    const [east, north] = zone.area.anchor.map((part, axis) => part + drift(zone, desk.t)[axis]);
    return { x: Math.round(camera.x(east)), y: Math.round(camera.y(north)) };
  };
  const inView = current(desk).filter((zone) => camera.sees(pixel(zone).x, pixel(zone).y, 0));
  syncList(byId("labels"), inView.slice(-MAX_LABELS), entry(desk, "label"), (label, zone) => {
    describe(label, zone, desk.t);
    // Drones may pass over or under such a zone, which from above looks like passing through.
    const { bottom = 0, top = 0 } = desk.fleet.terrain ?? {};
    label.classList.toggle("partial", zone.floor > bottom || zone.ceiling < top);
    const { x, y } = pixel(zone);
    label.style.translate = `${x}px ${Math.max(y, LABEL_HEIGHT_PX)}px`;
  });
}
