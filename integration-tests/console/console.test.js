// The console in a real browser, against the real daemon.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { Bench, launchBrowser, sees, seesInk, seesRoute, stop, survey } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

const MARKUP = `<img src=x onerror="document.title='run'"><b>bold</b>`;
/** 100 x 100 x 12 voxels, with a tower 3 voxels square that is as high as the map at (80, 20). */
const TOWER = Array.from({ length: 108 }, (_, n) =>
  [79 + (n % 3), 19 + (Math.floor(n / 3) % 3), Math.floor(n / 9)].join(" "),
);

const browser = await launchBrowser();
after(() => browser.close());

/** @param {TestContext} context */
function prepare(context) {
  const bench = new Bench();
  writeFileSync(join(bench.folder, "map"), ["voxel 100 100 12", ...TOWER, ""].join("\n"));
  // Eastward, and so slowly that it is still short of the middle after any wait in these tests.
  writeFileSync(join(bench.folder, "slow"), "100 100 12\n1\n10 50 6 90 50 6 0 1 0.1 0\n");
  context.after(async () => {
    await bench.close();
    assert.deepEqual(bench.faults, []);
  });
  return bench;
}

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

/**
 * What the bus holds, read without the console.
 * @param {Bench} bench
 * @param {{connect: string}} daemon
 */
async function outputs(bench, { connect }) {
  const lines = (await bench.run(`watch --json --once ${connect}`)).trim().split("\n");
  return lines.map((line) => JSON.parse(line).message);
}

/**
 * @param {Page} page
 * @param {string} name
 */
const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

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

/**
 * A daemon whose clock the test sets, its page, and a round trip by a named drone at 5 m/s, which
 * is selected. It leaves (10, 50) at 0.5 s, dwells at (90, 50) from 20 to 30 s, and is back at 49 s.
 * @param {TestContext} context
 */
async function prepareOrders(context, flags = "--frame enu") {
  const bench = prepare(context);
  const daemon = await bench.serve(`--map map --state off --ros-tcp 127.0.0.1:0 ${flags}`);
  const page = await bench.open(browser, daemon.url);
  const [at, setClock] = [await survey(page), await bench.clock(daemon.gateway)];
  const mission = (/** @type {string} */ line, /** @type {string[]} */ ...more) =>
    bench.run(`mission ${daemon.connect} ${line}`, ...more);
  const north = flags.includes("unity") ? "0,50" : "50,0";
  await mission(`trip --hub 10,${north} --destination 90,${north} --drone`, MARKUP);
  await select(page, "trip");
  return {
    page,
    at,
    mission,
    async advance(/** @type {number} */ t) {
      setClock(t);
      await sees(page, "#clock", new RegExp(`^${t}.0 s`));
    },
    /** A mission's last revision and its status, as the bus holds them. */
    async onBus(id = "trip") {
      const own = (await outputs(bench, daemon)).filter((output) => output.mission === id);
      const { state, reason } = own.find((output) => output.state);
      return { ...own.find((output) => output.waypoints), status: `${state} ${reason}`.trim() };
    },
  };
}

/**
 * @param {Page} page
 * @param {string} id
 */
async function select(page, id) {
  await page.click(`.mission[data-id="${id}"]`);
  await sees(page, "#detail-id", id);
}

/**
 * Waits until exactly these orders are on offer.
 * @param {Page} page
 * @param {string} names
 */
const seesOrders = (page, names) =>
  page.waitForFunction((names) => {
    const shown = [...document.querySelectorAll("#orders button:not([hidden])")];
    return shown.map(({ id }) => id.replace("order-", "")).join(" ") === names;
  }, names);

/**
 * @param {Page} page
 * @param {[number, number]} pixel
 * @param {boolean} isExpected
 */
const seesParked = (page, pixel, isExpected) => seesInk(page, pixel, [201, 214, 230], isExpected);

/**
 * Moves the slider to its end.
 * @param {Page} page
 */
const lookToTheEnd = (page) => page.locator("#slider").press("End");

