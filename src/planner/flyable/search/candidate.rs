//! One way to fly a whole leg.

use std::rc::Rc;

use crate::airspace::Zone;
use crate::geometry::SimTime;
use crate::planner::FlightId;
use crate::planner::drone::{Body, Leg, Start, Tuning};
use crate::planner::flyable::momentum::Opening;
use crate::planner::flyable::path::{Flown, Path, Sample, State};
use crate::planner::flyable::space::Space;

/// How a candidate begins, and what it is planned round and through.
#[derive(Clone)]
pub(super) struct Origin<'a> {
    pub opening: Rc<Opening>,
    /// The zones that its route avoids, in order.
    pub zones: Rc<[&'a Zone]>,
    /// The flights that it runs into and leaves to the repair.
    pub accepted: Vec<FlightId>,
}

impl<'a> Origin<'a> {
    pub fn new(opening: Opening, accepted: Vec<FlightId>) -> Self {
        Self { opening: Rc::new(opening), zones: Rc::new([]), accepted }
    }

    /// The same with one more zone to avoid.
    pub fn avoiding(&self, zone: &'a Zone) -> Self {
        let mut zones: Vec<_> = self.zones.iter().copied().chain([zone]).collect();
        zones.sort_by_key(|zone| zone.id());
        Self { zones: zones.into(), ..self.clone() }
    }

    pub fn state(&self) -> State {
        self.opening.end().1
    }
}

#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub origin: Origin<'a>,
    pub flown: Rc<Flown>,
    /// The wait, at rest, between the opening and the path.
    pub wait_s: f64,
    /// How often its path was changed, and the wait that it had the first time.
    changes: u32,
    pub first_changed_at_s: Option<f64>,
    /// The flights that it was changed to pass, each with the side.
    pub passed: Vec<(FlightId, u8)>,
    /// Whether its arcs are known to clear the obstacles.
    pub fits: bool,
    /// So many of its lines are known to meet no traffic.
    pub clear_lines: usize,
}

impl<'a> Candidate<'a> {
    /// A route that fits.
    pub fn new(origin: Origin<'a>, flown: Flown) -> Self {
        let (flown, passed) = (Rc::new(flown), Vec::new());
        Self {
            origin,
            flown,
            wait_s: 0.0,
            changes: 0,
            first_changed_at_s: None,
            passed,
            fits: true,
            clear_lines: 0,
        }
    }

    /// The same with another path.
    pub fn changed(&self, body: &Body, path: Path) -> Self {
        let flown = path.flown(body, self.origin.state());
        let is_same =
            |(a, b): &(&Sample, &Sample)| (a.after_s, a.position) == (b.after_s, b.position);
        let same = flown.samples.iter().zip(&self.flown.samples).take_while(is_same).count();
        Self {
            flown: Rc::new(flown),
            changes: self.changes + 1,
            first_changed_at_s: self.first_changed_at_s.or(Some(self.wait_s)),
            fits: false,
            clear_lines: self.clear_lines.min(same - 1),
            ..self.clone()
        }
    }

    /// The seconds from the start of the leg to that of its path.
    pub fn before_s(&self) -> f64 {
        self.origin.opening.end().0 + self.wait_s
    }

    /// Its time, with a surcharge for its changes, but not the penalty for its conflicts.
    pub fn cost_s(&self) -> f64 {
        self.before_s() + self.flown.duration_s() + f64::from(self.changes) * Tuning::CHANGE_COST_S
    }

    /// The seconds of its path that are known to meet no traffic.
    pub fn clear_s(&self) -> f64 {
        self.flown.samples[self.clear_lines].after_s
    }

    pub fn space<'s>(&'s self, body: &'s Body) -> Space<'s> {
        Space { is_tight: self.flown.path.is_tight, ..Space::new(body, &self.origin.zones) }
    }

    pub fn leg(&self, start: Start) -> Leg {
        let timed =
            |begins: SimTime| move |sample: &Sample| (begins + sample.after_s, sample.position);
        let opening = &self.origin.opening.samples;
        let is_joined = start.is_parked || self.wait_s == 0.0;
        let before =
            opening[..opening.len() - usize::from(is_joined)].iter().map(timed(start.time));
        let path = self.flown.samples.iter().map(timed(start.time + self.before_s()));
        Leg { corners: before.chain(path).collect() }
    }
}
