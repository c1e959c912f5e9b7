// Joins the parts. The page is live unless it holds a plan, which a report
// may come with.

import { Camera } from "./camera.js";
import { Composer } from "./composer.js";
import { showCredit } from "./credit.js";
import { bindDetail, showDetail } from "./detail.js";
import { byId, setText } from "./dom.js";
import { showFeed } from "./feed.js";
import { Fleet } from "./fleet.js";
import { bindGestures } from "./gestures.js";
import { showHeadline } from "./headline.js";
import { showLegend } from "./legend.js";
import { follow } from "./link.js";
import { bindLocator, showLocator } from "./locator.js";
import { bindMissions, showMissions } from "./missions.js";
import { Orders } from "./orders.js";
import { ReportView } from "./report.js";
import { Scene } from "./scene.js";
import { Sketch } from "./sketch.js";
import { LiveTelemetry } from "./telemetry.js";
import { LiveTimeline, PlayedTimeline } from "./timeline.js";
import { RecordedTelemetry } from "./traces.js";
import { placeOf } from "./traffic.js";
import { showZoneLabels, showZoneList } from "./zones.js";

/** @import { Desk, Report, Update } from "./types.js" */

/** Text is refreshed this often, and at once when the selection changes. */
const PANELS_EVERY_MS = 200;

/**
 * Takes what a file holds out of the page, so that its text does not stay in memory.
 * @param {string} id
 */
function takeData(id) {
  const script = document.getElementById(id);
  script?.remove();
  return script ? JSON.parse(script.textContent) : undefined;
}

/** @type {Report | undefined} */
const report = takeData("report");
const isLive = !document.getElementById("plan");
const [fleet, camera] = [new Fleet(isLive), new Camera()];
const telemetry = isLive ? new LiveTelemetry(fleet) : new RecordedTelemetry(fleet, report?.span[1]);
/** @type {Desk} */
const desk = {
  fleet,
  telemetry,
  camera,
  sketch: new Sketch(),
  isLive,
  t: 0,
  drones: new Map(),
  selected: "",
  hovered: "",
  reveal(id) {
    desk.selected = id;
    const at = placeOf(desk, id);
    if (at && !camera.sees(camera.x(at.x), camera.y(at.y), 0)) camera.centre(at.x, at.y);
  },
};

/** @param {"Connecting" | "Live" | "Disconnected" | "Plan" | "Report"} state */
function setLink(state) {
  document.body.dataset.link = state.toLowerCase();
  setText(byId("link"), state);
}

/** @param {Update[]} updates */
function apply(updates) {
  for (const update of updates) {
    fleet.apply(update);
    telemetry.apply(update);
    if (update.type === "start") {
      setLink("Connecting");
      showCredit(update.credit);
      showLocator(desk);
    }
    if (update.type === "ready") setLink(isLive ? "Live" : report ? "Report" : "Plan");
  }
}

bindLocator(desk);
document.body.classList.add(isLive ? "live" : "played");
if (isLive) {
  follow(apply, () => setLink("Disconnected"));
  addEventListener("pagehide", () => fleet.remember());
  new Composer(desk);
} else {
  apply(takeData("plan"));
}
const played = isLive ? undefined : new PlayedTimeline(fleet, report?.span);
const timeline = played ?? new LiveTimeline(fleet);
const reportView = report && played && new ReportView(report, desk, played);
const scene = new Scene(desk);
bindGestures(desk, scene);
bindMissions(desk);
bindDetail(desk);
const orders = isLive ? new Orders(desk) : undefined;

let panels = { at: -Infinity, selected: "" };

/** @param {number} now */
function frame(now) {
  requestAnimationFrame(frame);
  desk.t = timeline.time(now);
  scene.draw(now);
  showZoneLabels(desk, scene.keptClear);
  reportView?.draw();
  if (!fleet.terrain) return;
  if (now - panels.at < PANELS_EVERY_MS && panels.selected === desk.selected) return;
  panels = { at: now, selected: desk.selected };
  showMissions(desk);
  showDetail(desk);
  orders?.show();
  showHeadline(desk);
  showLegend(desk);
  showZoneList(desk);
  if (!report) showFeed(desk);
  timeline.show();
}
requestAnimationFrame(frame);
