use std::time::{Duration, Instant};

use crate::terminal::plain;
use crate::wire::EventMessage;

const WINDOW: Duration = Duration::from_secs(60);
const MAX_LINES_IN_WINDOW: u64 = 30;

/// Logs events, but not so many that a client with one mistake in every message fills the disk.
pub(super) struct EventLog {
    window_start: Instant,
    events_in_window: u64,
}

impl EventLog {
    pub fn new() -> Self {
        Self { window_start: Instant::now(), events_in_window: 0 }
    }

    pub fn note(&mut self, event: &EventMessage) {
        if self.window_start.elapsed() > WINDOW {
            *self = Self::new();
        }
        self.events_in_window += 1;
        if self.events_in_window <= MAX_LINES_IN_WINDOW {
            tracing::info!("{}: {}", event.kind, plain(&event.detail));
        } else if self.events_in_window == MAX_LINES_IN_WINDOW + 1 {
            tracing::warn!("too many events to log this minute; `dtapp watch` shows them all");
        }
    }
}
