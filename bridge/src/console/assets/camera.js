// Between metres and CSS pixels. It is done here in doubles, since a canvas's own transform has
// too few digits for UTM coordinates.

/** @import { Terrain } from "./terrain.js" */
/** @import { Spot } from "./types.js" */

/** Round the whole map. At the sides it is wide enough for the tools. */
const [SIDE_MARGIN_PX, END_MARGIN_PX] = [78, 28];
/** How far out it zooms, against the whole map in view. */
const LEAST_ZOOM = 0.25;
const MOST_PX_TO_A_VOXEL = 200;

export class Camera {
  /** The middle of the view. */
  east = 0;
  north = 0;
  /** Pixels to a metre. */
  scale = 1;
  width = 1;
  height = 1;
  /** Rises with each change. */
  version = 0;
  /** Whether it shows the whole map, and should go on doing so when the window changes. */
  isFitted = true;
  #limits = [1e-6, 1e6];

  /** The view as it is now, which later moves leave alone. */
  copy() {
    return Object.assign(new Camera(), this);
  }

  /** @param {number} east */
  x(east) {
    return (east - this.east) * this.scale + this.width / 2;
  }

  /** @param {number} north */
  y(north) {
    return (this.north - north) * this.scale + this.height / 2;
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {Spot}
   */
  spot(x, y) {
    const east = this.east + (x - this.width / 2) / this.scale;
    return [east, this.north - (y - this.height / 2) / this.scale];
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} margin
   */
  sees(x, y, margin) {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  /** @param {Terrain} terrain */
  fit({ west, south, width, depth, grid }) {
    const across = Math.max(this.width - 2 * SIDE_MARGIN_PX, 1);
    const down = Math.max(this.height - 2 * END_MARGIN_PX, 1);
    this.scale = Math.min(across / width, down / depth);
    const most = Math.max(this.scale, MOST_PX_TO_A_VOXEL / grid.voxel_size);
    this.#limits = [this.scale * LEAST_ZOOM, most];
    this.centre(west + width / 2, south + depth / 2);
    this.isFitted = true;
  }

  /**
   * @param {number} east
   * @param {number} north
   */
  centre(east, north) {
    [this.east, this.north, this.isFitted] = [east, north, false];
    this.version++;
  }

  /**
   * Looks closely at a place, but never from further off than the whole map needs.
   * @param {Spot} spot
   * @param {number} metres How much the shorter side of the view spans.
   */
  closeIn(spot, metres) {
    const scale = Math.max(
      Math.min(this.width, this.height) / metres,
      this.#limits[0] / LEAST_ZOOM,
    );
    this.centre(...spot);
    this.zoom(scale / this.scale);
  }

  /**
   * Moves the map by some pixels.
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    this.centre(this.east - dx / this.scale, this.north + dy / this.scale);
  }

  /**
   * Zooms about a pixel, which stays where it is.
   * @param {number} factor
   */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [east, north] = this.spot(x, y);
    this.scale = Math.min(Math.max(this.scale * factor, this.#limits[0]), this.#limits[1]);
    this.pan(x - this.x(east), y - this.y(north));
  }

  /**
   * The greatest of 1, 2, 5, 10, 20… metres that fits in so many pixels.
   * @param {number} pixels
   */
  roundLength(pixels) {
    const most = pixels / this.scale;
    const power = 10 ** Math.floor(Math.log10(most));
    return power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
  }
}
