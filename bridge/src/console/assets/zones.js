// The zones as a list, and as labels on the map, each with a countdown and a way to cancel it.

import { drift, withoutRepeats } from "./area.js";
import { request } from "./composer.js";
import { byId, element, setText, span, syncList } from "./dom.js";
import { placeLabels } from "./labels.js";

/** @import { Box } from "./labels.js" */
/** @import { Desk } from "./types.js" */
/** @import { Zone } from "./zone-store.js" */

/** More labels than this would hide the map. */
const MAX_LABELS = 24;
/** The list has the first so many, in the order of their start. */
const MAX_ROWS = 1000;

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
  const { start, velocity, solid, keep_in } = zone;
  const end = desk.fleet.zones.endOf(zone);
  row.dataset.state = t < start ? "pending" : "active";
  const left = end === Infinity ? "until cancelled" : `${span(end - t)} left`;
  setText(row.children[1], t < start ? `pending, in ${span(start - t)}` : `active, ${left}`);
  const speed = Math.hypot(...velocity);
  const traits = [speed > 0 && `${short(speed)} m/s`, solid && "solid", keep_in && "keep in"];
  setText(row.children[2], [heights(zone, desk), ...traits].filter(Boolean).join(", "));
}

/** @param {Desk} desk */
export function showZoneList(desk) {
  const zones = desk.fleet.zones.at(desk.t);
  setText(byId("zone-count"), String(zones.length));
  syncList(byId("zones"), zones.slice(0, MAX_ROWS), entry(desk, "zone"), (row, zone) =>
    describe(row, zone, desk),
  );
}

/**
 * For every frame, since the labels must keep up with the map.
 * @param {Desk} desk
 * @param {Box[]} keptClear Parts of the canvas that no label may cover.
 */
export function showZoneLabels(desk, keptClear) {
  const { camera, fleet, t } = desk;
  const inView = withoutRepeats(fleet.zones.at(t), t).flatMap((zone) => {
    const [east, north] = drift(zone, t).map((part, axis) => part + zone.area.anchor[axis]);
    const anchor = { x: Math.round(camera.x(east)), y: Math.round(camera.y(north)) };
    return camera.sees(anchor.x, anchor.y, 0) ? { id: zone.id, zone, anchor } : [];
  });
  // The first have the best places: the newest active zones, and after them the next to start.
  const active = inView.filter(({ zone }) => t >= zone.start).reverse();
  const ranked = [...active, ...inView.filter(({ zone }) => t < zone.start)].slice(0, MAX_LABELS);
  const { bottom = 0, top = 0 } = fleet.terrain ?? {};
  const make = entry(desk, "label");
  /** @type {Parameters<typeof placeLabels>[0]} */
  const labels = [];
  syncList(
    byId("labels"),
    ranked,
    ({ zone }) => make(zone),
    (label, { zone, anchor }) => {
      describe(label, zone, desk);
      // Drones may pass over or under such a zone, which from above looks like passing through.
      const followsGround = Boolean(zone.floor_agl || zone.ceiling_agl);
      label.classList.toggle("partial", followsGround || zone.floor > bottom || zone.ceiling < top);
      labels.push({ label, anchor });
    },
  );
  const left = inView.length - placeLabels(labels, keptClear, camera);
  setText(
    byId("unlabelled"),
    left > 0 ? `${left} ${left > 1 ? "zones" : "zone"} with no label` : "",
  );
}
