//! What a branch of the constraint tree forbids one drone.

use crate::geometry::{Point, Segment, SimTime, contact, last_blocked_departure};
use crate::planner::TIME_MARGIN_S;
use crate::planner::traffic::DISTANCE_MARGIN_M;

/// Times from one to the other, both included.
pub(super) type Span = (SimTime, SimTime);

#[derive(Clone, Copy, Debug)]
pub(super) enum Constraint {
    /// Not within `radius_m` of a point at any of these times.
    KeepOut { centre: Point, radius_m: f64, during: Span },
    /// Not to begin this move at any of these times.
    Move { from: Point, to: Point, departures: Span },
    /// Not to arrive for the dwell at any of these times.
    Delivery(Span),
}

impl Constraint {
    /// If it forbids a move: the next departure that it allows.
    pub fn obstruction(&self, motion: &Segment) -> Option<SimTime> {
        let last_forbidden = match *self {
            Self::KeepOut { centre, radius_m, during: (from, until) } => {
                let ball = Segment::hover(centre, from, until);
                contact(motion, &ball, radius_m)?;
                last_blocked_departure(motion, &ball, radius_m).unwrap_or(motion.start)
            }
            Self::Move { from, to, departures: (first, last) } => {
                let is_at = |a: Point, b: Point| (a - b).norm() < 0.1 * DISTANCE_MARGIN_M;
                let is_this = (first..=last).contains(&motion.start)
                    && is_at(motion.from, from)
                    && is_at(motion.at(motion.end), to);
                is_this.then_some(last)?
            }
            Self::Delivery(_) => return None,
        };
        Some(last_forbidden.max(motion.start) + TIME_MARGIN_S)
    }

    /// When it forbids being at a point.
    pub fn closure(&self, point: Point) -> Option<Span> {
        let Self::KeepOut { centre, radius_m, during } = *self else { return None };
        ((point - centre).norm() <= radius_m).then_some(during)
    }
}
