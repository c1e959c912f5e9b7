//! Why a daemon ends before it is told to.

use std::io;

use dtapp::dispatch::RestoreError;

use super::recording::RecordingError;
use super::store::StoreError;
use crate::bus::BusError;
use crate::settings::SettingsError;

/// Why a daemon did not start, or cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Script(anyhow::Error),
    #[error(transparent)]
    Bus(#[from] BusError),
    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Recording(#[from] RecordingError),
    #[error("another daemon serves {0} on this bus; stop that one, or give another --airspace")]
    AirspaceTaken(String),
    #[error("cannot start a thread")]
    Thread(#[from] io::Error),
    #[error("the state from before a panic cannot be restored; this is a bug in dtapp")]
    Restore(#[from] RestoreError),
    #[error("the daemon has failed; this is a bug in dtapp")]
    Crashed,
}

impl From<zenoh::Error> for Failure {
    fn from(error: zenoh::Error) -> Self {
        Self::Bus(error.into())
    }
}
