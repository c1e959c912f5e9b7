// A report's measures over time, as strips on one axis with a cursor at the viewer's time.

import { byId, element, fittedContext, instant, metres, setText } from "./dom.js";
import { INK } from "./palette.js";

/** @import { PlayedTimeline } from "./timeline.js" */
/** @import { Measure, Report } from "./types.js" */

/**
 * @typedef {object} Strip
 * @property {Measure} measure
 * @property {string} name
 * @property {(value: number) => string} format
 * @property {number | null} idle Its value where a bucket is missing.
 */

/** @type {Strip[]} */
const STRIPS = [
  { measure: "airborne", name: "Airborne", format: (n) => n.toFixed(0), idle: 0 },
  { measure: "least_gap_m", name: "Least gap", format: metres, idle: null },
  { measure: "tracking_error_m", name: "Tracking error", format: metres, idle: null },
  { measure: "in_zones", name: "In zones", format: (s) => `${s.toFixed(1)} s`, idle: 0 },
  { measure: "revisions", name: "Revisions", format: (n) => n.toFixed(0), idle: 0 },
];
/** As in `style/report.css`. The axis lies under the strips, with a tick for each incident. */
const AXIS_PX = 22;
const STRIP_PADDING_PX = 4;
/** Room at the right for each strip's greatest value. */
const SCALE_PX = 54;
const LEAST_TICK_GAP_PX = 80;
const TICK_STEPS_S = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21_600];

/** @param {number} value */
const signedRoot = (value) => Math.sign(value) * Math.sqrt(Math.abs(value));

export class Plots {
  #report;
  /** @type {HTMLElement[]} Each strip's value at the cursor. */
  #values = STRIPS.map(() => element("dd", ""));
  #width = 1;
  #shown = NaN;

  /**
   * @param {Report} report
   * @param {PlayedTimeline} timeline
   */
  constructor(report, timeline) {
    this.#report = report;
    STRIPS.forEach(({ name }, index) =>
      byId("plot-keys").append(element("div", "", element("dt", "", name), this.#values[index])),
    );
    const area = byId("plot-area");
    const seek = (/** @type {PointerEvent} */ { clientX }) => {
      const share = (clientX - area.getBoundingClientRect().x) / this.#width;
      const [from, to] = report.span;
      timeline.pauseAt(from + Math.min(Math.max(share, 0), 1) * (to - from));
    };
    area.onpointerdown = (event) => {
      if (event.button !== 0) return;
      area.setPointerCapture(event.pointerId);
      seek(event);
    };
    area.onpointermove = (event) => area.hasPointerCapture(event.pointerId) && seek(event);
    new ResizeObserver(() => this.#draw()).observe(area);
  }

  /** @param {number} t */
  #x(t) {
    const [from, to] = this.#report.span;
    return Math.min(Math.max((t - from) / (to - from || 1), 0), 1) * this.#width;
  }

  /** @param {number} t */
  showTime(t) {
    if (t === this.#shown) return;
    this.#shown = t;
    byId("plot-cursor").style.translate = `${this.#x(t)}px`;
    const { series, step_s } = this.#report;
    const bucket = series.t.findLastIndex((start) => start <= t);
    const isInBucket = bucket >= 0 && t < series.t[bucket] + step_s;
    STRIPS.forEach(({ measure, format, idle }, index) => {
      const value = isInBucket ? series[measure][bucket] : idle;
      setText(this.#values[index], value === null ? "–" : format(value));
    });
  }

  #draw() {
    const context = fittedContext("plot-lines");
    const { clientWidth, clientHeight } = context.canvas;
    [this.#width, this.#shown] = [Math.max(clientWidth - SCALE_PX, 1), NaN];
    const height = (clientHeight - AXIS_PX) / STRIPS.length;
    context.font = "10px system-ui, sans-serif";
    STRIPS.forEach((strip, index) => this.#drawStrip(context, strip, index * height, height));
    this.#drawAxis(context, clientHeight - AXIS_PX);
  }

  /**
   * Each bucket is a bar, at least a pixel wide so that none is lost. The gap is a line instead,
   * on a scale of square roots, since its small values are the ones that matter.
   * @param {CanvasRenderingContext2D} context
   * @param {Strip} strip
   * @param {number} top
   * @param {number} height
   */
  #drawStrip(context, { measure, format }, top, height) {
    const { series, step_s, min_gap_m } = this.#report;
    const values = series[measure].filter((value) => value !== null);
    const base = top + height;
    context.fillStyle = INK.border;
    context.fillRect(0, base - 1, this.#width, 1);
    context.fillStyle = INK.faint;
    if (values.length === 0) return context.fillText("Nothing was measured", 4, base - 8);
    const isGap = measure === "least_gap_m";
    const [low, high] = [Math.min(0, ...values), Math.max(isGap ? min_gap_m : 0, ...values)];
    context.fillText(format(high), this.#width + 6, top + STRIP_PADDING_PX + 7);
    const scale = isGap ? signedRoot : (/** @type {number} */ value) => value;
    const y = (/** @type {number} */ value) => {
      const share = (scale(value) - scale(low)) / (scale(high) - scale(low) || 1);
      return base - 1 - share * (height - 1 - STRIP_PADDING_PX);
    };
    context.beginPath();
    const faults = new Path2D();
    series[measure].forEach((value, bucket) => {
      if (value === null) return;
      const left = Math.floor(this.#x(series.t[bucket]));
      const width = Math.max(Math.floor(this.#x(series.t[bucket] + step_s)) - left, 1);
      if (!isGap) return context.rect(left, y(value), width, base - 1 - y(value));
      if (value <= min_gap_m) faults.rect(left, top + 1, Math.max(width, 2), height - 2);
      const follows =
        series[measure][bucket - 1] !== null &&
        series.t[bucket] - series.t[bucket - 1] < 1.5 * step_s;
      context[follows ? "lineTo" : "moveTo"](left, y(value));
      context.lineTo(left + width, y(value));
    });
    context.fillStyle = `${INK.active}80`;
    context.fill(faults);
    context.fillStyle = `${measure === "in_zones" ? INK.pending : INK.plot}a0`;
    context.strokeStyle = INK.plot;
    if (!isGap) return context.fill();
    context.stroke();
    context.fillStyle = INK.active;
    for (let x = 0; x < this.#width; x += 6) context.fillRect(x, Math.floor(y(min_gap_m)), 3, 1);
    context.fillText(`${min_gap_m} m`, this.#width + 6, base - 2);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} top
   */
  #drawAxis(context, top) {
    const { span, run, verdict } = this.#report;
    const least = ((span[1] - span[0]) * LEAST_TICK_GAP_PX) / this.#width;
    const step = TICK_STEPS_S.find((step) => step >= least) ?? Math.ceil(least / 86_400) * 86_400;
    for (let t = Math.ceil(span[0] / step) * step; t <= span[1]; t += step) {
      const x = Math.round(this.#x(t));
      context.fillStyle = INK.gridLine;
      context.fillRect(x, 0, 1, top + AXIS_PX);
      context.fillStyle = INK.faint;
      context.fillText(instant(t, 0), x + 3, top + AXIS_PX - 3);
    }
    // Faults come last, and are the longer.
    for (const [severity, ink, length] of /** @type {const} */ ([
      ["notice", INK.pending, 4],
      ["fault", INK.active, 8],
    ])) {
      context.fillStyle = ink;
      for (const incident of verdict.incidents) {
        if (incident.run !== run || incident.severity !== severity) continue;
        context.fillRect(Math.round(this.#x(incident.t)) - 1, top, 2, length);
      }
    }
  }
}
