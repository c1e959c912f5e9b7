//! The orders that we give for one vehicle's missions. An order can be refused, or lost with the
//! daemon, so `resume` and `end` are sent until the mission's status shows them.

use std::time::{Duration, Instant};

use super::timetable::Bookings;
use crate::wire::CommandMessage;

const RESEND: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Hold,
    Resume,
    End,
}

struct Pending {
    mission: String,
    kind: Kind,
    sent_at: Option<Instant>,
}

/// Only the last order counts.
#[derive(Default)]
pub struct MissionOrders(Option<Pending>);

impl MissionOrders {
    fn give(&mut self, mission: String, kind: Kind) {
        self.0 = Some(Pending { mission, kind, sent_at: None });
    }

    fn mission_with(&self, kind: Kind) -> Option<&str> {
        self.0.as_ref().filter(|order| order.kind == kind).map(|order| order.mission.as_str())
    }

    /// An operator's own `hold` or `land` is left as it is.
    pub fn hold(&mut self, mission: &str, bookings: &Bookings) {
        let is_ours = self.0.as_ref().is_some_and(|order| order.mission == mission);
        let reason = bookings.get(mission).map(|booking| booking.reason.as_str());
        if reason.is_some_and(|reason| reason != "landing" && (reason != "hold" || is_ours)) {
            self.give(mission.into(), Kind::Hold);
        }
    }

    /// Takes back our `hold`, if we gave one.
    pub fn resume(&mut self) {
        if let Some(mission) = self.mission_with(Kind::Hold) {
            self.give(mission.into(), Kind::Resume);
        }
    }

    pub fn end(&mut self, mission: String) {
        self.give(mission, Kind::End);
    }

    /// The mission that is no longer to be flown, though the daemon has yet to say so.
    pub fn ending(&self) -> Option<&str> {
        self.mission_with(Kind::End)
    }

    /// The order to send now.
    pub fn take_due(&mut self, now: Instant, bookings: &Bookings) -> Option<CommandMessage> {
        self.0.take_if(|order| match (bookings.get(&order.mission), order.kind) {
            (None, _) => true,
            (Some(_), Kind::Hold | Kind::End) => false,
            // The status of the hold may still be on its way.
            (Some(booking), Kind::Resume) if order.sent_at.is_none() => booking.reason == "landing",
            (Some(booking), Kind::Resume) => booking.reason != "hold",
        });
        let order = self.0.as_mut().filter(|order| {
            order.sent_at.is_none_or(|at| order.kind != Kind::Hold && now - at >= RESEND)
        })?;
        order.sent_at = Some(now);
        let command = match order.kind {
            Kind::Hold => "hold",
            Kind::Resume => "resume",
            Kind::End => "end",
        };
        Some(CommandMessage { id: order.mission.clone(), command: command.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::autopilots::timetable::Booking;

    fn status(reason: &str) -> Bookings {
        [("m".into(), Booking { path: None, reason: reason.into() })].into()
    }

    /// What is sent at some seconds from the start, each with the mission's `reason` then.
    fn sent<const N: usize>(orders: &mut MissionOrders, steps: [(u64, &str); N]) -> [String; N] {
        let start = Instant::now();
        steps.map(|(after_s, reason)| {
            let order = orders.take_due(start + Duration::from_secs(after_s), &status(reason));
            order.map(|order| order.command).unwrap_or_default()
        })
    }

    #[test]
    fn a_resume_is_sent_until_it_shows_and_never_undoes_an_operators_order() {
        let mut orders = MissionOrders::default();
        orders.hold("m", &status(""));
        assert_eq!(sent(&mut orders, [(0, ""), (9, "hold")]), ["hold", ""]);
        orders.resume();
        let steps = [(0, "hold"), (1, "hold"), (2, "hold"), (3, ""), (9, "hold")];
        assert_eq!(sent(&mut orders, steps), ["resume", "", "resume", "", ""]);

        for (before, after) in [("hold", "hold"), ("", "landing")] {
            orders.hold("m", &status(before));
            orders.resume();
            assert_eq!(sent(&mut orders, [(0, after)]), [""]);
        }
    }

    #[test]
    fn an_end_is_sent_until_the_mission_is_gone() {
        let mut orders = MissionOrders::default();
        orders.end("m".into());
        assert_eq!(sent(&mut orders, [(0, ""), (1, ""), (2, "")]), ["end", "", "end"]);
        assert_eq!(orders.ending(), Some("m"));
        assert!(orders.take_due(Instant::now(), &Bookings::new()).is_none());
        assert_eq!(orders.ending(), None);
    }
}
