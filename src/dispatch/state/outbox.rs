//! The outputs of the step in hand.

use std::sync::Arc;

use crate::airspace::Id;
use crate::dispatch::{Event, Output, Revision};
use crate::flight::Flight;
use crate::geometry::SimTime;

#[derive(Debug, Default)]
pub(crate) struct Outbox(Vec<Output>);

impl Outbox {
    pub fn push(&mut self, output: Output) {
        self.0.push(output);
    }

    pub fn announce(&mut self, events: impl IntoIterator<Item = Event>) {
        self.0.extend(events.into_iter().map(Output::Event));
    }

    /// The place of the next output, for [`Outbox::announce_at`].
    pub fn mark(&self) -> usize {
        self.0.len()
    }

    /// Puts events before the outputs that they explain.
    pub fn announce_at(&mut self, mark: usize, events: Vec<Event>) {
        self.0.splice(mark..mark, events.into_iter().map(Output::Event));
    }

    pub fn warn(&mut self, mission: Id, detail: String, until: Option<SimTime>) {
        self.announce([Event { mission: Some(mission), until, ..Event::new("warning", detail) }]);
    }

    /// The air that is kept for a flight changes without a revision. So that a client can check the
    /// revisions that it holds against each other, they claim no more than the rules ask.
    pub fn push_revision(&mut self, mut revision: Revision) {
        let claims_more =
            |flight: &&mut Arc<Flight>| flight.drift_m > 0.0 || !flight.partings.is_empty();
        if let Some(flight) = revision.flight.as_mut().filter(claims_more).map(Arc::make_mut) {
            flight.drift_m = 0.0;
            flight.partings.iter_mut().for_each(|parting| parting.apart_m = 0.0);
        }
        self.push(Output::Revision(revision));
    }

    pub fn take(&mut self) -> Vec<Output> {
        std::mem::take(&mut self.0)
    }
}
