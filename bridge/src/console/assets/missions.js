// The searchable list of missions, with those that have ended last. Only the rows in view exist.

import { byId, element, inputById, instant, setText, span, syncList, words } from "./dom.js";
import { FINAL_STATES } from "./fleet.js";

/** @import { Mission } from "./fleet.js" */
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
  const isWanted = (/** @type {Mission} */ mission) => {
    const state = mission.stateAt(t);
    const isOfKind = filter === "replanned" ? revisionOf(mission) > 1 : !filter || state === filter;
    const text = () => `${mission.id}\n${mission.drone}\n${state}`.toLowerCase();
    return isOfKind && (!query || text().includes(query));
  };
  const hasEnded = (/** @type {Mission} */ mission) => FINAL_STATES.includes(mission.stateAt(t));
  const wanted = [...fleet.missions.values()].filter(isWanted);
  const found = [...wanted.filter((mission) => !hasEnded(mission)), ...wanted.filter(hasEnded)];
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
    setText(row.children[1], state);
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
function nextChange({ route }, t) {
  if (!route) return "";
  if (t > route.end) return `landed at ${instant(route.end)}`;
  return t < route.start ? `leaves in ${span(route.start - t)}` : `lands in ${span(route.end - t)}`;
}
