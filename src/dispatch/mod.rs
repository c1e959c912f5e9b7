//! The live state machine: inputs and time in, outputs out.

mod message;

pub use message::{
    Answer, Event, Input, MissionState, Output, Reason, Revision, Status, Step, ZoneRequest,
    ZoneState,
};
