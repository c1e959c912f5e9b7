// The page of `dtapp report`, from recordings of the real daemon.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { MARKUP, prepare, prepareLockstep, select } from "./fixtures.js";
import { launchBrowser, sees, seesInk, stop } from "./harness.js";

/** @import { ChildProcess } from "node:child_process" */
/** @import { Page } from "playwright-core" */
/** @import { Bench } from "./harness.js" */

const browser = await launchBrowser();
after(() => browser.close());

const SPOT_INK = [244, 114, 208];

/**
 * Stops a daemon that records to `run.mcap`, and opens the report on that.
 * @param {Bench} bench
 * @param {{child: ChildProcess}} daemon
 */
async function openReport(bench, { child }) {
  await stop(child, "SIGTERM");
  const status = await bench.run("report run.mcap --html run.html --json run.json").then(
    () => 0,
    ({ code }) => code,
  );
  const verdict = JSON.parse(readFileSync(join(bench.folder, "run.json"), "utf8"));
  assert.equal(status, verdict.passed ? 0 : 1);
  const page = await bench.open(browser, pathToFileURL(join(bench.folder, "run.html")).href);
  return { page, verdict };
}

/**
 * Moves the viewer to a time, and waits until it rests there.
 * @param {Page} page
 * @param {number} t
 */
async function seek(page, t) {
  await page.click("#plot-area");
  await page.fill("#slider", String(t));
  await sees(page, "#clock", new RegExp(`^${t.toFixed(1)} s`));
}

test("a collision between two reports fails the run, and a click goes to it", async (context) => {
  const lockstep = await prepareLockstep(context, browser, "--record run.mcap --tolerance 50");
  const { bench, daemon, mission, step, advance } = lockstep;
  for (const [id, y] of Object.entries({ south: 70, north: 80, mute: 30 })) {
    await mission(`${id} --hub 10,${y},6 --destination 70,${y},6 --speed 2 --drone`, MARKUP + id);
  }
  // One crosses the other's lane from 4 m north of it to 4 m south, in the second after 12 s.
  for (let t = 1; t <= 20; t++) {
    const north = t <= 12 ? Math.min(80, 74 + 2 * (12 - t)) : 66;
    const lanes = Object.entries({ south: 70, north, ...(t <= 8 && { mute: 30 }) });
    const drones = lanes.map(([mission, y]) => ({ mission, position: { x: 9 + 2 * t, y, z: 6 } }));
    // A daemon that has many inputs waiting would pass over some of the reports.
    if (t % 10 === 0) await advance(t, drones);
    else step(t, drones);
  }
  await advance(21);
  const { page, verdict } = await openReport(bench, daemon);
  await sees(page, "#verdict", /Failed.*collisions.*from reported positions/s);
  await sees(page, "#checks li.bad", "collisions1; the limit is 0");
  assert.equal(await page.locator(".incident").count(), verdict.incidents.length);

  await page.locator(".incident", { hasText: "collision · fault" }).click();
  const { t, position } = verdict.incidents.find((/** @type {any} */ i) => i.kind === "collision");
  assert.ok(12 < t && t < 13, `it is at ${t} s`);
  await sees(page, "#clock", `${t.toFixed(1)} s`);
  await sees(page, "#play", "Play");
  await sees(page, "#detail-id", /south|north/);
  await sees(page, "#separation.bad", /reported(-\d|0\.00)/);
  // The place is in the middle of the map, inside a ring of 48 pixels.
  const map = await page.locator("#map").boundingBox();
  assert.ok(map);
  const [x, y] = [map.x + map.width / 2, map.y + map.height / 2];
  await seesInk(page, [x - 48, y], SPOT_INK, true);
  await page.mouse.move(x, y);
  const [, east, north] = /E (\S+) +N (\S+)/.exec(await page.innerText("#pointer")) ?? [];
  assert.ok(Math.hypot(+east - position[0], +north - position[1]) < 0.2, `${east}, ${north}`);
  await page.keyboard.press("Escape");
  await seesInk(page, [x - 48, y], SPOT_INK, false);

  await seek(page, 15);
  await sees(page, "#separation", /reported2\.00 m/);
  await sees(page, "#plot-keys", /Airborne2Least gap2\.00 m/);
  await sees(page, "#tracking", "1 straying · 1 silent");
  // Where the recording ends, those that reported until then have not fallen silent.
  await seek(page, 21);
  await sees(page, "#tracking", "1 straying · 1 silent");
  await sees(page, "#separation", /reported2\.00 m/);

  await page.selectOption("#incident-filter", "collision");
  assert.equal(await page.locator(".incident:visible").count(), 1);
  await sees(page, ".incident:visible", MARKUP.slice(0, 30));
  await select(page, "south");
  assert.equal(await page.textContent("#detail-drone"), `${MARKUP}south`);
  assert.equal(await page.locator("img, aside b").count(), 0);
  assert.equal(await page.title(), "Failed: run.mcap · dtapp report");
});