test("a hold in the air lasts a day, and the slider, the profile and the delays do not", async (context) => {
  const { page, mission, advance, onBus } = await prepareOrders(context);
  await mission("next --hub 10,50,0 --destination 50,80,0 --drone", MARKUP);
  await advance(5);
  await seesOrders(page, "hold land destination cancel end");
  await sees(page, "#reach", /^\+1:2\d$/);
  await page.dblclick("#order-hold");
  await seesOrders(page, "resume land destination cancel end");
  const held = await onBus();
  assert.equal(held.status, "airborne hold");
  assert.ok(held.waypoints.at(-1).t > 86_400);

  await advance(25);
  for (const isReloaded of [false, true]) {
    if (isReloaded) await page.reload();
    await select(page, "next");
    await sees(page, "#detail-takeoff", "on hold");
    await sees(page, "#detail-delay", "on hold");
    await select(page, "trip");
    await sees(page, "#detail-state", "airborne · hold");
    await sees(page, "#detail-delay", "on hold");
    await sees(page, "#revisions li", /^2Told to holdon hold/);
    await sees(page, "#reach", /^\+10 s$/);
  }
  // The climb and the descent take up a fair part of the profile, and are not two upright lines.
  const rows = await page.evaluate(() => {
    const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("profile"));
    return [0.2, 0.55, 0.95].map((share) => {
      const column = canvas.getContext("2d")?.getImageData(share * canvas.width, 0, 1, 78).data;
      const isLine = (/** @type {number} */ row) =>
        column?.subarray(4 * row, 4 * row + 3).every((level) => level > 190);
      return Array.from({ length: 78 }, (_, row) => row).findLast(isLine) ?? NaN;
    });
  });
  assert.ok(rows[0] > rows[1] + 5 && rows[2] > rows[1] + 5, `rows ${rows}`);

  await press(page, "Resume");
  await sees(page, "#revisions li", /^3It takes up its mission again\+(19|20)\.\d s/);
  await sees(page, "#detail-delay", /^\+(19|20)\.\d s/);
  await sees(page, "#reach", /^\+1:2\d$/);
  assert.equal((await onBus()).status, "airborne");
  await select(page, "next");
  await sees(page, "#revisions", /^3[^+]*\+(19|20)\.\d s.*2[^+]*on hold/);
  assert.doesNotMatch(await page.innerText("#feed"), /lands/);
});

test("a hold on the ground keeps the drone on the map, as a cancellation does", async (context) => {
  const { page, at, advance, onBus } = await prepareOrders(context);
  await seesOrders(page, "hold destination cancel end");
  await press(page, "Hold");
  await sees(page, "#detail-state", "held");
  await sees(page, ".mission .note", "told to hold");
  await advance(10);
  await page.reload();
  await seesParked(page, at(10, 50), true);
  await page.mouse.click(...at(10, 50));
  await seesOrders(page, "resume destination cancel end");
  await press(page, "Resume");
  await sees(page, "#revisions li", /^3No longer held/);
  assert.equal((await onBus()).waypoints[0].t, 10.5);
  await press(page, "Cancel mission");
  await seesOrders(page, "end");
  await seesParked(page, at(10, 50), true);
  await press(page, "End…");
  await press(page, "It is gone");
  await seesParked(page, at(10, 50), false);
});

for (const [t, ending] of Object.entries({ 8: "cancelled", 38: "completed" })) {
  test(`a drone that is told to land at ${t} s is foreseen as ${ending}, and stays there`, async (context) => {
    const { page, at, mission, advance, onBus } = await prepareOrders(context);
    await advance(Number(t));
    await press(page, "Land");
    await sees(page, "#revisions li", /^2Told to land/);
    await seesOrders(page, "hold resume destination cancel end");
    await lookToTheEnd(page);
    await sees(page, "#detail-state", ending);
    await press(page, "Now");
    await advance(60);
    await seesOrders(page, "end");
    const { status, waypoints } = await onBus();
    assert.equal(status, `${ending} landed`);
    const { x, y } = waypoints.at(-1).position;
    await seesParked(page, at(x, y), true);
    await seesParked(page, at(10, 50), false);
    await sees(page, "#airborne b", "0");

    await mission("next --hub 10,50,0 --destination 50,80,0 --depart-at 99 --drone", MARKUP);
    await sees(page, ".mission .note", "starts elsewhere");
    await seesOrders(page, "");
    await page.mouse.click(...at(x, y));
    await sees(page, "#detail-id", "next");
  });
}

