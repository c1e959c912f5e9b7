//! The parts of a run's state. Each keeps its own data in order, and none knows of the run or plans
//! anything. [`Queues`] and [`Contacts`] own nothing: they answer questions that span several parts.

mod checked_fleet;
mod clock;
mod contacts;
mod drones;
mod ledger;
mod outbox;
mod pads;
mod parking;
mod queue_order;
mod queues;
mod replan_queue;
mod stays;
mod tracking;
mod zone_book;
mod zone_track;

pub(super) use checked_fleet::{Change, CheckedFleet};
pub(super) use clock::Clock;
pub(super) use contacts::Contacts;
pub(super) use drones::{Drone, Drones, Readiness};
pub(super) use ledger::{Ledger, Record};
pub(super) use outbox::Outbox;
pub(super) use parking::{Parking, is_another};
pub(super) use queue_order::order_with;
pub(super) use queues::Queues;
pub(super) use replan_queue::{Debt, FreedAir, ReplanQueue, WAVE};
pub(super) use stays::stays_of;
pub(super) use tracking::{Need, Restart, Sighting, Tracks, coasting};
pub(super) use zone_book::{ZoneBook, ZoneDraft, ZoneRecord};
pub(super) use zone_track::ZoneTrack;
