// The obstacles from above: how high each place is, and a picture of that.

import { INK, SOLID_STRIPES, roofColour } from "./palette.js";

/** @import { Camera } from "./camera.js" */
/** @import { Heights, Spot } from "./types.js" */

/** The picture has several pixels to a cell, for edges and shadows, up to about this size. */
const PICTURE_SIDE_PX = 1600;
/** Light comes from the north-west; a shadow is this share of the height that casts it. */
const SHADOW_SHARE = 0.12;
/** A solid area has about this many stripes to the width of the map. */
const STRIPES = 160;

export class Terrain {
  /** @param {Heights} heights */
  constructor({ grid, step, runs }) {
    const { size, origin, voxel_size: side } = grid;
    this.grid = grid;
    this.step = step;
    this.west = origin[0] - side / 2;
    this.south = origin[1] - side / 2;
    this.bottom = origin[2] - side / 2;
    this.width = size[0] * side;
    this.depth = size[1] * side;
    this.top = this.bottom + size[2] * side;
    this.columns = Math.ceil(size[0] / step);
    this.rows = Math.ceil(size[1] / step);
    /** Each cell's height in voxels, and the least and greatest of those below the ceiling. */
    this.levels = new Uint16Array(this.columns * this.rows);
    this.lowest = Infinity;
    this.highest = 0;
    /** Whether any cell is solid to the ceiling, as where a map has no data. */
    this.hasSolid = false;
    for (let i = 0, at = 0; i < runs.length; at += runs[i + 1], i += 2) {
      this.levels.fill(runs[i], at, at + runs[i + 1]);
      this.hasSolid ||= runs[i] === size[2];
      if (runs[i] === size[2]) continue;
      this.lowest = Math.min(this.lowest, runs[i]);
      this.highest = Math.max(this.highest, runs[i]);
    }
    this.lowest = Math.min(this.lowest, this.highest);
    this.picture = this.#paint();
  }

  /** @param {Spot} spot */
  contains([east, north]) {
    const [x, y] = [east - this.west, north - this.south];
    return x >= 0 && x < this.width && y >= 0 && y < this.depth;
  }

  /**
   * The centre of the voxel that lies on the roof or the ground at a place.
   *
   * A cell of several voxels gives only its greatest height, which may be in mid-air over the rest
   * of it. So the pad moves to the side of the cell on which the neighbours come nearest to that
   * height: uphill, or in from the edge of a roof.
   * @param {Spot} spot
   */
  pad(spot) {
    const { origin, size, voxel_size: side } = this.grid;
    const voxel = this.#voxel(spot);
    const [column, row] = this.#cell(spot);
    const level = this.#level(column, row) ?? 0;
    const beside = (/** @type {number} */ east, /** @type {number} */ north) =>
      Math.min(this.#level(column + east, row + north) ?? level, level);
    const rises = [beside(1, 0) - beside(-1, 0), beside(0, 1) - beside(0, -1)];
    const [x, y] = [column, row].map((cell, axis) => {
      const [first, last] = [cell * this.step, Math.min((cell + 1) * this.step, size[axis]) - 1];
      const index = rises[axis] === 0 ? voxel[axis] : rises[axis] > 0 ? last : first;
      return origin[axis] + index * side;
    });
    return { x, y, z: origin[2] + level * side };
  }

  /**
   * The height of the roof or the ground at a place.
   * @param {Spot} spot
   */
  surface(spot) {
    return this.bottom + (this.#level(...this.#cell(spot)) ?? 0) * this.grid.voxel_size;
  }

  /**
   * Whether a place is solid to the ceiling.
   * @param {Spot} spot
   */
  isSolid(spot) {
    return this.#level(...this.#cell(spot)) === this.grid.size[2];
  }

  /** @param {Spot} spot */
  #voxel(spot) {
    const { origin, voxel_size: side } = this.grid;
    return spot.map((metres, axis) => Math.round((metres - origin[axis]) / side));
  }

  /**
   * @param {Spot} spot
   * @returns {[number, number]} Its column and its row.
   */
  #cell(spot) {
    const [i, j] = this.#voxel(spot);
    return [Math.floor(i / this.step), Math.floor(j / this.step)];
  }

