// The orders that can be given to the selected mission.

import { request } from "./composer.js";
import { byId, inputById, setText } from "./dom.js";
import { FINAL_STATES } from "./mission.js";

/** @import { Fleet } from "./fleet.js" */
/** @import { Mission } from "./mission.js" */
/** @import { Desk } from "./types.js" */

/** What is said of a mission once the daemon has accepted each command. */
const COMMANDS = { hold: "holds", resume: "resumes", land: "is landing", end: "ended" };

/**
 * Which orders make sense at the simulator's time, wherever the slider is.
 * @param {Mission} mission
 * @param {Fleet} fleet
 */
function ordersFor({ id, status: { state, reason } }, fleet) {
  const isOpen = !FINAL_STATES.includes(state);
  const obeys = isOpen && reason !== "stalled";
  return {
    hold: obeys && reason !== "hold",
    resume: isOpen && ["hold", "landing"].includes(reason),
    land: obeys && state === "airborne" && reason !== "landing",
    destination: obeys && reason !== "cancelled",
    cancel: isOpen && reason !== "cancelled",
    end: isOpen || fleet.parked(fleet.t).some((stay) => stay.id === id),
  };
}

export class Orders {
  #desk;
  /** The mission that the buttons were last shown for, which is the one that they command. */
  #id = "";

  /** @param {Desk} desk */
  constructor(desk) {
    this.#desk = desk;
    const { sketch } = desk;
    for (const command of /** @type {const} */ (["hold", "resume", "land"])) {
      this.#bind(`order-${command}`, () => this.#command(command));
    }
    this.#bind("order-cancel", () =>
      request("mission_cancel", { id: this.#id }, `Mission ${this.#id} cancelled`),
    );
    this.#bind("order-destination", () =>
      sketch.use(sketch.tool === "destination" ? "select" : "destination"),
    );
    this.#bind("order-end", () => {
      byId("end-question").hidden = false;
      byId("end-no").focus();
    });
    this.#bind("end-no", () => (byId("end-question").hidden = true));
    this.#bind("end-yes", () => this.#end());
  }

  /**
   * @param {string} id
   * @param {() => unknown} action
   */
  #bind(id, action) {
    const button = inputById(id);
    button.onclick = async ({ detail: clicks }) => {
      // The second half of a double click would land on whatever button the first one brought up.
      if (clicks > 1) return;
      button.disabled = true;
      await action();
      button.disabled = false;
    };
  }

  /** @param {keyof typeof COMMANDS} command */
  #command(command) {
    const id = this.#id;
    return request("mission_command", { id, command }, `Mission ${id} ${COMMANDS[command]}`);
  }

  async #end() {
    const { fleet } = this.#desk;
    const mission = fleet.missions.get(this.#id);
    const isOver = FINAL_STATES.includes(mission?.status.state ?? "");
    byId("end-question").hidden = true;
    const { ok } = await this.#command("end");
    if (ok && isOver && mission) fleet.removeDroneOf(mission);
  }

  show() {
    const { fleet, sketch, selected } = this.#desk;
    const mission = fleet.missions.get(selected);
    const orders = mission && ordersFor(mission, fleet);
    // What was begun for one mission must not be finished for another.
    const isSame = selected === this.#id;
    this.#id = selected;
    if (!isSame || !orders?.end) byId("end-question").hidden = true;
    if (sketch.tool === "destination" && (!isSame || !orders?.destination)) sketch.use("select");
    if (!orders) return;
    for (const [name, isShown] of Object.entries(orders)) byId(`order-${name}`).hidden = !isShown;
    byId("orders").hidden = !Object.values(orders).includes(true);
    byId("order-destination").ariaPressed = String(sketch.tool === "destination");
    const drone = mission.drone || `the drone of ${selected}`;
    const question = `Has ${drone} crashed or been removed? Others will no longer keep clear of it.`;
    setText(byId("end-text"), question);
  }
}
