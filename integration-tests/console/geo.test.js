// The console on maps that are placed on the Earth.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { TangentPlane, readPlace } from "../../bridge/src/console/assets/geo.js";
import { benchFor, outputs } from "./fixtures.js";
import { geotiff } from "./geotiff.js";
import { launchBrowser, sees, survey } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

/** East and north of 60.17, 24.94, by PROJ's `topocentric`. */
const [HUB, DROP, FAR] = [
  { lat: 60.1705, lon: 24.9385, east: -83.2689, north: 55.7085 },
  { lat: 60.1692, lon: 24.9421, east: 116.5811, north: -89.1303 },
  { lat: 60.9, lon: 23.5, east: -78151.359, north: 82187.3687 },
];
const TOWN = "--map town.osm --geo-origin 60.17,24.94,12 --extent 300 --ceiling 40";
/** One building, 10 m high, under the drop. */
const OSM = `<osm version="0.6">
  <node id="1" lat="60.1691" lon="24.9419"/><node id="2" lat="60.1691" lon="24.9423"/>
  <node id="3" lat="60.1693" lon="24.9423"/><node id="4" lat="60.1693" lon="24.9419"/>
  <way id="5"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="1"/>
  <tag k="building" v="yes"/><tag k="height" v="10"/></way></osm>`;
const HILL = "--map hill.tif --geo-origin 60.17,24.94 --voxel-size 2 --ceiling 60";
/** Terraces at 100, 120 and 140 m from the west, and no data in the south-west corner. */
const ELEVATIONS = Array.from({ length: 30 }, (_, row) =>
  Array.from({ length: 60 }, (_, column) =>
    row >= 22 && column < 12 ? NaN : 100 + 20 * Math.floor(column / 20),
  ),
);

const browser = await launchBrowser();
after(() => browser.close());

/** @param {TestContext} context */
function prepare(context) {
  const bench = benchFor(context);
  const hill = geotiff(ELEVATIONS, { north: 60.1715, west: 24.937, cell: 0.0001 });
  writeFileSync(join(bench.folder, "town.osm"), OSM);
  writeFileSync(join(bench.folder, "hill.tif"), hill);
  return bench;
}

/**
 * @param {Page} page
 * @param {...(string | {lat: number, lon: number})} places
 */
async function type(page, ...places) {
  for (const place of places) {
    await page.fill("#place", typeof place === "string" ? place : `${place.lat}, ${place.lon}`);
    await page.keyboard.press("Enter");
  }
}

/**
 * @param {number[] | undefined} found
 * @param {number[]} wanted
 * @param {number} tolerance
 */
function assertNear(found, wanted, tolerance) {
  const isNear = wanted.every((value, i) => Math.abs(Number(found?.[i]) - value) <= tolerance);
  assert.ok(isNear, `${found} is not within ${tolerance} of ${wanted}`);
}

/** @param {Page} page */
async function seesOsmCredit(page) {
  await sees(page, "#credit", "© OpenStreetMap contributors");
  const link = page.getByRole("link", { name: "OpenStreetMap" });
  assert.equal(await link.getAttribute("href"), "https://www.openstreetmap.org/copyright");
  for (const width of [600, 1440]) {
    await page.setViewportSize({ width, height: 900 });
    await link.click({ trial: true });
  }
}

test("the projection agrees with PROJ to a millimetre, both ways", () => {
  const plane = new TangentPlane({ lat: 60.17, lon: 24.94, amsl: null });
  for (const { lat, lon, east, north } of [HUB, DROP, FAR]) {
    assertNear(plane.spot({ lat, lon }), [east, north], 1e-3);
    const place = plane.place([east, north]);
    assertNear([place.lat, place.lon], [lat, lon], 5e-9);
  }
  assert.equal(plane.spot({ lat: -60.17, lon: -155.06 }), undefined);
});

test("a place is two decimal numbers, and nothing is guessed", () => {
  for (const text of ["-33.9, 18.4", " -33.9  18.4 ", "geo:-33.9,18.4", "−33.9°, +18.4°"]) {
    assert.deepEqual(readPlace(text), { lat: -33.9, lon: 18.4 });
  }
  for (const text of ["", "60.17", "60,17 24,94", "33.9S 18.4E", "91, 0", "1, 2, 3"]) {
    assert.equal(readPlace(text), undefined);
  }
});

test("a map that is not placed has no degrees and no credit", async (context) => {
  const bench = prepare(context);
  const page = await bench.open(browser, (await bench.serve()).url);
  await page.mouse.move(700, 400);
  await sees(page, "#pointer", /^E /);
  assert.deepEqual(
    [await page.isVisible("#place"), await page.isVisible("#credit")],
    [false, false],
  );
});

