// Latitude and longitude. The map is the plane that touches the WGS84 ellipsoid at its origin, as
// in the daemon's `world/src/geo/origin.rs`.

/** @import { GeoOrigin, Spot } from "./types.js" */

/** @typedef {{lat: number, lon: number}} Place In degrees. */

const EQUATOR_M = 6_378_137;
/** The polar radius as a share of the equatorial one. */
const POLAR = 1 - 1 / 298.257_223_563;
const DEGREE = Math.PI / 180;

/** @type {(a: number[], b: number[]) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(start: number[], direction: number[], times: number) => number[]} */
const moved = (start, direction, times) => start.map((part, i) => part + direction[i] * times);
/** @param {number} degrees */
const sinCos = (degrees) => [Math.sin(degrees * DEGREE), Math.cos(degrees * DEGREE)];

/** @param {Place} place */
function onEllipsoid({ lat, lon }) {
  const [[sinLat, cosLat], [sinLon, cosLon]] = [sinCos(lat), sinCos(lon)];
  const radius = EQUATOR_M / Math.sqrt(1 - (1 - POLAR ** 2) * sinLat ** 2);
  return [cosLat * cosLon, cosLat * sinLon, POLAR ** 2 * sinLat].map((part) => part * radius);
}

export class TangentPlane {
  #centre;
  #east;
  #north;
  #up;

  /** @param {GeoOrigin} origin */
  constructor(origin) {
    const [[sinLat, cosLat], [sinLon, cosLon]] = [sinCos(origin.lat), sinCos(origin.lon)];
    this.#centre = onEllipsoid(origin);
    this.#east = [-sinLon, cosLon, 0];
    this.#north = [-sinLat * cosLon, -sinLat * sinLon, cosLat];
    this.#up = [cosLat * cosLon, cosLat * sinLon, sinLat];
    /** The elevation of z = 0 above mean sea level, if it is known. */
    this.amsl = origin.amsl ?? undefined;
  }

  /**
   * @param {Place} place
   * @returns {Spot | undefined} Nothing for the far side of the Earth, which would fold back.
   */
  spot(place) {
    const offset = moved(onEllipsoid(place), this.#centre, -1);
    if (dot(offset, this.#up) < -EQUATOR_M) return undefined;
    return [dot(offset, this.#east), dot(offset, this.#north)];
  }

  /**
   * @param {Spot} spot
   * @returns {Place}
   */
  place([east, north]) {
    const above = moved(moved(this.#centre, this.#east, east), this.#north, north);
    // With the poles pulled out to a sphere, the way down to the surface solves a quadratic.
    const [from, along] = [above, this.#up].map(([x, y, z]) => [x, y, z / POLAR]);
    const [a, b, c] = [dot(along, along), dot(from, along), dot(from, from) - EQUATOR_M ** 2];
    const [x, y, z] = moved(above, this.#up, (Math.sqrt(Math.max(b * b - a * c, 0)) - b) / a);
    const lat = Math.atan2(z, POLAR ** 2 * Math.hypot(x, y));
    return { lat: lat / DEGREE, lon: Math.atan2(y, x) / DEGREE };
  }
}

/**
 * To about a decimetre, and in the form that other maps take.
 * @param {number} angle
 */
export const degrees = (angle) => angle.toFixed(6);

/**
 * Reads a latitude and a longitude in decimal degrees, such as `60.17, 24.94`.
 * @param {string} text
 * @returns {Place | undefined}
 */
export function readPlace(text) {
  const number = String.raw`([-+]?\d+(?:\.\d+)?)°?`;
  const pair = new RegExp(String.raw`^(?:geo:)?${number}(?:\s*,\s*|\s+)${number}$`);
  const [, lat, lon] = pair.exec(text.trim().replaceAll("−", "-"))?.map(Number) ?? [];
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 360 ? { lat, lon } : undefined;
}
