// Measures the console's frame time with 1,000 drones in the air, flown by the real simulator
// against the real daemon. Usage: node frame-time.js [path of the dtapp binary]

import { cpus, loadavg } from "node:os";
import { Bench, launchBrowser, sees } from "./harness.js";

/** @import { Browser, Page } from "playwright-core" */

const DRONES = 1000;
const SECONDS = 10;
/** A few to spare, and slow enough that all are still flying once the last has been planned. */
const TRAFFIC = `--missions ${DRONES + 60} --hubs 0 --horizon 1 --speed 1,2 --radius 0.5,1`;

/**
 * The gaps between frames, in milliseconds and in rising order.
 * @param {Page} page
 * @param {boolean} isMoving Whether the map is zoomed about a moving point in every frame.
 * @returns {Promise<number[]>}
 */
function measure(page, isMoving) {
  return page.evaluate(
    async ({ seconds, isMoving }) => {
      const nextFrame = () => new Promise(requestAnimationFrame);
      const gaps = [];
      const start = await nextFrame();
      for (let last = start, now; last - start < seconds * 1000; last = now) {
        if (isMoving) {
          const angle = (last - start) / 500;
          const at = { clientX: 700 + 200 * Math.sin(angle / 2), clientY: 450 };
          const wheel = new WheelEvent("wheel", { ...at, deltaY: -8 * Math.sin(angle) });
          document.getElementById("traffic")?.dispatchEvent(wheel);
        }
        gaps.push((now = await nextFrame()) - last);
      }
      return gaps.sort((a, b) => a - b);
    },
    { seconds: SECONDS, isMoving },
  );
}

/**
 * The processor time that all of the browser's processes have used, in seconds. Unlike the gaps
 * between frames, it changes little when the machine is busy with other work.
 * @param {Browser} browser
 */
async function processorTime(browser) {
  const session = await browser.newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  return processInfo.reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

const bench = new Bench(process.argv[2]);
const browser = await launchBrowser();
try {
  await bench.run(`generate city --out city --zones 0 ${TRAFFIC}`);
  const daemon = await bench.serve("--map city.3dmap --state off");
  bench.start(`sim --scenario city.3dscen --speed 1 ${daemon.connect}`);
  const page = await bench.open(browser, daemon.url);
  page.setDefaultTimeout(20 * 60_000);
  await sees(page, "#airborne b", /^\d{4}$/);

  const machine = `${cpus().length} x ${cpus()[0].model}`;
  console.log(
    `Chromium ${browser.version()}, headless, no GPU, 1440 x 900; ${machine}; load ${loadavg()[0].toFixed(1)}\n`,
  );
  console.log("| View | Airborne | Frames a second | Median | p95 | p99 | Longest | CPU a frame |");
  console.log("|---|---|---|---|---|---|---|---|");
  for (const [view, isMoving] of Object.entries({ "Whole map": false, Zooming: true })) {
    const clock = await page.innerText("#clock");
    const before = await processorTime(browser);
    const gaps = await measure(page, isMoving);
    const cost = (1000 * ((await processorTime(browser)) - before)) / gaps.length;
    if (clock === (await page.innerText("#clock"))) throw new Error("the clock stood still");
    const rate = (1000 * gaps.length) / gaps.reduce((sum, gap) => sum + gap);
    const ranked = [0.5, 0.95, 0.99, 1].map((share) => gaps[Math.ceil(share * gaps.length) - 1]);
    const times = [...ranked, cost].map((ms) => `${ms.toFixed(1)} ms`);
    const cells = [view, await page.innerText("#airborne b"), rate.toFixed(0), ...times];
    console.log(`| ${cells.join(" | ")} |`);
  }
  if (bench.faults.length > 0) throw new Error(bench.faults.join("\n"));
} finally {
  await bench.close();
  await browser.close();
}
