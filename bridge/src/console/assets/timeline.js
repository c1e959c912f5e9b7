// The time on show. Live, it follows the simulator and the slider looks ahead; in a file, it plays.

import { byId, inputById, instant, setText, span } from "./dom.js";

/** @import { Fleet } from "./fleet.js" */
/** @import { Span } from "./types.js" */

/** The time is heard in steps, and glides to each new one. These bound how long that takes. */
const [LEAST_GLIDE_MS, MOST_GLIDE_MS] = [50, 1000];
/** A gap between frames longer than this means that the tab was hidden, and does not count. */
const LONGEST_FRAME_MS = 250;
/** A recording plays this far past its end, so that a landing at the very end is over. */
const PAST_THE_END_S = 0.01;

export class LiveTimeline {
  #fleet;
  #slider = inputById("slider");
  #ahead = 0;
  #glide = { from: 0, to: 0, startedAt: 0, ms: LEAST_GLIDE_MS };
  #shown = 0;

  /** @param {Fleet} fleet */
  constructor(fleet) {
    this.#fleet = fleet;
    this.#slider.oninput = () => (this.#ahead = this.#slider.valueAsNumber);
    byId("now").onclick = () => (this.#slider.valueAsNumber = this.#ahead = 0);
  }

  /**
   * It never runs ahead of the simulator unless the slider says so.
   * @param {number} now Wall time, in milliseconds.
   */
  time(now) {
    const { t, isReady } = this.#fleet;
    if (t !== this.#glide.to) {
      const interval = Math.min(now - this.#glide.startedAt, MOST_GLIDE_MS);
      // A little longer than the usual interval, so that a late step does not show as a halt.
      const ms = Math.max(0.7 * this.#glide.ms + 0.3 * 1.5 * interval, LEAST_GLIDE_MS);
      const from = isReady && this.#shown > 0 ? Math.min(this.#shown, t) : t;
      this.#glide = { from, to: t, startedAt: now - 1000 / 60, ms };
    }
    const { from, to, startedAt, ms } = this.#glide;
    this.#shown = to - (to - from) * Math.max(1 - (now - startedAt) / ms, 0);
    return this.#shown + this.#ahead;
  }

  show() {
    const ahead = this.#ahead;
    const reach = Math.ceil(Math.max(this.#fleet.horizon(this.#shown) - this.#shown, ahead, 10));
    this.#slider.max = String(reach);
    this.#slider.style.setProperty("--share", String(ahead / reach));
    document.body.classList.toggle("ahead", ahead > 0);
    setText(byId("clock"), instant(this.#shown + ahead));
    setText(byId("reach"), `+${span(reach)}`);
    setText(byId("forecast"), ahead > 0 ? `Looking ${span(ahead)} ahead along the plan` : "");
  }
}

export class PlayedTimeline {
  #horizon;
  #slider = inputById("slider");
  #t = 0;
  #isPlaying = true;
  #lastFrame = performance.now();

  /**
   * @param {Fleet} fleet With the whole plan in it.
   * @param {Span} [times] Those to play, if not from the first take-off to the last landing.
   */
  constructor(fleet, times) {
    this.#horizon = times?.[1] ?? fleet.horizon(0);
    const starts = [...fleet.missions.values()].map(({ route }) => route?.start ?? Infinity);
    this.#t = Math.floor(times?.[0] ?? starts.reduce((a, b) => Math.min(a, b), this.#horizon));
    const max = times ? this.#horizon + PAST_THE_END_S : Math.floor(this.#horizon) + 1;
    Object.assign(this.#slider, { min: this.#t, max });
    this.#slider.oninput = () => (this.#t = this.#slider.valueAsNumber);
    byId("play").onclick = () => {
      this.#isPlaying = !this.#isPlaying;
      if (this.#isPlaying && this.#t >= this.#horizon) this.#t = Number(this.#slider.min);
    };
  }

  /** @param {number} t */
  pauseAt(t) {
    [this.#t, this.#isPlaying] = [t, false];
  }

  /** @param {number} now Wall time, in milliseconds. */
  time(now) {
    const seconds = Math.min(Math.max(now - this.#lastFrame, 0), LONGEST_FRAME_MS) / 1000;
    this.#lastFrame = now;
    const end = Number(this.#slider.max);
    if (this.#isPlaying) this.#t = Math.min(this.#t + seconds * +inputById("rate").value, end);
    this.#isPlaying &&= this.#t < end;
    return this.#t;
  }

  show() {
    const [start, end] = [Number(this.#slider.min), Number(this.#slider.max)];
    this.#slider.valueAsNumber = this.#t;
    this.#slider.style.setProperty("--share", String((this.#t - start) / (end - start || 1)));
    setText(byId("play"), this.#isPlaying ? "Pause" : "Play");
    setText(byId("clock"), instant(this.#t));
    setText(byId("reach"), instant(this.#horizon));
  }
}
