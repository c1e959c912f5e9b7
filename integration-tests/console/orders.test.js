// Orders to a drone from the console, on a clock that the tests set.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { MARKUP, outputs, prepareLockstep, press, select } from "./fixtures.js";
import { launchBrowser, sees, seesInk, seesRoute, survey } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

const browser = await launchBrowser();
after(() => browser.close());

/**
 * A daemon whose clock the test sets, its page, and a round trip by a named drone at 5 m/s, which
 * is selected. It leaves (10, 50) at 0.5 s, dwells at (90, 50) from 20 to 30 s, and is back at 49 s.
 * @param {TestContext} context
 */
async function prepareOrders(context, flags = "--frame enu") {
  const { bench, daemon, page, mission, advance } = await prepareLockstep(context, browser, flags);
  const at = await survey(page);
  const north = flags.includes("unity") ? "0,50" : "50,0";
  await mission(`trip --hub 10,${north} --destination 90,${north} --drone`, MARKUP);
  await select(page, "trip");
  return {
    page,
    at,
    mission,
    advance,
    /** A mission's last revision and its status, as the bus holds them. */
    async onBus(id = "trip") {
      const own = (await outputs(bench, daemon)).filter((output) => output.mission === id);
      const { state, reason } = own.find((output) => output.state);
      return { ...own.find((output) => output.waypoints), status: `${state} ${reason}`.trim() };
    },
  };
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
