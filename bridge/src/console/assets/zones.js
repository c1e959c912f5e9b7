// The zones as a list, and as labels on the map, each with a countdown and a way to cancel it.

import { drift, withoutRepeats } from "./area.js";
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

/** @param {number} value */
const short = (value) => Number(value.toFixed(1));

/**
 * A limit above the ground is given in place of the shape's, which is then only an envelope.
 * @param {Zone} zone
 * @param {Desk} desk
 */
function heights(zone, { fleet, t }) {
  const { floor_agl: low, ceiling_agl: high } = zone;
  const [floor, ceiling] = [zone.floor, zone.ceiling].map((z) => short(z + drift(zone, t)[2]));
  if (low && high) return `${short(low)} to ${short(high)} m AGL`;
  if (low) return `${short(low)} m AGL to ${ceiling} m`;
  if (!high) return `${floor} to ${ceiling} m`;
  const isFromGround = floor <= short(fleet.terrain?.bottom ?? 0);
  return `${isFromGround ? 0 : `${floor} m`} to ${short(high)} m AGL`;
}

/**
 * @param {HTMLElement} row
 * @param {Zone} zone
 * @param {Desk} desk
 */
function describe(row, zone, desk) {
  const { t } = desk;
  const { start, end, velocity, solid, keep_in } = zone;
  row.dataset.state = t < start ? "pending" : "active";
  const left = end === Infinity ? "until cancelled" : `${span(end - t)} left`;
  setText(row.children[1], t < start ? `pending, in ${span(start - t)}` : `active, ${left}`);
  const speed = Math.hypot(...velocity);
  const traits = [speed > 0 && `${short(speed)} m/s`, solid && "solid", keep_in && "keep in"];
  setText(row.children[2], [heights(zone, desk), ...traits].filter(Boolean).join(", "));
}

/** @param {Desk} desk */
export function showZoneList(desk) {
  const zones = desk.fleet.zonesAt(desk.t);
  setText(byId("zone-count"), String(zones.length));
  syncList(byId("zones"), zones, entry(desk, "zone"), (row, zone) => describe(row, zone, desk));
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
  const inView = withoutRepeats(desk.fleet.zonesAt(desk.t), desk.t).filter((zone) =>
    camera.sees(pixel(zone).x, pixel(zone).y, 0),
  );
  // The last are kept and lie on top: the newest active zones, and before them the next to start.
  const pending = inView.filter(({ start }) => desk.t < start).reverse();
  const ranked = [...pending, ...inView.filter(({ start }) => desk.t >= start)];
  syncList(byId("labels"), ranked.slice(-MAX_LABELS), entry(desk, "label"), (label, zone) => {
    describe(label, zone, desk);
    // Drones may pass over or under such a zone, which from above looks like passing through.
    const { bottom = 0, top = 0 } = desk.fleet.terrain ?? {};
    const followsGround = Boolean(zone.floor_agl || zone.ceiling_agl);
    label.classList.toggle("partial", followsGround || zone.floor > bottom || zone.ceiling < top);
    const { x, y } = pixel(zone);
    label.style.translate = `${x}px ${Math.max(y, LABEL_HEIGHT_PX)}px`;
  });
}