test("a mission and zones are typed in degrees, and read back in them", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve(`${TOWN} --state off --frame ned`);
  const page = await bench.open(browser, daemon.url);
  await page.mouse.move(...(await survey(page))(HUB.east, HUB.north));
  const pointer = (await page.innerText("#pointer")).split(/[, ]+/).map(Number);
  assertNear(pointer, [HUB.lat, HUB.lon], 2e-5);

  await page.keyboard.press("m");
  await type(page, { lat: HUB.lon, lon: HUB.lat });
  const complaint = page.locator("#place").evaluate((field) => Object(field).validationMessage);
  assert.match(await complaint, /off the map/);
  await type(page, HUB, DROP);
  assertNear([Number(await page.inputValue("#destination-height"))], [10.5], 0.5);
  await page.keyboard.press("Enter");
  await sees(page, ".toast", "Mission mission-1 accepted");
  await sees(page, "#detail-elevation", "12.0 m");
  const shown = [
    await page.innerText("#detail-latitude"),
    await page.innerText("#detail-longitude"),
  ];
  assertNear(shown.map(Number), [HUB.lat, HUB.lon], 1e-5);

  await page.getByRole("button", { name: "Circle" }).click();
  await type(page, DROP, "7.5");
  await page.keyboard.press("Enter");
  await sees(page, ".toast", "Zone zone-1 accepted");
  await sees(page, "#zones li", "zone-1");
  await page.getByRole("button", { name: "Polygon" }).click();
  await type(page, "60.171, 24.94", "60.171, 24.941", FAR, "");
  await page.keyboard.press("Enter");
  await sees(page, ".toast", "Zone zone-2 accepted");
  const bus = await outputs(bench, daemon);
  const [{ center, radius }, { vertices }] = [1, 2].map((n) =>
    bus.find((o) => o.id === `zone-${n}`),
  );
  assertNear([center.y, center.x, radius], [DROP.east, DROP.north, 7.5], 1e-3);
  assertNear([vertices[2].y, vertices[2].x], [FAR.east, FAR.north], 1e-3);
  await seesOsmCredit(page);
});

test("a plan's page has the credit and degrees, and loads nothing", async (context) => {
  const bench = prepare(context);
  const row = ["m", HUB.lat, HUB.lon, 60.17, 24.94];
  const table = `id,hub_lat,hub_lon,destination_lat,destination_lon\n${row}\n`;
  writeFileSync(join(bench.folder, "m.csv"), table);
  await bench.run(`plan ${TOWN} --scenario m.csv --html plan.html`);
  const page = await bench.open(browser, pathToFileURL(join(bench.folder, "plan.html")).href);
  await page.click(".mission");
  await sees(page, "#detail-latitude", /^60\.1[67]\d{4}$/);
  await seesOsmCredit(page);
  assert.equal(await page.evaluate(() => performance.getEntriesByType("resource").length), 0);
});

test("on terrain, pads lie on the slope and missing data is told apart", async (context) => {
  const bench = prepare(context);
  const daemon = await bench.serve(`${HILL} --state off`);
  const page = await bench.open(browser, daemon.url);
  const at = await survey(page);
  await sees(page, "#roof-ramp", /2[01] m$/);
  await sees(page, "#solid-key", "Solid");
  await page.mouse.move(...at(-140, -130));
  await sees(page, "#pointer", "solid to the ceiling");

  await page.keyboard.press("m");
  await page.mouse.click(...at(-110, 50));
  await page.mouse.click(...at(110, 50));
  // The origin is on the middle terrace, and a pad is within a voxel of the ground.
  const heights = [
    await page.inputValue("#hub-height"),
    await page.inputValue("#destination-height"),
  ];
  assertNear(heights.map(Number), [-19, 21], 1);
  await page.keyboard.press("Enter");
  await sees(page, ".toast", "Mission mission-1 accepted");
  await sees(page, "#detail-elevation", /^10[012]\.0 m/);
});

test("a geozone's periods share one label on the map, in heights above ground", async (context) => {
  const bench = prepare(context);
  const schedule = [{ day: ["ANY"], startTime: "17:00:00Z", endTime: "19:00:00Z" }];
  // Its northern edge is far off the map.
  const horizontalProjection = { type: "Circle", center: [24.94, 60.18], radius: 1100 };
  const limits = { uomDimensions: "M", lowerLimit: 10, upperLimit: 30 };
  const datums = { lowerVerticalReference: "AGL", upperVerticalReference: "AGL" };
  const zone = {
    identifier: "show",
    restriction: "PROHIBITED",
    applicability: [{ permanent: "NO", schedule }],
    geometry: [{ ...limits, ...datums, horizontalProjection }],
  };
  writeFileSync(join(bench.folder, "zones.json"), JSON.stringify({ features: [zone] }));
  const flags = "--geozones zones.json --start-time 2030-01-01T12:00:00Z --state off";
  const page = await bench.open(browser, (await bench.serve(`${HILL} ${flags}`)).url);
  await sees(page, "#zones li:first-child", /in 5:00:00.*10 to 30 m AGL/);
  await sees(page, "#zones li:nth-child(3)", "in 2 d");
  await sees(page, ".label small", "10 to 30 m AGL");
  assert.deepEqual(await page.locator(".label strong").allInnerTexts(), ["show"]);
});

test("where a cell is several voxels wide, a pad at a roof's edge is on it", async (context) => {
  const bench = prepare(context);
  // Cells are 3 voxels wide, and the roof has only voxel 32 of the cell from 30 to 32.
  const roof = Array.from({ length: 20 * 9 }, (_, n) => `${32 + (n % 20)} ${Math.floor(n / 20)} 3`);
  writeFileSync(join(bench.folder, "map"), ["voxel 2100 9 12", ...roof, ""].join("\n"));
  const daemon = await bench.serve("--map map --geo-origin 0,0 --state off");
  const page = await bench.open(browser, daemon.url);
  await page.keyboard.press("m");
  // At the equator, a degree is 111,319 m to the east and 110,574 m to the north.
  const place = (/** @type {number} */ east) => `${(4 / 110_574).toFixed(8)}, ${east / 111_319}`;
  await type(page, place(30), place(10));
  await page.keyboard.press("Enter");
  await sees(page, ".toast", "accepted");
  const { waypoints } = (await outputs(bench, daemon)).find((o) => o.waypoints);
  assert.deepEqual(waypoints[0].position, { x: 32, y: 4, z: 4 });
});
