// The real binary in child processes, and its console in the Chromium that is on the PATH.

import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createConnection } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { chromium } from "playwright-core";

/** @import { ChildProcess } from "node:child_process" */
/** @import { Browser, Page } from "playwright-core" */

/** Ends a wait that would otherwise hang. Nothing should come near it. */
export const HANG_MS = 120_000;
const DEBUG_BINARY = fileURLToPath(new URL("../../target/debug/dtapp", import.meta.url));
/** None of the settings of whoever runs the tests. */
const ENVIRONMENT = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("DTAPP_"))),
  RUST_LOG: "error",
};
const CDR_HEADER = Buffer.of(0, 1, 0, 0);

export function launchBrowser() {
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--disable-quic", "--disable-sync", "--no-first-run"],
  });
}

/** A folder, with the processes and pages that end when it goes. */
export class Bench {
  folder = mkdtempSync(join(tmpdir(), "dtapp-console-"));
  /** @type {string[]} Uncaught errors in its pages, and breaches of their content policy. */
  faults = [];
  /** @type {(() => Promise<unknown>)[]} */
  #endings = [];
  #binary;

  constructor(binary = DEBUG_BINARY) {
    this.#binary = resolve(binary);
  }

  /**
   * Runs a command to its end, and returns its stdout.
   * @param {string} line Arguments, separated by spaces.
   * @param {...string} more
   */
  async run(line, ...more) {
    const options = { cwd: this.folder, env: ENVIRONMENT, maxBuffer: Infinity };
    return (await promisify(execFile)(this.#binary, [...line.split(" "), ...more], options)).stdout;
  }

  /**
   * Starts a command that goes on until it is stopped.
   * @param {string} line
   */
  start(line) {
    const child = spawn(this.#binary, line.split(" "), {
      cwd: this.folder,
      env: ENVIRONMENT,
      stdio: ["ignore", "pipe", "inherit"],
    });
    this.#endings.push(() => stop(child));
    return child;
  }

  /** Starts a daemon, and waits until it is ready. */
  async serve(flags = "--state off", address = "127.0.0.1:0") {
    const child = this.start(`serve --listen tcp/127.0.0.1:0 --console ${address} ${flags}`);
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    const lastWord = async () => {
      const { value, done } = await lines.next();
      if (done) throw new Error("the daemon did not start");
      return String(value.split(" ").at(-1));
    };
    const connect = `--connect ${await lastWord()}`;
    const gateway = flags.includes("--ros-tcp") ? await lastWord() : "";
    return { child, connect, gateway, url: await lastWord() };
  }

  /**
   * Joins a daemon's ROS-TCP gateway, as Unity would.
   * @param {string} gateway
   * @returns {Promise<(input: "clock" | "telemetry", message: object) => void>} Publishes an input.
   */
  async simulator(gateway) {
    const [host, port] = gateway.split(":");
    const socket = createConnection(Number(port), host);
    this.#endings.push(async () => socket.destroy());
    await once(socket, "connect");
    const u32 = (/** @type {number} */ value) => Buffer.from(Uint32Array.of(value).buffer);
    const send = (/** @type {string} */ name, /** @type {Buffer} */ payload) =>
      // eslint-disable-next-line no-restricted-properties -- This is a socket, not a document.
      socket.write(
        Buffer.concat([u32(name.length), Buffer.from(name), u32(payload.length), payload]),
      );
    for (const topic of ["/dtapp/in/clock", "/dtapp/in/telemetry"]) {
      send("__publish", Buffer.from(JSON.stringify({ topic, message_name: "std_msgs/String" })));
    }
    return (input, message) => {
      const text = Buffer.from(`${JSON.stringify(message)}\0`);
      send(`/dtapp/in/${input}`, Buffer.concat([CDR_HEADER, u32(text.length), text]));
    };
  }

  /**
   * @param {Browser} browser
   * @param {string} url
   */
  async open(browser, url) {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    this.#endings.push(() => page.close());
    page.setDefaultTimeout(HANG_MS);
    page.on("pageerror", (error) => this.faults.push(String(error.stack)));
    page.on("console", (message) => {
      if (message.text().includes("Content Security Policy")) this.faults.push(message.text());
    });
    await page.goto(url);
    await sees(page, "#link", /Live|Plan|Report/);
    await sees(page, "#scale", / m/);
    return page;
  }

  async close() {
    for (const end of this.#endings.reverse()) await end();
    rmSync(this.folder, { recursive: true });
  }
}

/**
 * Ends a child, by default as a crash would.
 * @param {ChildProcess} child
 * @param {NodeJS.Signals} signal
 */
export async function stop(child, signal = "SIGKILL") {
  if (child.kill(signal)) await once(child, "exit");
}

/**
 * Waits for a visible element with some text.
 * @param {Page} page
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
export const sees = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor();

/**
 * Learns from the pointer's read-out where the map lies, as a user would.
 * @param {Page} page
 * @returns {Promise<(east: number, north: number) => [number, number]>} Metres to page pixels.
 */
export async function survey(page) {
  const read = async (/** @type {number} */ x, /** @type {number} */ y) => {
    await page.mouse.move(x, y);
    const [, east, north] = /E (\S+) +N (\S+)/.exec(await page.innerText("#pointer")) ?? [];
    return [Number(east), Number(north)];
  };
  const [left, right, y] = [380, 1040, 700];
  const [[west, south], [east]] = [await read(left, y), await read(right, y)];
  const scale = (right - left) / (east - west);
  return (e, n) => [left + (e - west) * scale, y - (n - south) * scale];
}

/**
 * Waits until the selected route, the only thing drawn in solid white, is or is not near a pixel.
 * @param {Page} page
 * @param {[number, number]} pixel
 * @param {boolean} isExpected
 */
export const seesRoute = (page, pixel, isExpected) =>
  seesInk(page, pixel, [255, 255, 255], isExpected);

/**
 * Waits until the traffic on the map has, or has not, a solid colour near a pixel.
 * @param {Page} page
 * @param {[number, number]} pixel
 * @param {number[]} colour Red, green and blue.
 * @param {boolean} isExpected
 */
export function seesInk(page, [x, y], colour, isExpected) {
  return page.waitForFunction(
    ({ x, y, ink, isExpected }) => {
      const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("traffic"));
      const { left, top } = canvas.getBoundingClientRect();
      const data =
        canvas.getContext("2d")?.getImageData(x - left - 4, y - top - 4, 9, 9).data ?? [];
      const isInk = (/** @type {number} */ at) =>
        ink.every((level, c) => Math.abs(data[at + c] - level) < 20);
      return Array.from({ length: 81 }, (_, index) => 4 * index).some(isInk) === isExpected;
    },
    { x, y, ink: [...colour, 255], isExpected },
  );
}
