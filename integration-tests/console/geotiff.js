// The smallest GeoTIFF that the daemon reads: one strip of floats, in WGS84 degrees.

const [SHORT, LONG, DOUBLE] = [3, 4, 12];
const HEADER_BYTES = 8;
/** Two keys: the model is geographic, and it is EPSG:4326. */
const GEO_KEYS = Uint16Array.of(1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326);

/**
 * @param {number[][]} rows Elevations, from the north-west. NaN is no data.
 * @param {{north: number, west: number, cell: number}} place In degrees.
 */
export function geotiff(rows, { north, west, cell }) {
  const samples = Float32Array.from(rows.flat());
  const long = (/** @type {number} */ value) => Uint32Array.of(value);
  /** @type {[number, number, Uint16Array | Uint32Array | Float64Array][]} */
  const tags = [
    [256, LONG, long(rows[0].length)],
    [257, LONG, long(rows.length)],
    [258, SHORT, Uint16Array.of(32)], // Bits to a sample
    [262, SHORT, Uint16Array.of(1)], // Grey
    [273, LONG, long(HEADER_BYTES)], // Where the strip is
    [279, LONG, long(samples.byteLength)],
    [339, SHORT, Uint16Array.of(3)], // Floats
    [33550, DOUBLE, Float64Array.of(cell, cell, 0)],
    [33922, DOUBLE, Float64Array.of(0, 0, 0, west, north, 0)],
    [34735, SHORT, GEO_KEYS],
  ];
  const bytes = (/** @type {ArrayBufferView} */ values) => Buffer.from(values.buffer);
  let body = bytes(samples);
  const entries = tags.map(([tag, type, values]) => {
    const isInline = values.byteLength <= 4;
    const value = bytes(isInline ? values : long(HEADER_BYTES + body.length));
    if (!isInline) body = Buffer.concat([body, bytes(values)]);
    return Buffer.concat([bytes(Uint16Array.of(tag, type)), bytes(long(values.length)), value], 12);
  });
  const header = [Buffer.from("II*\0"), bytes(long(HEADER_BYTES + body.length))];
  const count = bytes(Uint16Array.of(tags.length));
  return Buffer.concat([...header, body, count, ...entries, bytes(long(0))]);
}
