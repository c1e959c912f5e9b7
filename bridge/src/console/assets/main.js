// Joins the parts. The page is live unless it holds a plan.

import { Camera } from "./camera.js";
import { Composer } from "./composer.js";
import { showCredit } from "./credit.js";
import { bindDetail, showDetail } from "./detail.js";
import { byId, setText } from "./dom.js";
import { showFeed } from "./feed.js";
import { Fleet } from "./fleet.js";
import { bindGestures } from "./gestures.js";
import { showHeadline } from "./headline.js";
import { follow } from "./link.js";
import { bindLocator, showLocator } from "./locator.js";
import { bindMissions, showMissions } from "./missions.js";
import { Orders } from "./orders.js";
import { Scene } from "./scene.js";
import { Sketch } from "./sketch.js";
import { LiveTimeline, PlayedTimeline } from "./timeline.js";
import { showZoneLabels, showZoneList } from "./zones.js";

/** @import { Desk, Update } from "./types.js" */

/** Text is refreshed this often, and at once when the selection changes. */
const PANELS_EVERY_MS = 200;

const plan = document.getElementById("plan")?.textContent;
const [fleet, camera] = [new Fleet(), new Camera()];
/** @type {Desk} */
const desk = {
  fleet,
  camera,
  sketch: new Sketch(),
  isLive: !plan,
  t: 0,
  selected: "",
  hovered: "",
  reveal(id) {
    desk.selected = id;
    const stay = fleet.parked(desk.t).find((stay) => stay.id === id);
    const at = stay?.at ?? fleet.missions.get(id)?.route?.at(desk.t);
    if (at && !camera.sees(camera.x(at.x), camera.y(at.y), 0)) camera.centre(at.x, at.y);
  },
};

/** @param {"Connecting" | "Live" | "Disconnected" | "Plan"} state */
function setLink(state) {
  document.body.dataset.link = state.toLowerCase();
  setText(byId("link"), state);
}

/** @param {Update[]} updates */
function apply(updates) {
  for (const update of updates) {
    fleet.apply(update);
    if (update.type === "start") {
      setLink("Connecting");
      showCredit(update.credit);
      showLocator(desk);
    }
    if (update.type === "ready") setLink(desk.isLive ? "Live" : "Plan");
  }
}

bindLocator(desk);
document.body.classList.add(desk.isLive ? "live" : "played");
if (plan) {
  apply(JSON.parse(plan));
} else {
  follow(apply, () => setLink("Disconnected"));
  addEventListener("pagehide", () => fleet.remember());
  new Composer(desk);
}
const timeline = plan ? new PlayedTimeline(fleet) : new LiveTimeline(fleet);
const scene = new Scene(desk);
bindGestures(desk, scene);
bindMissions(desk);
bindDetail(desk);
const orders = plan ? undefined : new Orders(desk);

let panels = { at: -Infinity, selected: "" };

/** @param {number} now */
function frame(now) {
  requestAnimationFrame(frame);
  desk.t = timeline.time(now);
  scene.draw(now);
  showZoneLabels(desk);
  if (!fleet.terrain) return;
  if (now - panels.at < PANELS_EVERY_MS && panels.selected === desk.selected) return;
  panels = { at: now, selected: desk.selected };
  showMissions(desk);
  showDetail(desk);
  orders?.show();
  showHeadline(desk, scene.drones);
  showZoneList(desk);
  showFeed(desk);
  timeline.show();
}
requestAnimationFrame(frame);
