// The tools, the forms that finish a sketch, and the daemon's answers.

import { byId, element, inputById, setText, words } from "./dom.js";
import { send } from "./link.js";

/** @import { Desk, Reply } from "./types.js" */

const TOAST_MS = 6000;
const MAX_TOASTS = 3;
/** @type {Record<string, string[]>} Before the first point, and after it. */
const HINTS = {
  box: ["Drag across the area to close", "Now the opposite corner"],
  circle: ["Drag from the centre outward", "Now the edge"],
  polygon: ["Click each corner", "Click each corner; the first one again, or Enter, ends it"],
  mission: ["Click the hub", "Now click the destination"],
  destination: ["Click the new destination"],
};
/** @type {Record<string, string>} The form that finishes each tool's sketch, if it is not a zone. */
const FORMS = { mission: "mission-form", destination: "update-form" };

/**
 * Sends an input, and shows the answer.
 * @param {string} input
 * @param {object} message
 * @param {string} done What to say if it is accepted.
 */
export async function request(input, message, done) {
  const reply = await send(input, message);
  toast(reply.ok ? done : "Refused", reply);
  return reply;
}

/**
 * @param {string} title
 * @param {Reply} reply
 */
function toast(title, { ok, reason, detail }) {
  const heading = element("strong", "", reason ? `${title}: ${words(reason)}` : title);
  const note = element("div", `toast ${ok ? "good" : "bad"}`, heading, element("span", "", detail));
  const toasts = byId("toasts");
  toasts.append(note);
  if (toasts.children.length > MAX_TOASTS) toasts.firstElementChild?.remove();
  setTimeout(() => note.remove(), ok ? TOAST_MS : 2 * TOAST_MS);
}

/**
 * The number in a field, or `undefined` if it is empty.
 * @param {string} id
 */
const numberIn = (id) => (inputById(id).value === "" ? undefined : inputById(id).valueAsNumber);

/**
 * @param {string} id
 * @param {number} value
 */
const fill = (id, value) => (inputById(id).value = String(Number(value.toFixed(3))));

/**
 * @param {string} stem
 * @param {{has: (id: string) => boolean}} taken
 */
function freshId(stem, taken) {
  let number = 1;
  while (taken.has(`${stem}-${number}`)) number++;
  return `${stem}-${number}`;
}

export class Composer {
  #desk;

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    const { sketch } = desk;
    for (const button of byId("tools").querySelectorAll("button")) {
      button.onclick = () => sketch.use(button.value);
    }
    sketch.addEventListener("change", () => this.#show());
    this.#bind("zone-form", () => this.#sendZone());
    this.#bind("mission-form", () => this.#sendMission());
    this.#bind("update-form", () => this.#sendUpdate());
  }

  /**
   * @param {string} id
   * @param {() => Promise<Reply>} submit
   */
  #bind(id, submit) {
    const { sketch } = this.#desk;
    const button = inputById(`${id}-send`);
    byId(id).onreset = (event) => {
      event.preventDefault();
      sketch.use("select");
    };
    byId(id).onsubmit = async (event) => {
      event.preventDefault();
      const { points } = sketch;
      button.disabled = true;
      const { ok } = await submit();
      button.disabled = false;
      // After a refusal the sketch stays, so that it can be mended.
      if (ok && sketch.points === points) sketch.use("select");
    };
  }

  #show() {
    const { sketch, fleet, camera } = this.#desk;
    const { tool, points, isComplete } = sketch;
    for (const button of byId("tools").querySelectorAll("button")) {
      button.ariaPressed = String(button.value === tool);
    }
    byId("map").dataset.tool = tool;
    setText(byId("hint"), isComplete ? "" : (HINTS[tool]?.[Math.min(points.length, 1)] ?? ""));
    const formId = FORMS[tool] ?? "zone-form";
    for (const form of document.forms) form.hidden = !isComplete || form.id !== formId;
    const { terrain } = fleet;
    if (!isComplete || !terrain) return;
    // The form opens in the upper corner that the top of the sketch is not in.
    const [east] = points.reduce((a, b) => (b[1] > a[1] ? b : a));
    byId("map").dataset.form = camera.x(east) < camera.width / 2 ? "right" : "left";
    if (tool === "mission") {
      inputById("mission-id").value = freshId("mission", fleet.missions);
      fill("hub-height", terrain.pad(points[0]).z);
      fill("destination-height", terrain.pad(points[1]).z);
      setText(byId("mission-size"), `${sketch.length.toFixed(0)} m direct`);
    } else if (tool === "destination") {
      setText(byId("update-id"), this.#desk.selected);
      fill("update-height", terrain.pad(points[0]).z);
      inputById("update-priority").value = "";
    } else {
      inputById("zone-id").value = freshId("zone", fleet.zones);
      fill("zone-floor", terrain.bottom);
      fill("zone-ceiling", terrain.top);
      setText(byId("zone-size"), this.#size());
    }
    byId(`${formId}-send`).focus();
  }

  #size() {
    const { tool, points, length } = this.#desk.sketch;
    if (tool === "circle") return `radius ${length.toFixed(1)} m`;
    if (tool === "polygon") return `${points.length} corners`;
    const side = (/** @type {number} */ axis) => Math.abs(points[1][axis] - points[0][axis]);
    return `${side(0).toFixed(1)} × ${side(1).toFixed(1)} m`;
  }

  #sendZone() {
    const { sketch, fleet } = this.#desk;
    const id = inputById("zone-id").value;
    const start = fleet.t + (numberIn("zone-delay") ?? 0);
    const duration = numberIn("zone-duration");
    const shape = sketch.shape(numberIn("zone-floor") ?? 0, numberIn("zone-ceiling") ?? 0);
    const options = {
      velocity: { x: numberIn("zone-east") ?? 0, y: numberIn("zone-north") ?? 0, z: 0 },
      solid: inputById("zone-solid").checked,
      keep_in: inputById("zone-keep-in").checked,
    };
    const zone = { id, start, end: duration && start + duration, ...shape, ...options };
    return request("nfz", zone, `Zone ${id} accepted`);
  }

  #sendUpdate() {
    const { sketch, fleet, selected: id } = this.#desk;
    const destination = { ...fleet.terrain?.pad(sketch.points[0]), z: numberIn("update-height") };
    const update = { id, destination, priority: numberIn("update-priority") };
    return request("mission_update", update, `Mission ${id} changed`);
  }

  async #sendMission() {
    const { sketch, fleet } = this.#desk;
    const id = inputById("mission-id").value;
    const [hub, destination] = sketch.points.map((spot) => fleet.terrain?.pad(spot));
    const mission = {
      id,
      drone: inputById("mission-drone").value,
      hub: { ...hub, z: numberIn("hub-height") },
      destination: { ...destination, z: numberIn("destination-height") },
      speed: numberIn("mission-speed"),
      dwell: numberIn("mission-dwell"),
      endurance: numberIn("mission-endurance"),
      depart_at: fleet.t,
      one_way: inputById("mission-one-way").checked,
    };
    const reply = await request("mission", mission, `Mission ${id} accepted`);
    if (reply.ok) this.#desk.selected = id;
    // A rejected mission keeps its id, so the next attempt needs another.
    else if (/^mission-\d+$/.test(id)) {
      inputById("mission-id").value = freshId("mission", new Set([...fleet.missions.keys(), id]));
    }
    return reply;
  }
}
