// The console in a real browser, against the real daemon.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { MARKUP, outputs, prepare, press } from "./fixtures.js";
import { launchBrowser, sees, seesRoute, stop, survey } from "./harness.js";

/** @import { Page } from "playwright-core" */

const browser = await launchBrowser();
after(() => browser.close());

/**
 * @param {Page} page
 * @param {[number, number]} from
 * @param {[number, number]} to
 */
async function drag(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 3 });
  await page.mouse.up();
}

for (const flags of ["--frame enu", "--frame unity --encoding bincode"]) {
  test(`a zone drawn across a flying drone's route revises it (${flags})`, async (context) => {
    const bench = prepare(context);
    const daemon = await bench.serve(`--map map --state off ${flags}`);
    const page = await bench.open(browser, daemon.url);
    bench.start(`sim --scenario slow --speed 1 ${daemon.connect}`);
    await sees(page, "#airborne b", "1");
    const at = await survey(page);
    await page.click(".mission");
    await sees(page, "#detail-state", "airborne");
    await seesRoute(page, at(60, 50), true);

    await press(page, "Box");
    await drag(page, at(52, 62), at(68, 38));
    await page.fill("#zone-id", "fire");
    await press(page, "Inject zone");
    await sees(page, ".toast", "Zone fire accepted");
    await sees(page, "#zones li", "active, until cancelled");
    await sees(page, "#revisions li", /^2A zone is in its way\+/);
    await sees(page, "#feed", "revision 2 (zone)");
    await sees(page, "#latency b", /\d m?s/);

    // The route on the map leaves the zone, and goes where the bus says that it does.
    await seesRoute(page, at(60, 50), false);
    const { revision, waypoints } = (await outputs(bench, daemon)).find((o) => o.waypoints);
    assert.equal(revision, 2);
    /** @type {[number, number][]} */
    const track = waypoints.map((/** @type {any} */ { position: { x, y, z } }) =>
      flags.includes("unity") ? [x, z] : [x, y],
    );
    const widest = track.reduce((a, b) => (Math.abs(b[1] - 50) > Math.abs(a[1] - 50) ? b : a));
    assert.ok(Math.abs(widest[1] - 50) >= 12, `the detour reaches only ${widest}`);
    await seesRoute(page, at(...widest), true);

    await page.reload();
    await page.click(".mission");
    await sees(page, "#revisions", /^2A zone is in its way.*1First plan/);
    await sees(page, "#detail-delay", /^\+[1-9]/);
    await press(page, "Cancel zone fire");
    await page.locator("#zones li").waitFor({ state: "detached" });
    assert.equal((await outputs(bench, daemon)).find((o) => o.id === "fire").state, "cancelled");
  });
}

test("a zone is drawn with its motion and its kind, in the daemon's frame", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve("--map map --state off --frame unity");
  const page = await bench.open(browser, daemon.url);
  await press(page, "Circle");
  await drag(page, [700, 400], [760, 400]);
  await page.fill("#zone-id", "crane");
  await page.fill("#zone-east", "3");
  await page.fill("#zone-north", "4");
  await page.check("#zone-solid");
  await press(page, "Inject zone");
  await sees(page, "#zones li", "m, 5 m/s, solid");
  const { velocity, solid } = (await outputs(bench, daemon)).find((o) => o.id === "crane");
  assert.deepEqual([velocity, solid], [{ x: 3, y: 0, z: 4 }, true]);
});

test("a drone named with HTML shows as plain text, and can be searched for", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve("--map map --state off");
  const page = await bench.open(browser, daemon.url);
  await bench.run(`mission plain --hub 5,5,0 --destination 20,5,0 ${daemon.connect}`);
  await bench.run(
    `mission odd --hub 5,30,0 --destination 20,30,0 ${daemon.connect} --drone`,
    MARKUP,
  );
  await sees(page, "#mission-count", "2");
  await page.fill("#search", "<b>BOLD");
  await sees(page, "#mission-count", "1 of 2");
  await page.click(".mission");
  await sees(page, "#detail-id", "odd");
  assert.equal(await page.textContent("#detail-drone"), MARKUP);
  assert.equal(await page.textContent(".mission .note"), MARKUP);

  // A refusal quotes the name back, in the answer and in an event.
  await press(page, "Circle");
  await drag(page, [700, 400], [760, 400]);
  await page.fill("#zone-id", MARKUP);
  await press(page, "Inject zone");
  await sees(page, ".toast", "Refused: bad input");
  await sees(page, "#feed", "bad input");
  assert.equal(await page.locator("img, aside b, #notices b").count(), 0);
  assert.equal(await page.title(), "dtapp console");
});