test("a run of `dtapp sim` passes, and its zone and its detour are replayed in their time", async (context) => {
  const bench = prepare(context);
  const zone = { id: "fire", shape: "cylinder", center: { x: 60, y: 50 }, radius: 8 };
  const script = {
    zone: [{ ...zone, floor: -1, ceiling: 20, at: 5, start: 8 }],
    cancel: [{ id: "fire", at: 35 }],
  };
  writeFileSync(join(bench.folder, "script.json"), JSON.stringify(script));
  writeFileSync(join(bench.folder, "one"), "100 100 12\n1\n10 50 6 90 50 6 0 1 2 0\n");
  const daemon = await bench.serve("--map map --state off --record run.mcap");
  await bench.run(`sim --scenario one --script script.json ${daemon.connect}`);
  const { page, verdict } = await openReport(bench, daemon);
  await sees(page, "#verdict", /Passed\s*Judged from reported positions/);
  await sees(page, "#summary", "1 of 1");

  await seek(page, 2);
  await sees(page, "#zone-count", /^0$/);
  await page.click("#reactions button");
  await sees(page, "#clock", /^5\.0 s/);
  await sees(page, "#zones li", "firepending, in 3 s");
  await seek(page, 25);
  await sees(page, "#labels li", "fireactive, 10 s left");
  await select(page, "0");
  await sees(page, "#detail-tracking", /Reported 0\.0\d m from its planned place/);
  await seek(page, 36);
  await sees(page, "#zone-count", /^0$/);

  // A drag over the plots moves the time and the cursor, from the start of the run to its end.
  const plots = await page.locator("#plot-area").boundingBox();
  assert.ok(plots);
  await page.mouse.move(plots.x + 100, plots.y + 20);
  await page.mouse.down();
  await page.mouse.move(plots.x - 20, plots.y + 20);
  await sees(page, "#clock", /^0\.0 s/);
  assert.equal((await page.locator("#plot-cursor").boundingBox())?.x, plots.x);
  await page.mouse.move(plots.x + plots.width, plots.y + 20);
  await page.mouse.up();
  await sees(page, "#clock", `${verdict.duration_s.toFixed(1)} s`);
  assert.equal(await page.evaluate(() => performance.getEntriesByType("resource").length), 0);
});

test("with no telemetry, the page says that it shows the plans alone", async (context) => {
  const lockstep = await prepareLockstep(context, browser, "--record run.mcap");
  const { bench, daemon, mission, advance } = lockstep;
  for (const y of [40, 50]) await mission(`m${y} --hub 10,${y},6 --destination 70,${y},6`);
  await advance(10);
  const { page } = await openReport(bench, daemon);
  await sees(page, "#verdict", /from the plans alone.*No telemetry/s);
  await seek(page, 5);
  await sees(page, "#separation", /planned8\.00 m/);
  assert.equal(await page.isVisible("#tracking"), false);
});
