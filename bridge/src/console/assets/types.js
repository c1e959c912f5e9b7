// What the server says, as `update.rs` writes it: ENU metres and simulator seconds.

/** @typedef {[number, number]} Spot East and north. */
/** @typedef {[number, number]} Span From one time to another. */
/** @typedef {{size: number[], origin: number[], voxel_size: number}} Grid */
/** @typedef {{grid: Grid, step: number, runs: number[]}} Heights */
/** @typedef {{lat: number, lon: number, amsl: number | null}} GeoOrigin Where (0, 0, 0) is. */

/**
 * @typedef {{kind: "circle", center: Spot, radius: number}
 *   | {kind: "polygon", vertices: Spot[]}
 *   | {kind: "columns", columns: Spot[]}} Outline
 */

/**
 * @typedef {object} StartUpdate
 * @property {"start"} type
 * @property {string} title
 * @property {string} epoch
 * @property {number} run
 * @property {number} buffer
 * @property {Heights} heights
 * @property {GeoOrigin | null} geo_origin
 * @property {string} credit
 */

/**
 * @typedef {object} RouteUpdate
 * @property {"route"} type
 * @property {string} mission
 * @property {string} drone
 * @property {number} revision
 * @property {string} reason
 * @property {number} valid_from
 * @property {number} radius
 * @property {number[]} path Time, east, north and up for each waypoint.
 * @property {[number, string][]} phases
 * @property {number} [delay]
 */

/**
 * @typedef {object} ZoneUpdate
 * @property {"zone"} type
 * @property {string} id
 * @property {string} state
 * @property {number} start
 * @property {number} end 0 if it lasts until it is cancelled.
 * @property {Outline & {floor: number, ceiling: number}} area Where it is at `placed_at`.
 * @property {[number, number, number]} velocity East, north and up.
 * @property {number} placed_at
 * @property {boolean} solid
 * @property {boolean} keep_in
 * @property {Spot[][]} holes
 * @property {number | null} floor_agl If set, the area is open below this height above the ground.
 * @property {number | null} ceiling_agl The same, above.
 */

/** @typedef {{type: "status", mission: string, state: string, reason: string, detail: string}} StatusUpdate */
/** @typedef {{type: "event", kind: string, detail: string, mission: string, zone: string}} EventUpdate */
/** @typedef {{count: number, p50: number, p99: number}} Latency */
/** @typedef {{latency_ms?: {nfz?: Latency}}} Stats */

/**
 * @typedef {StartUpdate | RouteUpdate | ZoneUpdate | StatusUpdate | EventUpdate
 *   | {type: "ready"} | {type: "clock", t: number} | {type: "stats", stats: Stats}} Update
 */

/** @typedef {{ok: boolean, reason: string, detail: string}} Reply */

/**
 * What the parts of the page share.
 * @typedef {object} Desk
 * @property {import("./fleet.js").Fleet} fleet
 * @property {import("./camera.js").Camera} camera
 * @property {import("./sketch.js").Sketch} sketch
 * @property {boolean} isLive False in a file that plays a plan.
 * @property {number} t The time on show.
 * @property {string} selected A mission's id, or "".
 * @property {string} hovered The same.
 * @property {(id: string) => void} reveal Selects a mission and brings it into view.
 */

export {};
