//! Which flights one change to the fleet is about, and which others it may disturb.

use super::{Task, Workspace};
use crate::planner::FlightId;
use crate::planner::traffic::Softness;

/// Whether a change may cost a flight its delivery or its route home.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Urgency {
    /// It may, if nothing else will do.
    Pressing,
    /// The change is put off instead.
    CanWait,
}

#[derive(Clone, Copy)]
pub(super) struct Scope<'t> {
    /// Older flights stay as they are.
    first_movable: FlightId,
    /// The flights that the caller asked to have replanned, as it gave them.
    requested: &'t [Task],
    pub urgency: Urgency,
}

impl<'t> Scope<'t> {
    /// Any flight may change.
    pub const FLEET: Self = Self { first_movable: 0, requested: &[], urgency: Urgency::Pressing };

    /// Only these new missions may change.
    pub fn admitting(tasks: &[Task]) -> Self {
        let first_movable = tasks.iter().map(|task| task.id).min().unwrap_or(FlightId::MAX);
        Self { first_movable, ..Self::FLEET }
    }

    /// These flights must change, and any other may.
    pub fn revising(requested: &'t [Task], urgency: Urgency) -> Self {
        Self { first_movable: 0, requested, urgency }
    }

    /// The task of replanning a flight of the fleet.
    pub fn task(&self, work: &Workspace, id: FlightId) -> Task {
        self.requested.iter().find(|task| task.id == id).cloned().unwrap_or_else(|| work.task(id))
    }

    pub fn is_bystander(&self, id: FlightId) -> bool {
        self.requested.iter().all(|task| task.id != id)
    }

    pub fn includes(&self, id: FlightId) -> bool {
        id >= self.first_movable
    }

    pub fn is_movable(&self, work: &Workspace, id: FlightId) -> bool {
        self.includes(id) && work.can_change(id)
    }

    pub fn softness(&self, penalty_s: f64) -> Softness {
        Softness { first_soft: self.first_movable, penalty_s, spares_pads: true }
    }
}