test("two clicks request a mission, a refusal gives its reason, and the slider looks ahead", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve("--map map --state off");
  const page = await bench.open(browser, daemon.url);
  const at = await survey(page);
  const request = async (/** @type {[number, number]} */ destination) => {
    await press(page, "Mission");
    await page.mouse.click(...at(20, 30));
    await page.mouse.click(...at(...destination));
  };
  await request([80, 20]);
  assert.equal(await page.inputValue("#destination-height"), "12");
  await page.fill("#destination-height", "3");
  await press(page, "Request");
  await sees(page, ".toast", "Refused: in obstacle");
  // The next name comes from the missions that the page knows, and a reply can outrun the stream.
  await sees(page, ".mission", "rejected");
  await request([60, 70]);
  await press(page, "Request");
  await sees(page, ".toast", "Mission mission-2 accepted");
  const { waypoints } = (await outputs(bench, daemon)).find((o) => o.waypoints);
  assert.deepEqual(waypoints[0].position, { x: 20, y: 30, z: 0 });
  const dwell = waypoints.find((/** @type {{phase: string}} */ { phase }) => phase === "dwell");
  assert.deepEqual(dwell.position, { x: 60, y: 70, z: 0 });

  await sees(page, "#detail-state", "planned");
  await sees(page, "#reach", /\+[2-9]\d s|:/);
  await page.fill("#slider", String(Math.ceil(dwell.t + 1)));
  await sees(page, "#detail-state", "airborne · dwell");
  // The slider has the focus, and leaves the keys that it has no use for to the page.
  await page.keyboard.press("n");
  await sees(page, "#airborne b", "0");
  await page.keyboard.press("Escape");
  await page.locator("#detail").waitFor({ state: "hidden" });
  await page.fill("#slider", String(Math.ceil(dwell.t + 1)));
  await sees(page, "#airborne b", "1");
  await page.mouse.click(...at(60, 70));
  await sees(page, "#detail-id", "mission-2");
});

test("after a pan and a zoom, a circle and a polygon land where they are drawn", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve("--map map --state off");
  const page = await bench.open(browser, daemon.url);
  const before = await survey(page);
  await drag(page, [700, 400], [740, 430]);
  await press(page, "Zoom in");
  const at = await survey(page);
  assert.ok(Math.abs(at(49.5, 0)[0] - before(49.5, 0)[0] - 60) < 2, "it should have moved");

  await press(page, "Circle");
  await drag(page, at(50, 50), at(58, 50));
  for (const [id, value] of Object.entries({ floor: 2, ceiling: 7, delay: 30, duration: 45 })) {
    await page.fill(`#zone-${id}`, String(value));
  }
  await page.keyboard.press("Enter");
  await sees(page, "#labels li", "pending, in 30 s");
  await press(page, "Polygon");
  for (const corner of [at(40, 30), at(60, 30), at(50, 40), at(40, 30)]) {
    await page.mouse.click(...corner);
  }
  await press(page, "Inject zone");
  await sees(page, "#zone-count", "2");

  const [circle, polygon] = await outputs(bench, daemon);
  const { center, radius, floor, ceiling, start, end } = circle;
  const numbers = [center.x, center.y, radius, floor, ceiling, start, end];
  assert.deepEqual(numbers.map(Math.round), [50, 50, 8, 2, 7, 30, 75]);
  const corners = polygon.vertices.flatMap((/** @type {any} */ { x, y }) => [x, y]);
  assert.deepEqual(corners.map(Math.round), [40, 30, 60, 30, 50, 40]);
});

test("it says when the daemon is gone, and catches up when it is back", async (context) => {
  const bench = prepare(context);
  const first = await bench.serve("--map map --state state");
  const page = await bench.open(browser, first.url);
  await bench.run(`mission before --hub 5,5,0 --destination 20,5,0 ${first.connect}`);
  await bench.run(`nfz cells --voxel 40,40,1 --voxel 41,41,2 ${first.connect}`);
  await sees(page, "#zones li", "0.5 to 2.5 m");
  await stop(first.child);
  await sees(page, "#lost", "Disconnected");

  const second = await bench.serve("--map map --state state", new URL(first.url).host);
  await bench.run(`mission after --hub 5,30,0 --destination 20,30,0 ${second.connect}`);
  await sees(page, "#link", "Live");
  await sees(page, "#missions", /before.*after/);
  await sees(page, "#labels li", "cells");
  assert.equal(await page.isVisible("#lost"), false);
});

test("with a token set, only a page that has it can inject a zone", async (context) => {
  const bench = prepare(context);
  writeFileSync(join(bench.folder, "token.toml"), "console_token = 'secret'");
  const daemon = await bench.serve("--map map --state off --config token.toml");
  const page = await bench.open(browser, daemon.url);
  await press(page, "Circle");
  await drag(page, [700, 400], [760, 400]);
  await press(page, "Inject zone");
  await sees(page, ".toast", "need the console's token");
  await page.goto(`${daemon.url}#token=secret`);
  await press(page, "Inject zone");
  await sees(page, ".toast", "accepted");
});

test("a plan's page plays from one file, and asks the network for nothing", async (context) => {
  const bench = prepare(context);
  const name = "<!--<script>&amp;";
  writeFileSync(join(bench.folder, name), "100 100 12\n1\n10 50 6 90 50 6 0 1 2 0\n");
  await bench.run(`plan --map map --scenario ${name} --html plan.html`);
  const page = await bench.open(browser, pathToFileURL(join(bench.folder, "plan.html")).href);
  await sees(page, "#title", name);
  await sees(page, "#clock", /^[1-9]/);
  await page.selectOption("#rate", "64");
  await sees(page, "#play", "Play");
  await sees(page, ".mission", "completed");

  await page.fill("#slider", "20");
  await page.click(".mission");
  await sees(page, "#detail-state", "airborne · outbound");
  await seesRoute(page, (await survey(page))(70, 50), true);
  assert.equal(await page.isVisible("#tools"), false);
  assert.deepEqual(await page.evaluate(() => performance.getEntriesByType("resource").length), 0);
});
