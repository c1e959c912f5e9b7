// A report's list of incidents, in which a click takes the viewer to one.

import { drift } from "./area.js";
import { byId, element, inputById, instant, setText, words } from "./dom.js";
import { dronesAt } from "./traffic.js";

/** @import { Point } from "./path.js" */
/** @import { PlayedTimeline } from "./timeline.js" */
/** @import { Desk, Incident, Report } from "./types.js" */

/** The view of an incident spans the greater of so many radii of its drone and so many voxels. */
const [VIEW_RADII, VIEW_VOXELS] = [40, 24];

export class Incidents {
  #desk;
  #timeline;
  /** @type {{row: HTMLElement, hasSpot: boolean} | undefined} */
  #chosen;

  /**
   * @param {Report} report
   * @param {Desk} desk
   * @param {PlayedTimeline} timeline
   */
  constructor({ run, verdict }, desk, timeline) {
    this.#desk = desk;
    this.#timeline = timeline;
    const { incidents, incidents_left_out: leftOut } = verdict;
    const rows = incidents.map((incident) => this.#row(incident, incident.run === run));
    byId("incidents").append(...rows);
    setText(byId("incident-count"), String(incidents.length + leftOut));
    setText(byId("incidents-left-out"), leftOut > 0 ? `${leftOut} more are not listed.` : "");

    const filter = inputById("incident-filter");
    const isOf = (/** @type {Incident} */ { severity, kind }, /** @type {string} */ group) =>
      ["all", `${severity}s`, kind].includes(group);
    const kinds = new Set(incidents.map(({ kind }) => kind));
    for (const group of ["all", "faults", "notices", ...kinds]) {
      const { length } = incidents.filter((incident) => isOf(incident, group));
      if (length > 0) filter.append(new Option(`${words(group)} (${length})`, group));
    }
    filter.hidden = incidents.length < 2;
    filter.onchange = () =>
      rows.forEach((row, index) => (row.hidden = !isOf(incidents[index], filter.value)));
    // Faults must not be lost among notices, so the list opens at the first.
    const first = rows[incidents.findIndex(({ severity }) => severity === "fault")];
    if (first) byId("incidents").scrollTop = first.offsetTop;
  }

  /**
   * @param {Incident} incident
   * @param {boolean} isReplayed
   */
  #row(incident, isReplayed) {
    const { run, t, kind, severity, drones, text } = incident;
    const row = element(
      isReplayed ? "button" : "div",
      `news incident ${severity === "fault" ? "bad" : "warn"}`,
      element("strong", "", `${words(kind)} · ${severity}`),
      element("time", "", isReplayed ? instant(t) : `run ${run}, ${instant(t)}`),
      element("span", "", text),
    );
    const unnamed = drones.filter((name) => !text.includes(name));
    if (unnamed.length > 0) row.append(element("small", "", `Flown by ${unnamed.join(" and ")}`));
    if (isReplayed) row.onclick = () => this.#goTo(incident, row);
    else row.append(element("small", "", `To replay it, use dtapp report --run ${run}`));
    return row;
  }

  /**
   * @param {Incident} incident
   * @param {HTMLElement} row
   */
  #goTo(incident, row) {
    const desk = this.#desk;
    const { t, missions } = incident;
    const at = this.#placeOf(incident);
    this.#timeline.pauseAt(t);
    Object.assign(desk, { t, selected: missions[0] ?? "", spot: at && { t, at } });
    if (this.#chosen) this.#chosen.row.ariaCurrent = null;
    this.#chosen = { row, hasSpot: at !== undefined };
    row.ariaCurrent = "true";
    const { terrain } = desk.fleet;
    if (!at || !terrain) return;
    const radius = desk.fleet.missions.get(missions[0])?.route?.radius ?? 0;
    const metres = Math.max(VIEW_RADII * radius, VIEW_VOXELS * terrain.grid.voxel_size);
    desk.camera.closeIn([at.x, at.y], metres);
  }

  /**
   * Its own position, or else that of its first mission, or else that of its zone.
   * @param {Incident} incident
   * @returns {Point | undefined}
   */
  #placeOf({ position, missions: [id], zone: zoneId, t }) {
    if (position) return { x: position[0], y: position[1], z: position[2] };
    const { fleet } = this.#desk;
    const at = dronesAt(this.#desk, t).get(id)?.at ?? fleet.missions.get(id)?.route?.at(t);
    const zone = fleet.zones.at(t).find((zone) => zone.id === zoneId);
    if (at || !zone) return at;
    const [[east, north], [dx, dy]] = [zone.area.anchor, drift(zone, t)];
    return { x: east + dx, y: north + dy, z: zone.floor };
  }

  /** Lets go of the chosen incident once its mark has been taken off the map. */
  follow() {
    if (!this.#chosen?.hasSpot || this.#desk.spot) return;
    this.#chosen.row.ariaCurrent = null;
    this.#chosen = undefined;
  }
}
