// Reported positions in the live console, from a simulator that the tests play themselves.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { MARKUP, outputs, prepare, prepareLockstep, press, select } from "./fixtures.js";
import { launchBrowser, sees, seesInk, survey } from "./harness.js";

/** @import { TestContext } from "node:test" */

const browser = await launchBrowser();
after(() => browser.close());

const INK = { lagging: [255, 171, 64], straying: [255, 107, 107], silent: [201, 166, 255] };

/**
 * Flights from west to east at 2 m/s, side by side. The tolerance is so wide that the daemon revises
 * none of them, and a drone is marked from 1.5 m on, which is three of its radii.
 * @param {TestContext} context
 * @param {Record<string, number>} lanes How far north each mission flies.
 */
async function prepareLanes(context, lanes, frame = "enu") {
  const lockstep = await prepareLockstep(context, browser, `--tolerance 20 --frame ${frame}`);
  const { bench, daemon, mission } = lockstep;
  const inFrame = (/** @type {number} */ x, /** @type {number} */ north) =>
    frame === "unity" ? { x, y: 6, z: north } : { x, y: north, z: 6 };
  for (const [id, y] of Object.entries(lanes)) {
    const [hub, end] = [10, 70].map((x) => Object.values(inFrame(x, y)).join());
    const line = `${id} --hub ${hub} --destination ${end} --speed 2 --radius 0.5 --drone`;
    await mission(line, MARKUP + id);
  }
  const plans = (await outputs(bench, daemon)).filter(({ waypoints }) => waypoints);
  /** How far east a mission's plan has it at a time. */
  const eastAt = (/** @type {string} */ id, /** @type {number} */ t) => {
    /** @type {{t: number, position: {x: number}}[]} */
    const waypoints = plans.find(({ mission }) => mission === id).waypoints;
    const next = waypoints.findIndex((waypoint) => waypoint.t > t);
    const [a, b] = waypoints.slice(next - 1);
    return a.position.x + ((b.position.x - a.position.x) * (t - a.t)) / (b.t - a.t);
  };
  /** A report from where a mission's plan had it at a time, but so many metres further north. */
  const report = (/** @type {string} */ id, /** @type {number} */ t, north = 0) => ({
    mission: id,
    position: inFrame(eastAt(id, t), lanes[id] + north),
  });
  return { ...lockstep, eastAt, report };
}

test("drones that lag, stray or fall silent are marked, until they are back on their plans", async (context) => {
  const lanes = { exact: 30, late: 45, astray: 60, mute: 75 };
  const { page, step, advance, eastAt, report } = await prepareLanes(context, lanes);
  assert.equal(await page.isVisible("#tracking"), false);
  const three = (/** @type {number} */ t) => [
    report("exact", t),
    report("late", t - 4),
    report("astray", t, 5),
  ];
  // Five reports make a stream, which is missed when it stops.
  for (const t of [6, 6.5, 7, 7.5]) step(t, [...three(t), report("mute", t)]);
  await advance(8, [...three(8), report("mute", 8)]);
  await advance(20, three(20));
  await sees(page, "#tracking", "31 lagging · 1 straying · 1 silent");

  // Each sign is where its drone reports to be, and the silent one's is where its plan puts it.
  const at = await survey(page);
  const x = eastAt("exact", 20);
  await seesInk(page, at(eastAt("late", 16), 44), INK.lagging, true);
  await seesInk(page, at(x + 1, 65), INK.straying, true);
  await seesInk(page, at(x + 1, 60), INK.straying, false);
  await seesInk(page, at(x, 75), INK.silent, true);
  await page.mouse.click(...at(x, 65));
  await sees(page, "#detail-tracking", "Straying 5.00 m off its path");
  assert.equal(await page.textContent("#detail-drone"), `${MARKUP}astray`);
  await select(page, "late");
  await sees(page, "#detail-tracking", "Lagging 4.0 s behind its plan");
  await select(page, "mute");
  await sees(page, "#detail-tracking", "Silent for 12 s");
  await select(page, "exact");
  await sees(page, "#detail-tracking", "Reported 0.00 m from its planned place");
  await page.selectOption("#filter", "silent");
  await sees(page, "#mission-count", "1 of 4");
  await sees(page, ".mission", /^mutesilent/);

  // A mark outlasts its cause a little, so that it does not flicker.
  const onPlan = (/** @type {number} */ t) => Object.keys(lanes).map((id) => report(id, t));
  await advance(20.5, onPlan(20.5));
  await sees(page, "#tracking", /21 lagging · 1 straying\s*$/);
  await advance(22.2, onPlan(22.2));
  await sees(page, "#tracking", "0of 4 that report");
  assert.equal(await page.locator("img").count(), 0);
});

