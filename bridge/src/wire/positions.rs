//! The reply to a query on `positions`. Telemetry that is sent as a query reaches no subscriber, so
//! this is how other clients learn of it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Xyz;

/// Where the drones were last reported, in this run.
#[derive(Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Positions {
    pub run: u64,
    pub drones: Vec<LastReport>,
}

/// An entry of `in/telemetry`, with its time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct LastReport {
    pub mission: String,
    pub drone: String,
    pub t: f64,
    pub position: Xyz,
}
