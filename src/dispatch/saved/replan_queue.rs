//! The stored form of the replanning that is still owed.

use serde::{Deserialize, Serialize};

use super::values::unless_never;
use crate::dispatch::state::{Debt, FreedAir, ReplanQueue};
use crate::geometry::SimTime;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ReplanQueueForm {
    debts: Vec<DebtForm>,
    freed: Option<FreedAirForm>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct DebtForm {
    flight: u64,
    due: Option<f64>,
    contact: Option<f64>,
    failures: u8,
    not_before: f64,
    is_announced: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct FreedAirForm {
    corners: ([f64; 3], [f64; 3]),
    start: f64,
    end: Option<f64>,
    is_new: bool,
    flights: Vec<u64>,
}

impl From<&ReplanQueue> for ReplanQueueForm {
    fn from(replans: &ReplanQueue) -> Self {
        let debt = |(flight, debt): (u64, &Debt)| DebtForm {
            flight,
            due: unless_never(debt.due),
            contact: unless_never(debt.contact),
            failures: debt.failures,
            not_before: debt.not_before.0,
            is_announced: debt.is_announced,
        };
        let freed = |FreedAir { corners, span, is_new, flights }: &FreedAir| FreedAirForm {
            corners: (corners.0.into(), corners.1.into()),
            start: span.0.0,
            end: unless_never(span.1),
            is_new: *is_new,
            flights: flights.iter().copied().collect(),
        };
        Self { debts: replans.debts().map(debt).collect(), freed: replans.freed().map(freed) }
    }
}

impl ReplanQueueForm {
    /// For a store that has only the trapped flights, and one time at which to try them all.
    pub fn of_trapped(flights: Vec<u64>, retry_at: f64) -> Self {
        let debt = |flight| DebtForm {
            flight,
            due: None,
            contact: None,
            failures: 1,
            not_before: retry_at,
            is_announced: true,
        };
        Self { debts: flights.into_iter().map(debt).collect(), freed: None }
    }

    pub fn restore(self) -> ReplanQueue {
        let time = |t: Option<f64>| t.map_or(SimTime::NEVER, SimTime);
        let debt = |DebtForm { flight, due, contact, failures, not_before, is_announced }| {
            let (due, contact, not_before) = (time(due), time(contact), SimTime(not_before));
            (flight, Debt { due, contact, failures, not_before, is_announced })
        };
        let freed = |FreedAirForm { corners, start, end, is_new, flights }| FreedAir {
            corners: (corners.0.into(), corners.1.into()),
            span: (SimTime(start), time(end)),
            is_new,
            flights: flights.into_iter().collect(),
        };
        ReplanQueue::new(self.debts.into_iter().map(debt).collect(), self.freed.map(freed))
    }
}
