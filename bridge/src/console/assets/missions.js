// The searchable list of missions, with those that have ended last. Only the rows in view exist.

import { byId, element, inputById, instant, setText, span, syncList, words } from "./dom.js";
import { FINAL_STATES } from "./mission.js";

/** @import { Mission } from "./mission.js" */
/** @import { Desk } from "./types.js" */

/** As in `style/panels.css`. */
const ROW_PX = 44;
/** @type {Record<string, string>} For the reasons whose own word says too little. */
const REMARKS = {
  hold: "told to hold",
  queue: "waits its turn",
  landing: "told to land",
  landed: "landed by order",
  endurance: "short of endurance",
  waiting: "waits for a way",
  moved: "starts elsewhere",
  blocked: "parked drones in the way",
  ended: "drone gone",
};

/** @param {Desk} desk */
export function bindMissions(desk) {
  const refresh = () => showMissions(desk);
  byId("mission-scroll").onscroll = byId("search").oninput = byId("filter").onchange = refresh;
}

/** @param {Desk} desk */
export function showMissions(desk) {
  const { fleet, t } = desk;
  const query = inputById("search").value.trim().toLowerCase();
  const filter = inputById("filter").value;
  const markOf = (/** @type {Mission} */ { id }) => desk.drones.get(id)?.mark ?? "";
  const isWanted = (/** @type {Mission} */ mission) => {
    if (!filter && !query) return true;
    const kinds = [mission.stateAt(t), markOf(mission)];
    const isOfKind =
      filter === "replanned" ? revisionOf(mission) > 1 : !filter || kinds.includes(filter);
    const text = () => [mission.id, mission.drone, ...kinds].join("\n").toLowerCase();
    return isOfKind && (!query || text().includes(query));
  };
  /** @type {Mission[][]} */
  const [open, ended] = [[], []];
  for (const mission of fleet.missions.values()) {
    if (isWanted(mission)) (FINAL_STATES.includes(mission.stateAt(t)) ? ended : open).push(mission);
  }
  const found = open.concat(ended);
  const total = fleet.missions.size;
  setText(byId("mission-count"), found.length < total ? `${found.length} of ${total}` : `${total}`);

  const [scroll, list] = [byId("mission-scroll"), byId("missions")];
  list.dataset.empty = total > 0 ? "No mission matches." : "No missions yet.";
  list.style.height = found.length > 0 ? `${found.length * ROW_PX}px` : "";
  const first = Math.floor(scroll.scrollTop / ROW_PX);
  const inView = found.slice(first, first + Math.ceil(scroll.clientHeight / ROW_PX) + 1);
  const make = (/** @type {Mission} */ { id }) => {
    const parts = ["state", "note", "when"].map((name) => element("span", name));
    const row = element("button", "mission", element("strong", "", id), ...parts);
    row.onclick = () => desk.reveal(id);
    row.onpointerenter = () => (desk.hovered = id);
    row.onpointerleave = () => (desk.hovered = "");
    return row;
  };
  syncList(list, inView, make, (row, mission, index) => {
    const state = mission.stateAt(t);
    row.style.top = `${(first + index) * ROW_PX}px`;
    row.dataset.state = state;
    row.ariaPressed = String(mission.id === desk.selected);
    const badge = /** @type {HTMLElement} */ (row.children[1]);
    badge.dataset.mark = markOf(mission);
    setText(badge, markOf(mission) || state);
    setText(row.children[2], noteOn(mission, t));
    setText(row.children[3], fleet.isOnHold(mission) ? "on hold" : nextChange(mission, t));
  });
}

/** @param {Mission} mission */
const revisionOf = (mission) => mission.revisions.at(-1)?.number ?? 0;

/**
 * @param {Mission} mission
 * @param {number} t
 */
function noteOn(mission, t) {
  const phase = mission.stateAt(t) === "airborne" && mission.route?.phaseAt(t);
  const revision = revisionOf(mission) > 1 && `rev ${revisionOf(mission)}`;
  const { reason } = mission.status;
  const notes = [mission.drone, (REMARKS[reason] ?? words(reason)) || phase, revision];
  return notes.filter(Boolean).join(" · ");
}

/**
 * @param {Mission} mission
 * @param {number} t
 */
function nextChange(mission, t) {
  const { route } = mission;
  if (!route) return "";
  const isFlying = mission.flightAt(t) !== undefined;
  if (t > route.end)
    return isFlying ? `${span(t - route.end)} overdue` : `landed at ${instant(route.end)}`;
  return isFlying ? `lands in ${span(route.end - t)}` : `leaves in ${span(route.start - t)}`;
}
