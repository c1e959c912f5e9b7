// What the console's tests share.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Bench, sees } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Browser, Page } from "playwright-core" */

export const MARKUP = `</script><img src=x onerror="document.title='run'"><b>bold</b>`;
/** 100 x 100 x 12 voxels, with a tower 3 voxels square that is as high as the map at (80, 20). */
const TOWER = Array.from({ length: 108 }, (_, n) =>
  [79 + (n % 3), 19 + (Math.floor(n / 3) % 3), Math.floor(n / 9)].join(" "),
);

/**
 * A bench that ends with a test, and fails it if a page had a fault.
 * @param {TestContext} context
 */
export function benchFor(context) {
  const bench = new Bench();
  context.after(async () => {
    await bench.close();
    assert.deepEqual(bench.faults, []);
  });
  return bench;
}

/**
 * A bench with the tower's map and a slow flight across it.
 * @param {TestContext} context
 */
export function prepare(context) {
  const bench = benchFor(context);
  writeFileSync(join(bench.folder, "map"), ["voxel 100 100 12", ...TOWER, ""].join("\n"));
  // Eastward, and so slowly that it is still short of the middle after any wait in these tests.
  writeFileSync(join(bench.folder, "slow"), "100 100 12\n1\n10 50 6 90 50 6 0 1 0.1 0\n");
  return bench;
}

/**
 * A daemon on the tower's map and its page. The test is the simulator, and sets the clock.
 * @param {TestContext} context
 * @param {Browser} browser
 * @param {string} flags
 */
export async function prepareLockstep(context, browser, flags) {
  const bench = prepare(context);
  const daemon = await bench.serve(`--map map --state off --ros-tcp 127.0.0.1:0 ${flags}`);
  const page = await bench.open(browser, daemon.url);
  const publish = await bench.simulator(daemon.gateway);
  /**
   * Sets the clock, and sends any reports for that time.
   * @param {number} t
   * @param {object[]} drones
   */
  const step = (t, drones) => {
    publish("clock", { t });
    if (drones.length > 0) publish("telemetry", { t, drones });
  };
  return {
    bench,
    step,
    daemon,
    page,
    mission: (/** @type {string} */ line, /** @type {string[]} */ ...more) =>
      bench.run(`mission ${daemon.connect} ${line}`, ...more),
    /** Takes a step, and waits until the page shows its time. */
    async advance(/** @type {number} */ t, /** @type {object[]} */ drones = []) {
      step(t, drones);
      await sees(page, "#clock", new RegExp(`^${t.toFixed(1)} s`));
    },
  };
}

/**
 * What the bus holds, read without the console.
 * @param {Bench} bench
 * @param {{connect: string}} daemon
 */
export async function outputs(bench, { connect }) {
  const lines = (await bench.run(`watch --json --once ${connect}`)).trim().split("\n");
  return lines.map((line) => JSON.parse(line).message);
}

/**
 * @param {Page} page
 * @param {string} name
 */
export const press = (page, name) =>
  page.getByRole("button", { name, exact: true }).first().click();

/**
 * @param {Page} page
 * @param {string} id
 */
export async function select(page, id) {
  await page.click(`.mission[data-id="${id}"]`);
  await sees(page, "#detail-id", id);
}