  /**
   * @param {number} column
   * @param {number} row
   */
  #level(column, row) {
    const isInside = column >= 0 && column < this.columns && row >= 0 && row < this.rows;
    return isInside ? this.levels[row * this.columns + column] : undefined;
  }

  #paint() {
    const fit = Math.floor(PICTURE_SIDE_PX / Math.max(this.columns, this.rows));
    const zoom = Math.min(Math.max(fit, 1), 8);
    const [width, height] = [this.columns * zoom, this.rows * zoom];
    const image = new ImageData(width, height);
    const { data } = image;
    const relief = Math.max(this.highest - this.lowest, 1);
    const colours = Array.from({ length: relief + 1 }, (_, level) => roofColour(level / relief));
    const fall = this.step / (SHADOW_SHARE * zoom);
    const [solid, stripe] = [this.grid.size[2] - this.lowest, Math.ceil(width / STRIPES)];
    // For the row above and this one: each pixel's level, and that up to which it is in shadow.
    let [above, levels, shadeAbove, shade] = [0, 0, 0, 0].map(() => new Float32Array(width + 1));
    for (let y = 0; y < height; y++) {
      const row = (this.rows - 1 - Math.floor(y / zoom)) * this.columns;
      for (let x = 0; x < width; x++) {
        const level = this.levels[row + Math.floor(x / zoom)] - this.lowest;
        const shadow = shadeAbove[x] - fall;
        levels[x + 1] = level;
        shade[x + 1] = level === solid ? 0 : Math.max(shadow, level);
        const at = (y * width + x) * 4;
        if (level === solid) {
          data.set(SOLID_STRIPES[Math.floor((x + y) / stripe) % 2], at);
          data[at + 3] = 255;
          continue;
        }
        if (level === 0) {
          data[at + 3] = shadow > 0 ? 110 : 0;
          continue;
        }
        const isLitEdge = zoom > 2 && level > Math.min(levels[x], above[x + 1]) + 1;
        const light = shadow > level ? 0.78 : isLitEdge ? 1.3 : 1;
        for (let c = 0; c < 3; c++) data[at + c] = colours[level][c] * light;
        data[at + 3] = 255;
      }
      [above, levels, shadeAbove, shade] = [levels, above, shade, shadeAbove];
    }
    const picture = Object.assign(document.createElement("canvas"), { width, height });
    picture.getContext("2d")?.putImageData(image, 0, 0);
    return picture;
  }

  /**
   * Covers the whole view.
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  draw(context, camera) {
    const [left, top] = [camera.x(this.west), camera.y(this.south + this.depth)];
    const [width, height] = [this.width * camera.scale, this.depth * camera.scale];
    context.fillStyle = INK.outside;
    context.fillRect(0, 0, camera.width, camera.height);
    context.fillStyle = INK.ground;
    context.fillRect(left, top, width, height);

    const gap = camera.roundLength(120) * camera.scale;
    const firstLine = (/** @type {number} */ zero, /** @type {number} */ edge) =>
      zero + Math.ceil((Math.max(edge, 0) - zero) / gap) * gap;
    context.fillStyle = INK.gridLine;
    for (let x = firstLine(camera.x(0), left); x < Math.min(left + width, camera.width); x += gap) {
      context.fillRect(Math.round(x), top, 1, height);
    }
    for (let y = firstLine(camera.y(0), top); y < Math.min(top + height, camera.height); y += gap) {
      context.fillRect(left, Math.round(y), width, 1);
    }

    const cell = this.step * this.grid.voxel_size * camera.scale;
    const [across, down] = [this.columns * cell, this.rows * cell];
    context.imageSmoothingEnabled = across < this.picture.width;
    context.drawImage(this.picture, left, top + height - down, across, down);
    context.strokeStyle = INK.border;
    context.lineWidth = 1;
    context.strokeRect(left, top, width, height);
  }
}
