// Building and updating elements. Text only ever enters the page through `textContent`.

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * A canvas's context, with the canvas sized to its box and one unit to a CSS pixel.
 * @param {string} id
 * @param {CanvasRenderingContext2DSettings} [settings] They count only the first time.
 */
export function fittedContext(id, settings) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", settings));
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * Leaves an element alone if it reads so already, which keeps a text selection alive.
 * @param {Element} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Gives a list one child for each item. An item keeps its child, so that a refresh between the
 * press and the release of a click does not lose the click.
 * @template {{id: string}} T
 * @param {HTMLElement} list
 * @param {T[]} items
 * @param {(item: T) => HTMLElement} make
 * @param {(child: HTMLElement, item: T, index: number) => void} [update]
 */
export function syncList(list, items, make, update) {
  const wanted = new Set(items.map((item) => item.id));
  /** @type {Map<string, HTMLElement>} */
  const kept = new Map();
  for (const child of /** @type {HTMLElement[]} */ ([...list.children])) {
    const id = child.dataset.id ?? "";
    if (wanted.has(id)) kept.set(id, child);
    else child.remove();
  }
  items.forEach((item, index) => {
    let child = kept.get(item.id);
    if (!child) (child = make(item)).dataset.id = item.id;
    const occupant = list.children[index] ?? null;
    if (occupant !== child) list.insertBefore(child, occupant);
    update?.(child, item, index);
  });
}

/**
 * A span of time, as 8 s, 2:05, 1:02:05 or 3 d 4 h.
 * @param {number} seconds
 */
export function span(seconds) {
  const whole = Math.max(0, Math.ceil(seconds));
  if (whole < 60) return `${whole} s`;
  const hours = Math.floor(whole / 3600);
  if (hours >= 48) return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  const two = (/** @type {number} */ value) => String(Math.floor(value) % 60).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const start = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`;
  return `${start}:${two(whole)}`;
}

/** A clock that reads more than this is taken to give Unix time. */
const UNIX_TIME_FROM_S = 1e9;

/**
 * A time on the simulator's clock. A Unix time is given as the time of day in UTC.
 * @param {number} t
 * @param {0 | 1} decimals
 */
export function instant(t, decimals = 1) {
  if (t < UNIX_TIME_FROM_S) return `${t.toFixed(decimals)} s`;
  const date = new Date(Math.round(Number(t.toFixed(decimals)) * 1000));
  return date.toISOString().slice(11, decimals ? 21 : 19);
}

/** @param {number} ms Real time. */
export const duration = (ms) =>
  ms >= 1000 ? `${(ms / 1000).toFixed(2)} s` : `${ms.toFixed(ms < 100 ? 1 : 0)} ms`;

/**
 * A length, to the centimetre while it is short.
 * @param {number} length
 */
export const metres = (length) => `${length.toFixed(Math.abs(length) < 10 ? 2 : 1)} m`;

/**
 * A change of time, with its sign. A long one is given as a span.
 * @param {number} seconds
 */
export function shift(seconds) {
  const size = Math.abs(seconds);
  return `${seconds <= -0.05 ? "−" : "+"}${size < 1000 ? instant(size) : span(size)}`;
}

/**
 * A stable word of the bus, for people.
 * @param {string} code
 */
export const words = (code) => code.replaceAll("_", " ");
