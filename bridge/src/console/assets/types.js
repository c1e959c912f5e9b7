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

/** @typedef {{buffer: number, tolerance: number, margin: number, slack: number}} Limits */
/** @typedef {Start & Limits} StartUpdate */

/**
 * @typedef {object} Start
 * @property {"start"} type
 * @property {string} title
 * @property {string} epoch
 * @property {number} run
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
/** @typedef {{mission: string, drone: string, t: number, at: number[]}} Position One name may be "". */
/** @typedef {{type: "positions", drones: Position[]}} PositionsUpdate The last report of each. */
/** @typedef {{type: "trace", mission: string, path: number[]}} TraceUpdate Recorded reports. */
/** @typedef {{count: number, p50: number, p99: number}} Latency */
/** @typedef {{latency_ms?: {nfz?: Latency}}} Stats */

/**
 * @typedef {StartUpdate | RouteUpdate | ZoneUpdate | StatusUpdate | EventUpdate
 *   | PositionsUpdate | TraceUpdate
 *   | {type: "ready"} | {type: "clock", t: number} | {type: "stats", stats: Stats}} Update
 */

/** @typedef {{ok: boolean, reason: string, detail: string}} Reply */

/**
 * @typedef {object} Incident
 * @property {number} run
 * @property {number} t
 * @property {string} kind
 * @property {"fault" | "notice"} severity
 * @property {string[]} missions
 * @property {string[]} drones
 * @property {string} zone Its id, or "".
 * @property {number[] | null} position
 * @property {string} text
 */

/**
 * @typedef {object} Reaction The daemon's, to one zone.
 * @property {number} run
 * @property {string} id
 * @property {number} t When the zone arrived.
 * @property {number} revisions
 * @property {number | null} first_ms Real time until the first revision.
 * @property {number | null} last_ms The same, until the last.
 * @property {number | null} in_force_s Simulated time until the last took effect.
 */

/**
 * @typedef {object} Verdict
 * @property {boolean} passed
 * @property {"telemetry" | "plans" | "mixed"} basis
 * @property {string[]} notes
 * @property {{name: string, passed: boolean, detail: string}[]} checks
 * @property {Incident[]} incidents At most 1,000.
 * @property {number} incidents_left_out
 * @property {Reaction[]} zones
 */

/** @typedef {"airborne" | "least_gap_m" | "tracking_error_m" | "in_zones" | "revisions"} Measure */

/**
 * What `dtapp report` found.
 * @typedef {object} Report
 * @property {string} title
 * @property {number} run The one that is replayed.
 * @property {Span} span
 * @property {[string, string][]} summary
 * @property {{t: number[]} & Record<Measure, (number | null)[]>} series At most 2,000 buckets.
 * @property {number} step_s The width of a bucket. Idle ones may be missing.
 * @property {number} min_gap_m
 * @property {number} thinned_m How far thinning may have moved a route or a trace.
 * @property {Verdict} verdict
 */

/**
 * What the parts of the page share.
 * @typedef {object} Desk
 * @property {import("./fleet.js").Fleet} fleet
 * @property {import("./traffic.js").Telemetry} telemetry
 * @property {import("./camera.js").Camera} camera
 * @property {import("./sketch.js").Sketch} sketch
 * @property {boolean} isLive False in a file that plays a plan or a recording.
 * @property {number} t The time on show.
 * @property {Map<string, import("./traffic.js").Drone>} drones Those in the air then, by mission.
 * @property {string} selected A mission's id, or "".
 * @property {string} hovered The same.
 * @property {{t: number, at: import("./path.js").Point}} [spot] Of the chosen incident.
 * @property {(id: string) => void} reveal Selects a mission and brings it into view.
 */

export {};