test("a page that opens late finds the drone that has fallen silent", async (context) => {
  const { page, step, advance, report } = await prepareLanes(context, { talker: 40, mute: 60 });
  for (const t of [2, 2.5, 3, 3.5, 4]) step(t, [report("talker", t), report("mute", t)]);
  await advance(10, [report("talker", 10)]);
  await page.reload();
  // The page must hear a few reports to learn that this simulator sends them steadily.
  for (let north = 0; north < 5; north++) {
    await advance(10.5 + north / 2, [report("talker", 10.5 + north / 2, north)]);
    await sees(page, "#separation", `mixed${19 - north}.00 m`);
  }
  await sees(page, '.mission[data-id="mute"]', "silent");
});

for (const frame of ["enu", "unity"]) {
  test(`least separation is that of the reports, and of the plans where there are none (${frame})`, async (context) => {
    const { page, advance, report } = await prepareLanes(context, { south: 40, north: 50 }, frame);
    await advance(5);
    await sees(page, "#separation", /planned9\.00 m/);
    await advance(6, [report("south", 6, 3)]);
    await sees(page, "#separation", /mixed6\.00 m/);
    // A report may name the drone alone.
    const { position } = report("north", 7, -5.75);
    await advance(7, [report("south", 7, 3), { drone: `${MARKUP}north`, position }]);
    await sees(page, "#separation.bad", /reported0\.25 m/);

    await page.fill("#slider", "5");
    await sees(page, "#separation:not(.bad)", /planned9\.00 m/);
  });
}

test("a drone of `dtapp sim` that hangs in the air is marked as lagging", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve("--map map --state off --tolerance 1000");
  const page = await bench.open(browser, daemon.url);
  bench.start(`sim --scenario slow --speed 8 --stall 0,1,100000 ${daemon.connect}`);
  await sees(page, ".mission", "lagging");
});

test("the labels of zones at one place stay clear of each other, and of the controls", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve("--map map --state off");
  const page = await bench.open(browser, daemon.url);
  for (let n = 0; n < 12; n++) {
    const centre = n < 8 ? `${50 + n},50` : `${n - 6},94`;
    await bench.run(`nfz zone-${n} --center ${centre} --radius 4 ${daemon.connect}`);
  }
  await sees(page, "#zone-count", "12");
  /** Waits until so many labels show, and gives those that overlap anything or leave the map. */
  const misplaced = async (/** @type {number} */ count) => {
    const labels = page.locator("#labels li:visible");
    await labels.nth(count - 1).waitFor();
    await labels.nth(count).waitFor({ state: "detached" });
    return page.locator("#labels li:visible, #map > .card:visible").evaluateAll((all) => {
      const map = /** @type {Element} */ (document.getElementById("map")).getBoundingClientRect();
      const meet = (/** @type {DOMRect} */ a, /** @type {DOMRect} */ b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
      const boxes = all.map((element) => element.getBoundingClientRect());
      const isMisplaced = (/** @type {DOMRect} */ box) =>
        box.left < map.left || box.top < map.top || boxes.some((b) => b !== box && meet(b, box));
      return all.filter((_, i) => isMisplaced(boxes[i])).map(({ textContent }) => textContent);
    });
  };
  assert.deepEqual(await misplaced(12), []);
  await press(page, "Zoom in");
  assert.deepEqual(await misplaced(8), []);
});
