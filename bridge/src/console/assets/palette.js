// The colours on the canvases. `style/base.css` has those of the page.

export const INK = {
  outside: "#090d13",
  ground: "#10161f",
  gridLine: "#ffffff0a",
  fold: "#ffab4026",
  parked: "#c9d6e6",
  border: "#2a3647",
  label: "#090d13d9",
  text: "#e6edf5",
  faint: "#8291a5",
  route: "#9db1cb",
  newRoute: "#7fb4ff",
  hub: "#c9d6e6",
  selected: "#ffffff",
  oldRoute: "#f472d0",
  active: "#ff5d5d",
  pending: "#ffab40",
  sketch: "#5cc8ff",
  reported: "#5fd99a",
  lagging: "#ffab40",
  straying: "#ff6b6b",
  silent: "#c9a6ff",
  spot: "#f472d0",
  plot: "#5cc8ff",
};

/** Low to high. Lightness rises with it, so the order survives colour blindness. */
const ALTITUDE_STOPS = [
  [104, 150, 255],
  [38, 205, 222],
  [132, 226, 112],
  [255, 232, 92],
];
/** The two stripes of a column that is solid to the ceiling. */
export const SOLID_STRIPES = [
  [92, 88, 96],
  [62, 60, 68],
];
const ROOF_STOPS = [
  [33, 43, 57],
  [104, 120, 143],
];

/**
 * @param {number[][]} stops
 * @param {number} share From 0 to 1.
 */
function blend(stops, share) {
  const at = Math.min(Math.max(share, 0), 1) * (stops.length - 1);
  const low = Math.min(Math.floor(at), stops.length - 2);
  return stops[low].map((from, i) => Math.round(from + (stops[low + 1][i] - from) * (at - low)));
}

/** Drones are drawn in this many bands, each with one change of colour. */
export const ALTITUDE_BANDS = Array.from(
  { length: 16 },
  (_, band) => `rgb(${blend(ALTITUDE_STOPS, band / 15)})`,
);

/**
 * @param {number} up
 * @param {{low: number, high: number}} range
 */
export function altitudeBand(up, { low, high }) {
  const last = ALTITUDE_BANDS.length - 1;
  return Math.min(Math.max(Math.round(((up - low) / (high - low)) * last), 0), last);
}

/** @param {number} share */
export const roofColour = (share) => blend(ROOF_STOPS, share);
