// The page of `dtapp report`: its verdict and tables, beside the viewer that replays the run.

import { byId, duration, element, instant, setText, words } from "./dom.js";
import { Incidents } from "./incidents.js";
import { Plots } from "./plots.js";

/** @import { PlayedTimeline } from "./timeline.js" */
/** @import { Desk, Report, Verdict } from "./types.js" */

/** With more zones than this, the table has those to which the daemon was slowest to react. */
const MAX_REACTIONS = 200;
const BASES = {
  telemetry: "Judged from reported positions.",
  plans: "Judged from the plans alone.",
  mixed: "Judged from reported positions, and from plans where there were none.",
};

export class ReportView {
  #desk;
  #plots;
  #incidents;

  /**
   * @param {Report} report
   * @param {Desk} desk
   * @param {PlayedTimeline} timeline
   */
  constructor(report, desk, timeline) {
    const { verdict, summary, run } = report;
    document.body.classList.add("report");
    document.title = `${verdict.passed ? "Passed" : "Failed"}: ${report.title} · dtapp report`;
    desk.fleet.title = `${report.title} · run ${run}`;
    desk.fleet.limits.buffer = report.min_gap_m;
    // What thinning has moved, in a route and in its trace, must not look like straying.
    desk.fleet.limits.margin += 2 * report.thinned_m;
    for (const zone of verdict.zones) {
      if (zone.run === run) desk.fleet.zones.announce(zone.id, zone.t);
    }
    showVerdict(verdict);
    const rows = summary.map(([label, text]) => [
      element("dt", "", label),
      element("dd", "", text),
    ]);
    byId("summary").append(...rows.flat());
    showReactions(report, timeline);
    this.#desk = desk;
    this.#plots = new Plots(report, timeline);
    this.#incidents = new Incidents(report, desk, timeline);
  }

  /** For every frame. */
  draw() {
    this.#plots.showTime(this.#desk.t);
    this.#incidents.follow();
  }
}

/** @param {Verdict} verdict */
function showVerdict({ passed, basis, notes, checks }) {
  const failed = checks.filter((check) => !check.passed);
  byId("verdict").className = passed ? "good" : "bad";
  setText(byId("verdict-word"), passed ? "✓ Passed" : "✗ Failed");
  const names = failed.map(({ name }) => words(name)).join(", ");
  const outcome = names && `${failed.length} of ${checks.length} checks failed: ${names}. `;
  setText(byId("verdict-line"), outcome + BASES[basis]);
  byId("notes").append(...notes.map((note) => element("li", "", note)));
  for (const { name, passed, detail } of checks) {
    const parts = [element("strong", "", words(name)), element("span", "", detail)];
    const word = element("em", "", passed ? "✓ passed" : "✗ failed");
    byId("checks").append(element("li", passed ? "good" : "bad", word, ...parts));
  }
}

/**
 * @param {Report} report
 * @param {PlayedTimeline} timeline
 */
function showReactions({ run, verdict: { zones } }, timeline) {
  byId("reaction-panel").hidden = zones.length === 0;
  const slowest = zones.toSorted((a, b) => (b.last_ms ?? -1) - (a.last_ms ?? -1));
  const shown = new Set(slowest.slice(0, MAX_REACTIONS));
  for (const zone of zones.filter((zone) => shown.has(zone))) {
    const isReplayed = zone.run === run;
    const when = element("small", "", `${isReplayed ? "" : `run ${zone.run}, `}${instant(zone.t)}`);
    const name = element(isReplayed ? "button" : "div", "", zone.id, when);
    if (isReplayed) name.onclick = () => timeline.pauseAt(zone.t);
    const times = [zone.first_ms, zone.last_ms].map((ms) => (ms === null ? "–" : duration(ms)));
    const inForce = zone.in_force_s === null ? "–" : `${zone.in_force_s.toFixed(1)} s`;
    const cells = [name, String(zone.revisions), ...times, inForce];
    byId("reactions").append(element("tr", "", ...cells.map((cell) => element("td", "", cell))));
  }
  if (shown.size === zones.length) return;
  const note = `These are the ${shown.size} slowest of ${zones.length}. The JSON report has all.`;
  setText(byId("reactions-left-out"), note);
}