test("a click gives a flight a new destination, in the daemon's frame", async (context) => {
  const { page, at, mission, advance, onBus } = await prepareOrders(context, "--frame unity");
  await mission("other --hub 10,0,90 --destination 30,0,90");
  await advance(5);
  await press(page, "New destination");
  await page.mouse.click(...at(60, 70));
  await select(page, "other");
  await page.locator("#update-form").waitFor({ state: "hidden" });

  await select(page, "trip");
  await press(page, "New destination");
  await page.mouse.click(...at(80, 20));
  assert.equal(await page.inputValue("#update-height"), "12");
  await page.fill("#update-height", "3");
  await press(page, "Redirect");
  await sees(page, ".toast", "Refused: in obstacle");
  await page.mouse.click(...at(60, 20));
  await page.fill("#update-height", "4");
  await page.fill("#update-priority", "7");
  await press(page, "Redirect");
  await sees(page, "#revisions li", /^2Its mission was changed/);
  const dwell = (await onBus()).waypoints.find((/** @type {any} */ w) => w.phase === "dwell");
  assert.deepEqual(dwell.position, { x: 60, y: 4, z: 20 });
  assert.match(await mission("trip --update --priority 7"), /like that already/);
  await seesRoute(page, at(60, 20), true);
  await seesRoute(page, at(85, 50), false);
});

test("End asks first, and takes a flying or a parked drone off the map", async (context) => {
  const { page, at, mission, advance, onBus } = await prepareOrders(context);
  await mission("short --hub 10,80,0 --destination 20,80,0 --dwell 1 --drone b");
  await mission("long --hub 10,80,0 --destination 90,80,0 --drone b");
  await advance(20);
  await page.dblclick("#order-end");
  await sees(page, "#end-text", MARKUP);
  assert.equal(await page.locator("img, aside b").count(), 0);
  await press(page, "Keep it");
  await press(page, "End…");
  await select(page, "long");
  await page.locator("#end-question").waitFor({ state: "hidden" });
  assert.equal((await onBus()).status, "airborne");

  await press(page, "End…");
  await press(page, "It is gone");
  await sees(page, "#airborne b", "1");
  assert.equal((await onBus("long")).status, "cancelled ended");
  await advance(60);
  await seesParked(page, at(10, 50), true);
  await seesParked(page, at(10, 80), false);

  await select(page, "trip");
  await press(page, "End…");
  await press(page, "It is gone");
  await sees(page, ".toast", "Mission trip ended");
  await seesParked(page, at(10, 50), false);
  assert.equal((await onBus("trip")).status, "completed ended");
  await mission("later --hub 50,10,0 --destination 60,10,0 --depart-at 99 --drone c");
  await page.reload();
  await seesParked(page, at(50, 10), true);
  await seesParked(page, at(10, 50), false);
  await seesParked(page, at(10, 80), false);
});

test("a mission's endurance refuses a long flight, and ends a hold in time", async (context) => {
  const { page, at, advance, onBus } = await prepareOrders(context);
  await press(page, "Mission");
  await page.mouse.click(...at(10, 80));
  await page.mouse.click(...at(90, 80));
  await page.fill("#mission-endurance", "10");
  await press(page, "Request");
  await sees(page, ".toast", "Refused: endurance");
  await page.fill("#mission-endurance", "100");
  await press(page, "Request");
  await sees(page, "#detail-id", "mission-2");
  await advance(5);
  await press(page, "Hold");
  await sees(page, "#reach", /^\+1:3\d$/);
  await lookToTheEnd(page);
  await sees(page, "#detail-state", "cancelled");
  await press(page, "Now");
  await advance(97);
  await sees(page, '.mission[data-id="mission-2"]', "short of endurance");
  await lookToTheEnd(page);
  await sees(page, "#detail-state", "cancelled");
  await press(page, "Now");
  await advance(101);
  assert.equal((await onBus("mission-2")).status, "cancelled endurance");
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
